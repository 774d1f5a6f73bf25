/*
 * holding.c
 *	  Lets communities take edges, and give them back.
 *
 * A held edge is marked by one bit in the lists of both its ends.  The lists do not say
 * who holds it, since that would double their size.  Instead, a community holds all the
 * edges among its members, except those that others took before it.  It remembers these
 * in "foreign", a bit for each edge among its members in the order of the fans' lists.
 */
#include "postgres.h"

#include "search/holding.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Hints are fetched this many fans ahead, where the offsets have already arrived. */
#define HINT_LEAD 4

/* More than the cache misses that a processor can have under way. */
#define MAX_PROBES 64

/* The search for one fan in one center's list, among the places that its hint allows. */
typedef struct Probe
{
	uint32 *low;
	uint32 left; /* so many places remain, DC_HINT_RANGE apart */
	DcNode fan;
} Probe;

static inline uint32 *
middle(Probe probe)
{
	return probe.low + (Size) (probe.left / 2) * DC_HINT_RANGE;
}

/* "place" is that of the edge among all the fans' entries. */
static inline Probe
start_probe(const DcSearchGraph *graph, DcNode fan, uint64 place)
{
	const DcAdjacency *in = &graph->sides[DC_CENTERS].lists;
	const DcNode center = dc_entry_node(graph->sides[DC_FANS].lists.neighbors[place]);
	const uint32 hint = graph->position_hints[place];
	const Probe probe = {in->neighbors + in->offsets[center] + hint,
						 (dc_degree(in, center) - hint - 1) / DC_HINT_RANGE + 1, fan};

	dc_prefetch(middle(probe));
	return probe;
}

/*
 * Flips edges in their centers' lists.  Those can be far larger than the cache, so the
 * binary searches go side by side, and their misses overlap.
 */
static void
flip_at_centers(Probe *probes, uint32 count)
{
	uint32 unused = 0;

	while (count > 0)
	{
		uint32 kept = 0;

		for (uint32 i = 0; i < count; i++)
		{
			Probe probe = probes[i];
			const DcNode found = dc_entry_node(*middle(probe));
			const uint32 half = probe.left / 2;

			Assert(probe.left > 1 || found == probe.fan);

			/* Other processes may be flipping the other entries, so none is written. */
			*(found == probe.fan ? middle(probe) : &unused) ^= DC_HELD;
			probe.low = found < probe.fan ? middle(probe) : probe.low;
			probe.left = found < probe.fan ? probe.left - half : half;
			dc_prefetch(middle(probe));
			probes[kept] = probe;
			kept += found != probe.fan;
		}
		dc_poll(count);
		count = kept;
	}
}

static inline bool
is_foreign(const DcCandidate *community, uint64 edge)
{
	return edge / 64 < community->foreign_words &&
		   dc_bitset_has(community->foreign, edge);
}

/* The set grows as needed, since most communities have no foreign edges. */
static void
add_foreign(DcCandidate *community, uint64 edge)
{
	const Size before = community->foreign_words;

	if (edge / 64 >= before)
	{
		const Size after = Max(dc_bitset_words(edge + 1), 2 * before);

		community->foreign = dc_resize(community->foreign, after, sizeof(uint64));
		community->foreign_words = after;
		dc_fill(community->foreign + before, 0, (after - before) * sizeof(uint64));
	}
	dc_bitset_add(community->foreign, edge);
}

/*
 * Flips the edges among the members, except the foreign ones, and counts them.  With
 * "taking", the foreign ones are those that are held already, and they are recorded.
 */
static uint64
flip_own_edges(DcSearchGraph *graph, DcCandidate *community, bool taking)
{
	const int facing = dc_facing_side(graph, DC_FANS);
	const DcSearchSide *out = &graph->sides[DC_FANS];
	const DcSpan fans = dc_candidate_side(community, DC_FANS);
	const DcSpan centers = dc_candidate_side(community, facing);
	uint32 *positions = dc_new(uint32, centers.count);
	Probe probes[MAX_PROBES];
	uint32 probe_count = 0;
	uint64 edge = 0;
	uint64 flipped = 0;

	for (uint32 i = 0; i < centers.count && graph->directed; i++)
		dc_prefetch(&graph->sides[DC_CENTERS].lists.offsets[centers.items[i]]);
	dc_place_nodes(graph, facing, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcNode fan = fans.items[i];
		uint32 count;

		dc_fetch_entries_ahead(out, fans, i);
		if (graph->directed && i + HINT_LEAD < fans.count)
			dc_prefetch(
				&graph->position_hints[out->lists.offsets[fans.items[i + HINT_LEAD]]]);
		count = dc_edges_to_placed(graph, fan, centers, positions);
		for (uint32 j = 0; j < count; j++, edge++)
		{
			const uint64 place = out->lists.offsets[fan] + positions[j];
			uint32 *entry = &out->lists.neighbors[place];

			if (taking && !dc_entry_is_open(*entry))
				add_foreign(community, edge);
			if (is_foreign(community, edge))
				continue;

			/* Without direction, the other end flips its own entry in its turn. */
			*entry ^= DC_HELD;
			flipped++;
			if (graph->directed)
				probes[probe_count++] = start_probe(graph, fan, place);
			if (probe_count == MAX_PROBES)
			{
				flip_at_centers(probes, probe_count);
				probe_count = 0;
			}
		}
	}
	flip_at_centers(probes, probe_count);
	dc_unplace_nodes(graph, facing, centers);
	dc_free(positions);
	return graph->directed ? flipped : flipped / 2;
}

uint64
dc_take_edges(DcSearchGraph *graph, DcCandidate *candidate)
{
	Assert(candidate->foreign == NULL);
	return flip_own_edges(graph, candidate, true);
}

void
dc_flip_held_edges(DcSearchGraph *graph, DcCandidate *community)
{
	flip_own_edges(graph, community, false);
}
