/*
 * resume.c
 *	  Starts the search from the communities of an earlier run.
 *
 * Where communities overlap, several divisions score about the same, and a few changed
 * edges can tip a fresh search to another.  So the earlier communities take their edges
 * before any seed is tried.  They are split and revised like any others, and change only
 * where that raises the score.
 */
#include "postgres.h"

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

/*
 * Scores the members on the open edges, and drops those that have too few of them left.
 */
static DcCandidate
score_today(DcSearchGraph *graph, const DcCandidate *members)
{
	DcCandidateEdges edges = dc_candidate_edges_create(graph, members);
	DcCandidate parts[2] = {0};

	while (dc_drop_weak_members(&edges, DC_MIN_LINKS))
	{
		DcCandidateEdges rest = dc_candidate_edges_of_part(&edges, DC_FIRST_PART);

		dc_candidate_edges_free(&edges);
		edges = rest;
	}
	dc_score_parts(&edges, parts);
	dc_list_members(&edges, &parts[0]);
	dc_candidate_edges_free(&edges);
	return parts[0];
}

void
dc_resume(DcSearch *search, const DcCommunities *earlier)
{
	DcSearchGraph *graph = search->graph;
	DcClimber *climber = &search->climber;
	DcNode *numbers = dc_invert_order(graph->originals, graph->node_count);
	DcCandidate members = {0};
	DcCandidates changed = {0};

	Assert(search->found.count == 0 && earlier->has_sides == graph->directed);
	dc_phase("resuming communities", earlier->count);
	for (Size i = 0; i < earlier->count; i++)
	{
		const Size settled_count = search->found.count;
		DcCandidate today;
		bool is_settled;

		set_side(&members, DC_FANS, dc_community_fans(earlier, &earlier->items[i]),
				 numbers);
		set_side(&members, DC_CENTERS, dc_community_centers(earlier, &earlier->items[i]),
				 numbers);
		today = score_today(graph, &members);
		if (today.score >= search->bar.score && today.density >= search->bar.density)
			dc_propose(search, &today);
		is_settled = search->pieces.count == 1;
		if (search->pieces.count == 0)
		{
			/* It may still pass with other members. */
			dc_candidate_copy(&climber->now, &today);
			climber->now.rate = Max(today.rate, climber->min_rate);
			if (isfinite(today.score) && dc_climb(climber, DC_COMPLETE))
				dc_propose(search, &climber->now);
		}
		dc_candidate_free(&today);
		dc_accept_pieces(search);
		if (!is_settled)
		{
			for (Size piece = settled_count; piece < search->found.count; piece++)
				dc_candidates_push(&changed, search->found.items[piece]);
			search->found.count = settled_count;
		}
		dc_advance(i);
	}

	/*
	 * Their borders were settled before, so two are pooled only once one has changed.
	 * Those that were split or had to climb have, and so they come last, as new finds do.
	 */
	search->regrouped = search->found.count;
	for (Size i = 0; i < changed.count; i++)
		dc_candidates_push(&search->found, changed.items[i]);
	dc_free(changed.items);
	dc_candidate_free(&members);
	dc_free(numbers);
}
