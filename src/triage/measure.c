/*
 * measure.c
 *	  Takes the signs that are sums and means over a finding's members.
 */
#include "postgres.h"

#include <math.h>

#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"
#include "triage/hub.h"
#include "triage/marks.h"
#include "triage/measure.h"

typedef struct Side
{
	double count;
	double shares;
	double log_degrees;
	double squares; /* of those logarithms */
} Side;

/* Leaves the distinct nodes in "nodes".  "seen" is an empty bit set, and is left so. */
static void
list_nodes(const DcRun *run, const DcRunCommunity *community, uint64 *seen,
		   DcNodeList *nodes)
{
	nodes->count = 0;
	for (Size i = 0; i < community->member_count; i++)
	{
		const DcNode node = run->members[community->first_member + i].node;

		if (!dc_bitset_has(seen, node))
			dc_list_push(nodes, node);
		dc_bitset_add(seen, node);
	}
	for (Size i = 0; i < nodes->count; i++)
		dc_bitset_remove(seen, nodes->items[i]);
	dc_poll(community->member_count);
}

/* The share of pairs of members that link both ways. */
static double
mutual_share(const DcRun *run, const DcRunCommunity *community, DcSpan nodes,
			 double edges, uint64 *is_member)
{
	double inner_links = 0;

	for (uint32 i = 0; i < nodes.count; i++)
		dc_bitset_add(is_member, nodes.items[i]);
	for (uint32 i = 0; i < nodes.count; i++)
	{
		const DcSpan targets = dc_neighbors(&run->graph->out, nodes.items[i]);

		for (uint32 j = 0; j < targets.count; j++)
			inner_links += dc_bitset_has(is_member, targets.items[j]);
		dc_poll(targets.count + 1);
	}
	for (uint32 i = 0; i < nodes.count; i++)
		dc_bitset_remove(is_member, nodes.items[i]);
	return Max(inner_links - edges, 0) * community->density / Max(edges, 1);
}

/* Of a link, among the fans.  A few heavy ones would carry a mean away. */
static double
median_weight(const DcRunMember *members, Size count)
{
	DcKeyed *fans;
	Size fan_count = 0;
	bool is_plain = true;
	double median = NAN;

	for (Size i = 0; i < count; i++)
		is_plain &= members[i].weight == members[i].links;
	if (is_plain)
		return 1;
	fans = dc_new(DcKeyed, count);
	for (Size i = 0; i < count; i++)
		if (members[i].role != DC_ROLE_CENTER && members[i].links > 0)
			fans[fan_count++] =
				(DcKeyed){dc_double_key(members[i].weight / members[i].links), i};
	dc_sort_keyed(fans, fan_count);
	if (fan_count > 0)
	{
		const DcRunMember *middle = &members[fans[fan_count / 2].value];

		median = middle->weight / middle->links;
	}
	dc_free(fans);
	return median;
}

static void
measure_community(const DcRun *run, const DcRunCommunity *community, DcSpan nodes,
				  uint64 *scratch, float *of)
{
	const DcRunMember *members = run->members + community->first_member;
	const double graph_edges = (double) dc_graph_distinct_edges(run->graph);
	const DcShape shape = community->has_shape ? community->shape : DC_SHAPE_BLOCK;
	const bool is_tree = shape == DC_SHAPE_STAR || shape == DC_SHAPE_CHAIN;
	Side sides[2] = {{0}};
	const Side *fans = &sides[DC_FANS];
	const Side *centers = &sides[DC_CENTERS];
	double edges = 0;
	double mean_log;

	for (Size i = 0; i < community->member_count; i++)
	{
		const double degree = Max(dc_member_degree(run, &members[i]), 1);
		const double log_degree = log(degree);
		Side *side = &sides[members[i].role == DC_ROLE_CENTER];

		side->count++;
		side->shares += Min(members[i].links / degree, 1);
		side->log_degrees += log_degree;
		side->squares += log_degree * log_degree;
		edges += members[i].links / 2.0;
		of[DC_SIGN_HUBS] += dc_is_hub(degree, members[i].links, graph_edges);
		dc_poll(8);
	}
	mean_log = fans->log_degrees / fans->count;

	of[DC_SIGN_MEMBERS] = (float) nodes.count;
	of[DC_SIGN_FANS] = (float) fans->count;
	of[DC_SIGN_CENTERS] = (float) centers->count;
	of[DC_SIGN_DENSITY] = (float) community->density;
	of[DC_SIGN_SURPRISE] = (float) community->surprise;

	/* Stars and chains are not ordered by their surprise, and may have none. */
	of[DC_SIGN_STRENGTH] = is_tree ? NAN : (float) (community->surprise / Max(edges, 1));
	of[DC_SIGN_FAN_SHARE] = (float) (fans->shares / fans->count);
	of[DC_SIGN_CENTER_SHARE] = (float) (centers->shares / centers->count);
	of[DC_SIGN_FAN_DEGREE] = (float) exp(mean_log);
	of[DC_SIGN_CENTER_DEGREE] = (float) exp(centers->log_degrees / centers->count);
	of[DC_SIGN_SCATTER] =
		(float) sqrt(Max(fans->squares / fans->count - mean_log * mean_log, 0));
	of[DC_SIGN_REPETITION] =
		(float) (median_weight(members, community->member_count) / run->usual_weight);
	of[DC_SIGN_IS_GROUP] = shape == DC_SHAPE_GROUP;
	of[DC_SIGN_IS_TREE] = is_tree;
	of[DC_SIGN_IS_NESTED] = community->parent != 0;
	of[DC_SIGN_IS_TIMED] = members[0].is_timed;

	/* Where all of a graph's links are mutual, it is no sign that a finding's are. */
	of[DC_SIGN_RECIPROCITY] =
		(float) (run->is_mutual ? NAN
				 : centers->count > 0
					 ? (fans->count + centers->count) / nodes.count - 1
					 : mutual_share(run, community, nodes, edges, scratch));
}

/* A detector that a user wrote may return other shapes beside them. */
static void
place_trees(DcSigns *signs, Size count)
{
	double trees = 0;
	double place = 0;

	for (Size i = 0; i < count; i++)
		trees += signs[i].of[DC_SIGN_IS_TREE];
	for (Size i = 0; i < count; i++)
		signs[i].of[DC_SIGN_PLACE] =
			signs[i].of[DC_SIGN_IS_TREE] > 0 ? (float) (++place / (trees + 1)) : NAN;
}

DcSigns *
dc_measure_signs(const DcRun *run)
{
	DcSigns *signs = dc_new_zero(DcSigns, run->community_count);
	uint64 *scratch = dc_bitset_new(run->graph->node_count);
	DcNodeList nodes = {0};

	dc_phase("measuring signs", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		list_nodes(run, &run->communities[i], scratch, &nodes);
		measure_community(run, &run->communities[i], dc_list_span(&nodes), scratch,
						  signs[i].of);
	}
	dc_list_free(&nodes);
	dc_free(scratch);
	place_trees(signs, run->community_count);
	dc_measure_cohesion(run, signs);
	return signs;
}

void
dc_count_marks(const DcRun *run, const uint8 *marks, DcSigns *signs)
{
	uint64 *scratch = dc_bitset_new(run->graph->node_count);
	DcNodeList nodes = {0};

	for (Size i = 0; i < run->community_count; i++)
	{
		float *of = signs[i].of;

		list_nodes(run, &run->communities[i], scratch, &nodes);
		for (Size j = 0; j < nodes.count; j++)
		{
			const uint8 mark = marks[nodes.items[j]];

			of[DC_SIGN_LISTED] += (mark & DC_LISTED) != 0;
			of[DC_SIGN_KNOWN_GOOD] += (mark & DC_KNOWN_GOOD) != 0;
			if (dc_is_bad(mark))
				of[mark & DC_KNOWN_BAD ? DC_SIGN_KNOWN_BAD : DC_SIGN_JUDGED_BAD]++;
		}
	}
	dc_list_free(&nodes);
	dc_free(scratch);
}
