/*
 * densest.c
 *	  The densest subgraph, by Charikar's peeling (2000) and Goldberg's exact
 *	  method (1984).
 *
 * Density here means edges per node.  Peeling removes one node of least degree at a time,
 * and keeps the densest stage.  For example, a clique of four with a fifth node hanging
 * from it has density 7/5.  Peeling the fifth node gives 6/4, and the next step only 3/3.
 *
 * The exact method improves on a known density p / q.  The set S that maximizes q *
 * edges(S) - p * |S| is denser, unless p / q is already the optimum.  That set is the
 * sink side of a minimum cut in which each edge has capacity q and each node has the
 * balance 2p - q * degree.  The sets shrink as the density rises, so each cut is made
 * inside the result of the previous one.  The first is made inside a core, because no
 * node of a densest subgraph has a degree below the density that peeling found.
 */
#include "postgres.h"

#include "detect/flow/densest.h"
#include "detect/flow/flow.h"
#include "graph/partition.h"
#include "graph/subgraph.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct Density
{
	uint64 edges;
	uint64 nodes;
} Density;

/* Compares whole parts first, so that the products cannot overflow. */
static bool
is_denser(Density a, Density b)
{
	if (a.nodes == 0 || b.nodes == 0)
		return a.nodes > b.nodes;
	if (a.edges / a.nodes != b.edges / b.nodes)
		return a.edges / a.nodes > b.edges / b.nodes;
	return a.edges % a.nodes * b.nodes > b.edges % b.nodes * a.nodes;
}

/*
 * Returns the nodes in the order of their removal, and leaves in "degrees" the degree
 * that each had when it was removed.  The nodes are kept in bins by degree instead of in
 * a heap, so that lowering a degree takes constant time.
 */
static DcNode *
peel(const DcAdjacency *links, uint32 node_count, uint32 *degrees)
{
	DcGroups bins = dc_group_by_label(degrees, node_count, node_count);
	DcNode *order = bins.members;
	uint32 *places = dc_new(uint32, node_count);

	for (uint32 place = 0; place < node_count; place++)
		places[order[place]] = place;
	for (uint32 done = 0; done < node_count; done++)
	{
		DcSpan neighbors = dc_neighbors(links, order[done]);

		for (uint32 i = 0; i < neighbors.count; i++)
		{
			const DcNode node = neighbors.items[i];
			uint32 front;

			if (places[node] < done)
				continue;
			Assert(degrees[node] > 0 && order[places[node]] == node);

			/*
			 * Swap the node to the front of its bin, and start that bin one place later.
			 * The node is then the last of the bin below.
			 */
			front = Max(bins.starts[degrees[node]], done + 1);
			bins.starts[degrees[node]--] = front + 1;
			order[places[node]] = order[front];
			places[order[front]] = places[node];
			order[front] = node;
			places[node] = front;
		}
		dc_poll(4 * (uint64) neighbors.count + 1);
		dc_advance(done);
	}
	dc_free(places);
	dc_free(bins.starts);
	return order;
}

/*
 * Returns the densest stage of peeling, and its density in *best.  With "whole_core", it
 * returns instead the core in which every degree is at least that density.
 */
static DcNodeList
peel_to_densest(const DcAdjacency *links, uint32 node_count, bool whole_core,
				Density *best)
{
	uint32 *degrees = dc_new(uint32, node_count);
	Density left = {links->offsets[node_count] / 2, node_count};
	DcNodeList nodes = {0};
	DcNode *order;
	uint32 first = 0;

	dc_phase("peeling", node_count);
	for (DcNode node = 0; node < node_count; node++)
		degrees[node] = dc_degree(links, node);
	order = peel(links, node_count, degrees);

	*best = left;
	for (uint32 done = 0; left.nodes > 0; done++)
	{
		if (is_denser(left, *best))
			*best = left;
		left = (Density){left.edges - degrees[order[done]], left.nodes - 1};
		dc_poll_index(done);
	}
	if (!whole_core)
		first = node_count - (uint32) best->nodes;
	while (whole_core && degrees[order[first]] * best->nodes < best->edges)
		first++;

	dc_list_append(&nodes, (DcSpan){order + first, node_count - first});
	dc_sort_uint32(nodes.items, nodes.count);
	dc_free(degrees);
	dc_free(order);
	return nodes;
}

/*
 * Makes the cut for one density, and drops its source side from "nodes".  "links" holds
 * the edges among these nodes, which it numbers by their positions.
 */
static void
drop_sparse_side(const DcAdjacency *links, DcNodeList *nodes, Density density)
{
	DcFlow *flow = dc_flow_create(links, (uint32) nodes->count);
	DcNodeList sources = {0};
	DcSpan dropped;
	Size kept = 0;

	if (density.edges > DC_MAX_CAPACITY / 2 / Max(nodes->count, 1))
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("graph is too large for an exact densest subgraph"),
						errhint("Pass exact => false.")));
	dc_flow_set_capacities(flow, 1, (int64) density.nodes);
	for (DcNode node = 0; node < nodes->count; node++)
	{
		const int64 balance =
			2 * (int64) density.edges - (int64) density.nodes * dc_degree(links, node);

		dc_flow_set_balance(flow, node, balance);
		if (balance > 0)
			dc_list_push(&sources, node);
	}

	dropped = dc_flow_cut(flow, dc_list_span(&sources), false);
	for (uint32 i = 0; i < dropped.count; i++)
		nodes->items[dropped.items[i]] = DC_NO_NODE;
	for (Size i = 0; i < nodes->count; i++)
		if (nodes->items[i] != DC_NO_NODE)
			nodes->items[kept++] = nodes->items[i];
	nodes->count = kept;
	dc_list_free(&sources);
	dc_flow_free(flow);
}

static void
cut_to_densest(const DcGraph *graph, DcNodeList *nodes, Density best)
{
	Size before;

	dc_phase("finding minimum cuts", 0);
	do
	{
		DcAdjacency links = dc_adjacency_induce(&graph->undirected, graph->node_count,
												dc_list_span(nodes));
		Density own = {links.offsets[nodes->count] / 2, nodes->count};

		if (is_denser(own, best))
			best = own;
		before = nodes->count;
		drop_sparse_side(&links, nodes, best);
		dc_adjacency_free(&links);
	} while (nodes->count < before);
}

DcCommunities *
dc_densest_subgraph(const DcGraph *graph, bool exact)
{
	DcCommunities *set = dc_communities_create(false);
	DcNodeList nodes;
	Density density;

	if (graph->edge_count == 0)
		return set;
	nodes = peel_to_densest(&graph->undirected, graph->node_count, exact, &density);
	if (exact)
		cut_to_densest(graph, &nodes, density);
	dc_communities_add_members(set, dc_list_span(&nodes));
	return set;
}
