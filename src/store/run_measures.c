/*
 * run_measures.c
 *	  Measures what a run stores beside its communities.
 *
 * A run must stay whole when the edges change, so everything that its views, flags and
 * report need from the graph is taken now: degrees, core numbers, center sets and
 * surprises.
 */
#include "postgres.h"

#include "measure/shape/direction.h"
#include "model/rating.h"
#include "store/run.h"
#include "support/progress.h"
#include "support/sort.h"
#include "triage/measure.h"

/*
 * Rates one community as rate_communities would.  "nodes" is scratch, with a list per
 * role.
 */
static void
rate_community(DcGroupRater *rater, DcRunCommunity *community, DcRunMember *members,
			   DcNodeList *nodes)
{
	DcSpan by_role[DC_ROLE_MEMBER + 1];
	bool has_sides;
	DcRating rating;

	for (Size i = 0; i < community->member_count; i++)
		dc_list_push(&nodes[members[i].role], members[i].node);
	for (DcRole role = DC_ROLE_FAN; role <= DC_ROLE_MEMBER; role++)
	{
		DcNodeList *list = &nodes[role];

		by_role[role] = (DcSpan){list->items, 0};
		if (list->count > 0)
			by_role[role].count = dc_sort_distinct(list->items, list->count, list->items);
		list->count = 0;
	}
	has_sides = by_role[DC_ROLE_FAN].count + by_role[DC_ROLE_CENTER].count > 0;
	rating = has_sides
				 ? dc_rate_sides(rater, by_role[DC_ROLE_FAN], by_role[DC_ROLE_CENTER])
				 : dc_rate_members(rater, by_role[DC_ROLE_MEMBER]);

	community->surprise = rating.surprise;
	for (Size i = 0; i < community->member_count; i++)
	{
		const DcRole role = members[i].role;
		DcMemberRating own = {0};

		if (role != DC_ROLE_MEMBER || !has_sides)
			own =
				rating.members[(role == DC_ROLE_CENTER ? by_role[DC_ROLE_FAN].count : 0) +
							   dc_span_position(by_role[role], members[i].node)];
		members[i].evidence = own.evidence;
		members[i].share = dc_member_share(&own);
		dc_poll(16);
	}
}

static void
rate_communities(DcRun *run)
{
	DcGroupRater rater = {.graph = run->graph};
	DcNodeList nodes[DC_ROLE_MEMBER + 1] = {{0}};

	dc_phase("rating communities", run->community_count);
	for (Size i = 0; i < run->community_count; i++)
	{
		DcRunCommunity *community = &run->communities[i];

		rate_community(&rater, community, run->members + community->first_member, nodes);
		dc_advance(i);
	}
	for (Size i = 0; i < lengthof(nodes); i++)
		dc_list_free(&nodes[i]);
	dc_group_rater_free(&rater);
}

static DcCenterSets *
find_center_sets(const DcRun *run)
{
	DcCenterSets *sets = dc_center_sets_create(run->graph->node_count);

	for (Size i = 0; i < run->community_count; i++)
		for (Size j = 0; j < run->communities[i].member_count; j++)
		{
			const DcRunMember *member =
				&run->members[run->communities[i].first_member + j];

			dc_center_sets_add(sets, run->communities[i].number, member->node,
							   member->role == DC_ROLE_FAN ? DC_NOT_A_CENTER
														   : member->links);
			dc_poll(4);
		}
	dc_center_sets_rank(sets, run->degrees);
	return sets;
}

static bool
is_mutual(const DcRun *run)
{
	uint64 mutual = 0;

	for (DcNode node = 0; node < run->graph->node_count; node++)
	{
		mutual += run->degrees[node].mutual;
		dc_poll_index(node);
	}
	return (double) mutual >= DC_NEARLY_ALL * (double) run->graph->edge_count;
}

void
dc_run_measure(DcRun *run)
{
	if (!run->is_rated)
		rate_communities(run);
	if (run->digests == NULL)
		run->digests = dc_digests(run->graph);
	run->degrees = dc_degrees(run->graph);
	run->is_mutual = is_mutual(run);
	run->center_sets = find_center_sets(run);
	dc_graph_require(run->graph, DC_UNDIRECTED);
	run->cores = dc_cores(&run->graph->undirected, run->graph->node_count);
	run->signs = dc_measure_signs(run);
	dc_graph_discard(run->graph, DC_UNDIRECTED);
}
