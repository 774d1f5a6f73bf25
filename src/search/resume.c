/*
 * resume.c
 *	  Starts the search from the communities of an earlier run.
 *
 * Where communities overlap, several divisions score about the same, and a few changed
 * edges can tip a fresh search to another.  So the earlier communities take their edges
 * before any seed is tried.  They get as much work as parts/changes.c asks for, and
 * change only where that raises the score.
 */
#include "postgres.h"

#include <math.h>

#include "graph/locality.h"
#include "search/candidate_edges.h"
#include "search/state.h"
#include "support/sort.h"

static void
set_side(DcCandidate *candidate, int side, DcSpan nodes, const DcNode *numbers)
{
	DcNodeList *members = &candidate->members[side];

	dc_list_assign(members, nodes);
	for (uint32 i = 0; i < nodes.count; i++)
		members->items[i] = numbers[nodes.items[i]];
	dc_sort_uint32(members->items, members->count);
}

/* A community that misses the bar as it was may still pass with other members. */
static void
propose_nearby(DcSearch *search, const DcCandidate *today)
{
	DcClimber *climber = &search->climber;

	dc_queue_seeds(search, dc_candidate_side(today, DC_FANS));
	dc_candidate_copy(&climber->now, today);
	climber->now.rate = Max(today->rate, climber->min_rate);
	if (isfinite(today->score) && dc_climb(climber, DC_COMPLETE))
		dc_propose(search, &climber->now);
}

/*
 * Most are never looked at again, so this one is scored only on demand.  The exact rating
 * has the last word on it, as it had in the earlier run.
 */
static void
keep_community(DcSearch *search, const DcCandidate *members)
{
	const int facing = dc_facing_side(search->graph, DC_FANS);
	const DcSpan fans = dc_candidate_side(members, DC_FANS);
	const uint64 pairs = dc_possible_pairs(fans, dc_candidate_side(members, facing));
	DcCandidate kept = dc_candidate_clone(members);

	kept.rework = DC_KEEP;
	kept.score = NAN;
	kept.edge_count = dc_take_edges(search->graph, &kept);
	kept.density = (double) kept.edge_count * (search->graph->directed ? 1 : 2) /
				   (double) Max(pairs, 1);
	dc_candidates_push(&search->found, kept);
}

void
dc_require_score(DcSearch *search, DcCandidate *community)
{
	DcCandidate scored;

	if (!isnan(community->score))
		return;
	dc_flip_held_edges(search->graph, community);
	scored = dc_score_members(search->graph, community, 0);
	dc_flip_held_edges(search->graph, community);
	community->score = Max(scored.score, 0);
	community->rate = scored.rate;
	dc_candidate_free(&scored);
}

static void
resume_community(DcSearch *search, const DcCandidate *members, DcRework rework)
{
	DcCandidate today = dc_score_members(search->graph, members, DC_MIN_LINKS);
	const bool passes = dc_reaches_bar(&today, search->bar);

	if (passes && rework == DC_ADJUST)
		dc_candidates_push(&search->pieces, dc_candidate_clone(&today));
	else if (passes)
		dc_propose(search, &today);

	/* The borders of one that stays whole were settled before. */
	if (search->pieces.count == 1)
		search->pieces.items[0].rework = rework;
	else if (search->pieces.count == 0)
		propose_nearby(search, &today);
	dc_candidate_free(&today);
	dc_accept_pieces(search);
}

/* Revision works on the end of the list, so those that need the most go last. */
static void
order_by_rework(DcSearch *search)
{
	DcCandidates ordered = {0};

	for (int rework = DC_KEEP; rework >= DC_REGROUP; rework--)
	{
		if (rework == DC_RECONSIDER)
			search->kept = search->completed = ordered.count;
		if (rework == DC_REGROUP)
			search->regrouped = ordered.count;
		for (Size i = 0; i < search->found.count; i++)
			if ((int) search->found.items[i].rework == rework)
				dc_candidates_push(&ordered, search->found.items[i]);
		dc_poll(search->found.count);
	}
	dc_free(search->found.items);
	search->found = ordered;
}

void
dc_resume(DcSearch *search, const DcStart *start)
{
	const DcCommunities *earlier = start->earlier;
	DcSearchGraph *graph = search->graph;
	DcNode *numbers = dc_invert_order(graph->originals, graph->node_count);
	DcCandidate members = {0};

	Assert(search->found.count == 0 && earlier->has_sides == graph->directed);
	dc_phase("resuming communities", earlier->count);
	for (Size i = 0; i < earlier->count; i++)
	{
		set_side(&members, DC_FANS, dc_community_fans(earlier, &earlier->items[i]),
				 numbers);
		set_side(&members, DC_CENTERS, dc_community_centers(earlier, &earlier->items[i]),
				 numbers);
		if (start->rework[i] == DC_KEEP)
			keep_community(search, &members);
		else
			resume_community(search, &members, start->rework[i]);
		dc_advance(i);
	}
	dc_candidate_free(&members);
	dc_free(numbers);

	dc_merge_resumed(search);
	dc_adjust_resumed(search);
	order_by_rework(search);
}
