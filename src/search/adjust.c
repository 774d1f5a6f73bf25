/*
 * adjust.c
 *	  Lets single members leave and join the resumed communities that changed little.
 *
 * That takes one climb, which is far cheaper than the kicks, splits and pools of a
 * revision.  Besides the communities whose own fans have changed, it is done for those
 * that a changed fan may want to join.
 */
#include "postgres.h"

#include <math.h>

#include "search/candidate_edges.h"
#include "search/partners.h"
#include "search/state.h"

/* A community that gains or loses this share of its edges is revised as a new one is. */
#define GREAT_CHANGE 0.125

static void
mark_those_that_seeds_may_join(DcSearch *search)
{
	const DcAdjacency *lists = &search->graph->sides[DC_FANS].lists;
	DcPartners partners = dc_partners(search->graph, &search->found);

	for (Size i = 0; i < search->seeds.count; i++)
	{
		const DcNode fan = search->seeds.items[i];

		partners.party.count = 0;
		dc_count_open_edges(&partners, dc_neighbors(lists, fan));
		for (Size j = 0; j < partners.party.count; j++)
		{
			DcCandidate *community = &search->found.items[partners.party.items[j]];
			uint64 *links = &partners.edges[partners.party.items[j]];

			if (community->rework == DC_KEEP && *links >= DC_MIN_LINKS &&
				(double) *links * (double) community->members[DC_FANS].count >=
					DC_JOINING_SHARE * (double) community->edge_count)
				community->rework = DC_ADJUST;
			*links = 0;
		}
	}
	dc_partners_free(&partners);
}

/* Leaves pieces only if they are better than the community, whose edges are open. */
static void
propose_adjusted(DcSearch *search, const DcCandidate *old)
{
	DcClimber *climber = &search->climber;
	const double needed = old->score + DC_MIN_IMPROVEMENT;
	DcCandidate adjusted;

	dc_candidate_copy(&climber->now, old);
	climber->now.rate = Max(old->rate, climber->min_rate);
	if (!dc_climb(climber, DC_COMPLETE) || climber->now.score <= needed)
		return;
	if (fabs((double) climber->now.edge_count - (double) old->edge_count) >
		GREAT_CHANGE * (double) old->edge_count)
	{
		if (dc_propose(search, &climber->now) > needed)
			dc_queue_seeds(search, dc_candidate_side(old, DC_FANS));
		else
			dc_drop_pieces(search);
		return;
	}

	adjusted = dc_score_members(search->graph, &climber->now, DC_MIN_LINKS);
	adjusted.rework = DC_KEEP;
	dc_candidates_push(&search->pieces, adjusted);
	if (adjusted.score <= needed || !dc_reaches_bar(&adjusted, search->bar))
		dc_drop_pieces(search);
}

void
dc_adjust_resumed(DcSearch *search)
{
	const Size count = search->found.count;

	dc_phase("adjusting communities", count);
	mark_those_that_seeds_may_join(search);
	for (Size i = 0; i < count; i++)
	{
		DcCandidate *old = &search->found.items[i];

		if (old->rework != DC_ADJUST || dc_is_replaced(old))
			continue;
		dc_require_score(search, old);
		dc_flip_held_edges(search->graph, old);
		propose_adjusted(search, old);
		if (search->pieces.count == 0)
			dc_flip_held_edges(search->graph, old);
		else
		{
			dc_candidate_free(old);
			dc_accept_pieces(search);
		}
		dc_advance(i);
	}
}
