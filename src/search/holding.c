/*
 * holding.c
 *	  Lets communities take edges, and give them back.
 *
 * A held edge is marked by one bit in the lists of both its ends.  The lists do not say
 * who holds it, since that would double their size.  Instead, a community holds all the
 * edges among its members, except those that others took before it.  It remembers these
 * in "foreign", a bit for each edge among its members in the order of the fans' lists.
 *
 * The members of a team share the lists, and each revises a community of its own.  So a
 * member only borrows that community's edges, by marking them in a private bit set.
 */
#include "postgres.h"

#include "search/holding.h"
#include "support/progress.h"

/* Hints are fetched this many fans ahead, where the offsets have already arrived. */
#define HINT_LEAD 4

/* More than the cache misses that a processor can have under way. */
#define MAX_PROBES 64

typedef enum Action
{
	TAKE, /* as FLIP, but the edges that are held already become the foreign ones */
	FLIP,
	BORROW
} Action;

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

	return (Probe){in->neighbors + in->offsets[center] + hint,
				   (dc_degree(in, center) - hint - 1) / DC_HINT_RANGE + 1, fan};
}

static inline void
act_on_entry(DcSearchGraph *graph, int side, uint32 *entry, Action action)
{
	const uint64 place = entry - graph->sides[side].lists.neighbors;
	uint64 *word = &graph->sides[side].borrowed[place / 64];

	if (action != BORROW)
	{
		*entry ^= DC_HELD;
		return;
	}
	dc_reserve(graph->borrowed_words, graph->borrowed_capacity,
			   graph->borrowed_count + 1);
	graph->borrowed_words[graph->borrowed_count] = word;
	graph->borrowed_count += *word == 0;
	dc_bitset_add(graph->sides[side].borrowed, place);
}

/*
 * The centers' lists can be far larger than the cache, so the binary searches go side by
 * side, and their misses overlap.
 */
static void
act_at_centers(DcSearchGraph *graph, Probe *probes, uint32 count, Action action)
{
	for (bool is_settled = false; !is_settled;)
	{
		is_settled = true;
		for (Probe *probe = probes; probe < probes + count; probe++)
		{
			if (probe->left > 1)
			{
				const bool is_upper = dc_entry_node(*middle(*probe)) <= probe->fan;
				const uint32 half = probe->left / 2;

				probe->low = is_upper ? middle(*probe) : probe->low;
				probe->left = is_upper ? probe->left - half : half;
				is_settled &= probe->left == 1;
				dc_prefetch(middle(*probe));
			}
		}
	}
	for (uint32 i = 0; i < count; i++)
	{
		Assert(dc_entry_node(*probes[i].low) == probes[i].fan);
		act_on_entry(graph, DC_CENTERS, probes[i].low, action);
	}
	dc_poll(count);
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

/* Acts on the edges among the members, except the foreign ones, and counts them. */
static pg_attribute_always_inline uint64
act_on_own_edges(DcSearchGraph *graph, DcCandidate *community, Action action)
{
	const int facing = dc_facing_side(graph, DC_FANS);
	const DcSearchSide *out = &graph->sides[DC_FANS];
	const DcSpan fans = dc_candidate_side(community, DC_FANS);
	const DcSpan centers = dc_candidate_side(community, facing);
	uint32 *positions = dc_new(uint32, centers.count);
	Probe probes[MAX_PROBES];
	uint32 probe_count = 0;
	uint64 edge = 0;
	uint64 own_count = 0;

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

			if (action == TAKE && !dc_entry_is_open(*entry))
				add_foreign(community, edge);
			if (is_foreign(community, edge))
				continue;

			/* Without direction, the other end sees to its own entry in its turn. */
			act_on_entry(graph, DC_FANS, entry, action);
			own_count++;
			if (!graph->directed)
				continue;
			probes[probe_count] = start_probe(graph, fan, place);
			if (action != BORROW || probes[probe_count].left > 1)
				dc_prefetch(middle(probes[probe_count]));
			if (++probe_count == MAX_PROBES)
			{
				act_at_centers(graph, probes, probe_count, action);
				probe_count = 0;
			}
		}
	}
	act_at_centers(graph, probes, probe_count, action);
	dc_unplace_nodes(graph, facing, centers);
	dc_free(positions);
	return graph->directed ? own_count : own_count / 2;
}

uint64
dc_take_edges(DcSearchGraph *graph, DcCandidate *candidate)
{
	Assert(candidate->foreign == NULL);
	return act_on_own_edges(graph, candidate, TAKE);
}

void
dc_flip_held_edges(DcSearchGraph *graph, DcCandidate *community)
{
	Assert(graph->borrowed_count == 0);
	act_on_own_edges(graph, community, FLIP);
}

void
dc_borrow_edges(DcSearchGraph *graph, DcCandidate *community)
{
	act_on_own_edges(graph, community, BORROW);
}

void
dc_return_edges(DcSearchGraph *graph)
{
	dc_poll(graph->borrowed_count);
	while (graph->borrowed_count > 0)
		*graph->borrowed_words[--graph->borrowed_count] = 0;
}
