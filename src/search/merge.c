/*
 * merge.c
 *	  Merges resumed communities that have grown together.
 *
 * When two stored groups have become one, each resumes with its own edges, and the edges
 * between them stay open.  No climb from one group can take the other in, because the
 * other's own edges are held.  And revision pools only communities that share members. So
 * each community that is reconsidered is pooled with its partners: those that it has many
 * open edges to.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "search/partners.h"
#include "search/state.h"
#include "support/progress.h"

/*
 * The open edges to a partner have this share of the thinner one's density, and are this
 * share of the smaller one's edges.  Both only spare pools that would not pay.
 */
#define DENSITY_SHARE 0.5
#define EDGE_SHARE 0.1

static double
count_only_in_first(const DcCandidate *a, const DcCandidate *b, int side)
{
	const DcSpan own = dc_candidate_side(a, side);

	return own.count - dc_count_common(own, dc_candidate_side(b, side));
}

static bool
is_partner(const DcSearchGraph *graph, const DcCandidate *own, const DcCandidate *other,
		   double open_edges)
{
	return !dc_is_replaced(other) &&
		   open_edges >= EDGE_SHARE * (double) Min(own->edge_count, other->edge_count) &&
		   open_edges >=
			   DENSITY_SHARE * Min(own->density, other->density) *
				   count_only_in_first(own, other, DC_FANS) *
				   count_only_in_first(other, own, dc_facing_side(graph, DC_FANS));
}

/* Lists a community's partners, and then itself. */
static void
list_party(const DcSearch *search, DcPartners *partners, uint32 number)
{
	const DcSearchGraph *graph = search->graph;
	const DcCandidate *own = &search->found.items[number];
	const DcSpan fans = dc_candidate_side(own, DC_FANS);
	const uint64 longest =
		dc_longest_walked_list(own->members[dc_facing_side(graph, DC_FANS)].count);
	DcNodeList *party = &partners->party;
	Size kept = 0;

	party->count = 0;
	for (uint32 i = 0; i < fans.count; i++)
		if (dc_degree(&graph->sides[DC_FANS].lists, fans.items[i]) <= longest)
			dc_count_open_edges(
				partners, dc_neighbors(&graph->sides[DC_FANS].lists, fans.items[i]));
	for (Size i = 0; i < party->count; i++)
	{
		const uint32 other = party->items[i];

		if (other != number && is_partner(graph, own, &search->found.items[other],
										  (double) partners->edges[other]))
			party->items[kept++] = other;
		partners->edges[other] = 0;
	}
	party->count = kept;
	dc_list_push(party, number);
}

void
dc_merge_resumed(DcSearch *search)
{
	const uint32 count = (uint32) search->found.count;
	DcPartners partners = dc_partners(search->graph, &search->found);

	dc_phase("merging communities", count);
	for (uint32 i = 0; i < count; i++)
	{
		if (search->found.items[i].rework > DC_RECONSIDER)
			continue;
		list_party(search, &partners, i);
		if (partners.party.count > 1)
			dc_merge_if_better(search, dc_list_span(&partners.party));
		dc_advance(i);
	}
	dc_partners_free(&partners);
}
