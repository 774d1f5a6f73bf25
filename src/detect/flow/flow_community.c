/*
 * flow_community.c
 *	  The exact and the approximate community algorithm of Flake, Tsioutsiouliklis and
 *	  Zhukov (Methods for Mining Web Communities, 2003, Tables 2 and 3).
 *
 * The seeds get an unlimited supply, and every node a demand of alpha.  The community is
 * the source side of the minimum cut.  A group of nodes therefore joins if that takes
 * more edge weight out of the cut than alpha per node.
 *
 * The exact algorithm cuts the whole graph.  The approximate one cuts only the part
 * within a few links of the seeds.  Either can be iterated: the members with the most
 * links to other members become seeds too, and the cut is made again.
 */
#include "postgres.h"

#include "detect/flow/flow_community.h"
#include "graph/subgraph.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * Ten edges of weight 0.1 tie with one of weight 1 on paper, but not in binary.  Raising
 * alpha by about a part in a billion outweighs the rounding, in favour of the smaller
 * side.
 */
#define TIE_BREAK_SHIFT 30

int64
dc_flow_set_alpha(DcFlow *flow, uint32 node_count, double alpha)
{
	/* Take the finest unit in which the demands of all nodes still fit in a cut. */
	const int64 scale = DC_MAX_CAPACITY / 2 / Max(node_count, 1);
	const int64 demand = scale + (scale >> TIE_BREAK_SHIFT) + 1;

	dc_flow_set_capacities(flow, alpha, scale);
	for (DcNode node = 0; node < node_count; node++)
	{
		dc_flow_set_balance(flow, node, -demand);
		dc_poll_index(node);
	}
	return demand;
}

static DcNodeList
cut_around(const DcGraph *graph, DcSpan seeds, double alpha)
{
	DcFlow *flow;
	DcNodeList members = {0};

	dc_phase("finding a minimum cut", 0);
	flow = dc_flow_create(&graph->undirected, graph->node_count);
	dc_flow_set_alpha(flow, graph->node_count, alpha);
	dc_list_append(&members, dc_flow_cut(flow, seeds, true));
	dc_flow_free(flow);
	dc_sort_uint32(members.items, members.count);
	return members;
}

/* Returns the members, other than seeds, that have the most links to members. */
static DcNodeList
best_linked_members(const DcGraph *graph, DcSpan members, DcSpan seeds)
{
	DcAdjacency inside =
		dc_adjacency_induce(&graph->undirected, graph->node_count, members);
	DcNodeList best = {0};
	uint32 most = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		const uint32 links = dc_degree(&inside, i);

		dc_poll(16);
		if (links < most || dc_span_has(seeds, members.items[i]))
			continue;
		if (links > most)
			best.count = 0;
		most = links;
		dc_list_push(&best, members.items[i]);
	}
	dc_adjacency_free(&inside);
	return best;
}

/*
 * Returns the position in "all" of each node of "some".  Both must be in id order, and
 * "some" must be a subset of "all".
 */
static DcNodeList
positions_among(DcSpan some, DcSpan all)
{
	DcNodeList places = {0};

	for (uint32 place = 0; places.count < some.count; place++)
	{
		Assert(place < all.count);
		if (all.items[place] == some.items[places.count])
			dc_list_push(&places, place);
	}
	return places;
}

static void
positions_to_nodes(DcNodeList *places, DcSpan all)
{
	for (Size i = 0; i < places->count; i++)
		places->items[i] = all.items[places->items[i]];
}

/*
 * Runs one iteration of the approximate algorithm.  Returns the members, and sets *best
 * to those that are to become seeds.
 */
static DcNodeList
cut_in_crawl(DcCrawler *crawler, DcSpan seeds, uint32 depth, double alpha,
			 DcNodeList *best)
{
	DcNodeList nodes = dc_crawler_nodes_within(crawler, seeds, depth);
	DcGraph *graph = dc_crawler_subgraph(crawler, dc_list_span(&nodes));
	DcNodeList places = positions_among(seeds, dc_list_span(&nodes));
	DcNodeList members = cut_around(graph, dc_list_span(&places), alpha);

	*best = best_linked_members(graph, dc_list_span(&members), dc_list_span(&places));
	positions_to_nodes(best, dc_list_span(&nodes));
	positions_to_nodes(&members, dc_list_span(&nodes));
	dc_list_free(&places);
	dc_list_free(&nodes);
	dc_graph_free(graph);
	return members;
}

DcNodeList
dc_flow_community(DcCrawler *crawler, const DcFlowParams *params, double *alpha)
{
	DcNodeList seeds = {0};

	dc_list_append(&seeds, crawler->seeds);
	for (uint32 iteration = 1;; iteration++)
	{
		DcNodeList members;
		DcNodeList best;

		/* At a price of 1, no member could ever pay for itself by an unweighted edge. */
		*alpha = params->alpha > 0 ? params->alpha : 1.0 / (double) Max(seeds.count, 2);
		if (params->depth > 0)
			members =
				cut_in_crawl(crawler, dc_list_span(&seeds), params->depth, *alpha, &best);
		else
		{
			members = cut_around(crawler->graph, dc_list_span(&seeds), *alpha);
			best = best_linked_members(crawler->graph, dc_list_span(&members),
									   dc_list_span(&seeds));
		}
		if (iteration == params->iterations || best.count == 0)
			return members;
		dc_list_append(&seeds, dc_list_span(&best));
		dc_crawler_sort_distinct(crawler, &seeds);
		dc_list_free(&best);
		dc_list_free(&members);
	}
}
