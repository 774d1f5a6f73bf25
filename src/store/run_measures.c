/*
 * run_measures.c
 *	  Measures what a run stores beside its communities.
 *
 * A run must stay whole when the edges change, so everything that its views, flags and
 * report need from the graph is taken now: degrees, core numbers, center sets,
 * surprises and weights.
 */
#include "postgres.h"

#include "measure/scores/weighing.h"
#include "measure/shape/direction.h"
#include "model/expected.h"
#include "model/rating.h"
#include "store/run.h"
#include "support/progress.h"
#include "support/sort.h"
#include "triage/measure.h"

/* A community's nodes by role, sorted and without repeats.  All zeros is an empty one. */
typedef struct Sides
{
	DcNodeList nodes[DC_ROLE_MEMBER + 1];
	bool has_sides;
	DcSpan fans; /* without sides, the members */
	DcSpan centers;
} Sides;

static void
sort_sides(Sides *sides, const DcRunMember *members, Size count)
{
	DcNodeList *nodes = sides->nodes;

	for (DcRole role = DC_ROLE_FAN; role <= DC_ROLE_MEMBER; role++)
		nodes[role].count = 0;
	for (Size i = 0; i < count; i++)
		dc_list_push(&nodes[members[i].role], members[i].node);
	for (DcNodeList *list = nodes; list <= &nodes[DC_ROLE_MEMBER]; list++)
		if (list->count > 0)
			list->count = dc_sort_distinct(list->items, list->count, list->items);
	sides->has_sides = nodes[DC_ROLE_FAN].count + nodes[DC_ROLE_CENTER].count > 0;
	sides->fans = dc_list_span(&nodes[sides->has_sides ? DC_ROLE_FAN : DC_ROLE_MEMBER]);
	sides->centers = dc_list_span(&nodes[DC_ROLE_CENTER]);
	dc_poll(4 * count);
}

/* A member's place among the fans and then the centers, or DC_NO_NODE for neither. */
static uint32
place_of(const Sides *sides, const DcRunMember *member)
{
	if (member->role == DC_ROLE_CENTER)
		return sides->fans.count + dc_span_position(sides->centers, member->node);
	if (member->role == DC_ROLE_MEMBER && sides->has_sides)
		return DC_NO_NODE;
	return dc_span_position(sides->fans, member->node);
}

/* Rates one community as rate_communities would. */
static void
rate_community(DcGroupRater *rater, DcRunCommunity *community, DcRunMember *members,
			   const Sides *sides)
{
	const DcRating rating =
		dc_rate_any_shape(rater, sides->has_sides, sides->fans, sides->centers);

	community->surprise = rating.surprise;
	community->has_shape = true;
	community->shape = rating.shape;
	for (Size i = 0; i < community->member_count; i++)
	{
		const uint32 place = place_of(sides, &members[i]);
		const DcMemberRating own =
			place != DC_NO_NODE ? rating.members[place] : (DcMemberRating){0};

		members[i].evidence = own.evidence;
		members[i].share = dc_member_share(&own);
		dc_poll(16);
	}
}

/* "has_true_links" says that the members' links were counted in this graph. */
static void
weigh_community(const DcGraph *graph, DcRunCommunity *community, DcRunMember *members,
				const Sides *sides, bool has_true_links)
{
	const Size count = (Size) sides->fans.count + sides->centers.count;
	double *weights = dc_new(double, count);
	uint32 *links = has_true_links ? dc_new(uint32, count) : NULL;
	DcPeriod *periods =
		has_true_links && members->is_timed ? dc_new(DcPeriod, count) : NULL;

	/* Those of this library's detectors come in the order of their sides. */
	Assert(!has_true_links || count == community->member_count);
	for (Size i = 0; has_true_links && i < count; i++)
	{
		Assert(place_of(sides, &members[i]) == i);
		links[i] = members[i].links;
		if (periods != NULL)
			periods[i] = members[i].period;
	}
	community->weight = dc_weigh_community(
		graph, (DcWeighed){sides->has_sides, sides->fans, sides->centers, links, periods},
		weights);
	for (Size i = 0; i < community->member_count; i++)
	{
		const uint32 place = has_true_links ? i : place_of(sides, &members[i]);

		members[i].weight = place != DC_NO_NODE ? weights[place] : 0;
	}
	dc_free(periods);
	dc_free(links);
	dc_free(weights);
}

/* A weight that is not positive counts as 1, as do those that are not listed. */
static double
usual_weight(const DcGraph *graph)
{
	double logarithms = 0;

	for (Size i = 0; i < graph->link_weights.count; i++)
	{
		const double weight = dc_weight_of_link(graph->link_weights.items[i]);

		logarithms += weight > 0 ? log(weight) : 0;
		dc_poll(4);
	}
	return exp(logarithms / (double) Max(dc_graph_distinct_edges(graph), 1));
}

/* Stars, chains and timed links are judged by other models than that of the degrees. */
static void
expect_links(DcGroupRater *rater, DcRunCommunity *community, const DcRunMember *members,
			 const Sides *sides)
{
	const bool directed = sides->has_sides || !rater->graph->is_symmetric;

	if (!members->is_timed && community->shape != DC_SHAPE_STAR &&
		community->shape != DC_SHAPE_CHAIN)
		community->expected_links =
			dc_expected_links(dc_rater_chance(rater, directed), sides->fans,
							  sides->has_sides ? sides->centers : sides->fans);
}

static void
measure_communities(DcRun *run)
{
	DcGroupRater rater = {.graph = run->graph};
	Sides sides = {0};

	dc_phase("rating communities", run->community_count);
	for (Size i = 0; i < run->community_count; i++)
	{
		DcRunCommunity *community = &run->communities[i];
		DcRunMember *members = run->members + community->first_member;

		sort_sides(&sides, members, community->member_count);
		if (!run->is_rated)
			rate_community(&rater, community, members, &sides);
		expect_links(&rater, community, members, &sides);
		weigh_community(run->graph, community, members, &sides, run->has_true_links);
		dc_advance(i);
	}
	for (Size i = 0; i < lengthof(sides.nodes); i++)
		dc_list_free(&sides.nodes[i]);
	dc_group_rater_free(&rater);

	run->usual_weight = usual_weight(run->graph);
	dc_timeline_free(&run->graph->timeline);
	dc_free(run->graph->link_weights.items);
	run->graph->link_weights = (DcLinkWeights){0};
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
	measure_communities(run);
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
