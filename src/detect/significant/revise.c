/*
 * revise.c
 *	  Undoes what the order of discovery did to the communities.
 *
 * An early find may take edges that suit a later one better, and a border that a split
 * drew inside a large candidate may lie in the wrong place.  Both moves below open some
 * communities' edges, search again, and keep the outcome only if it scores higher.
 */
#include "postgres.h"

#include "detect/significant/overlaps.h"
#include "detect/significant/search.h"
#include "support/sort.h"

static void
toggle_edges(DcSearch *search, DcSpan communities)
{
	for (uint32 i = 0; i < communities.count; i++)
		dc_toggle_edges(search->field, &search->found.items[communities.items[i]]);
}

/*
 * Puts the proposed pieces in the place of some open communities, or closes those again.
 */
static void
settle(DcSearch *search, DcSpan communities, bool replace)
{
	if (!replace)
	{
		while (search->pieces.count > 0)
			dc_candidate_free(&search->pieces.items[--search->pieces.count]);
		toggle_edges(search, communities);
		return;
	}

	/* The edges that the pieces do not take stay open, and may hold other communities. */
	for (uint32 i = 0; i < communities.count; i++)
	{
		DcCandidate *old = &search->found.items[communities.items[i]];

		dc_queue_seeds(search, dc_candidate_side(old, DC_FANS));
		dc_candidate_free(old);
	}
	dc_accept_pieces(search);
}

/* Pools two communities, and lets a climb and a split draw their border afresh. */
static void
regroup(DcSearch *search, DcSpan pair)
{
	DcClimber *climber = &search->climber;
	const DcCandidate *a = &search->found.items[pair.items[0]];
	const DcCandidate *b = &search->found.items[pair.items[1]];

	/* The pool is thinner than either, so it starts a rate lower. */
	DcCandidate pool = {.rate = Max(climber->min_rate, Min(a->rate, b->rate) - 1)};
	double needed = a->score + b->score + DC_MIN_IMPROVEMENT;
	double total;

	for (int side = 0; side < dc_side_count(search->field); side++)
	{
		DcNodeList *members = &pool.members[side];

		dc_list_append(members, dc_candidate_side(a, side));
		dc_list_append(members, dc_candidate_side(b, side));
		members->count = dc_sort_distinct(members->items, members->count, members->items);
	}
	toggle_edges(search, pair);
	dc_candidate_copy(&climber->now, &pool);
	total = dc_propose(search, dc_climb(climber, DC_COMPLETE) ? &climber->now : &pool);
	dc_candidate_free(&pool);

	/*
	 * Two communities stay apart by the same margin that would have split them.  A piece
	 * that has lost most of the smaller one is no merger, and gets no such allowance.
	 */
	if (search->pieces.count == 1 &&
		search->pieces.items[0].edge_count >=
			Max(a->edge_count, b->edge_count) + Min(a->edge_count, b->edge_count) / 2)
		needed -= dc_split_margin(a, b);
	settle(search, pair, search->pieces.count > 0 && total > needed);
}

static void
regroup_overlapping(DcSearch *search)
{
	Size count;
	DcOverlap *overlaps =
		dc_find_overlaps(search->field, &search->found, search->regrouped, &count);

	search->regrouped = search->found.count;
	dc_phase("regrouping communities", count);
	for (Size i = 0; i < count; i++)
	{
		const uint32 *pair = overlaps[i].communities;

		if (!dc_is_replaced(search, pair[0]) && !dc_is_replaced(search, pair[1]))
			regroup(search, (DcSpan){pair, 2});
		dc_advance(i);
	}
	dc_free(overlaps);
}

/* Lets a community take the weak members that no other has wanted. */
static void
complete(DcSearch *search, uint32 community)
{
	DcClimber *climber = &search->climber;
	const DcSpan own = {&community, 1};
	const double needed = search->found.items[community].score + DC_MIN_IMPROVEMENT;
	bool improved = false;

	toggle_edges(search, own);
	dc_candidate_copy(&climber->now, &search->found.items[community]);
	climber->now.rate = Max(climber->now.rate, climber->min_rate);
	if (dc_climb(climber, DC_COMPLETE))
	{
		dc_polish(climber, DC_COMPLETE);
		improved =
			climber->now.score > needed && dc_propose(search, &climber->now) > needed;
	}
	settle(search, own, improved);
}

void
dc_revise(DcSearch *search)
{
	Size count;

	if (search->regrouped == search->found.count &&
		search->completed == search->found.count)
		return;
	regroup_overlapping(search);

	count = search->found.count;
	dc_phase("completing communities", count - search->completed);
	for (Size i = search->completed; i < count; i++)
	{
		if (!dc_is_replaced(search, i))
			complete(search, (uint32) i);
		dc_advance(i - search->completed);
	}
	search->completed = search->found.count;
}
