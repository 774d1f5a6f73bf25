/*
 * cut_clusters.c
 *	  Cut clustering (Flake, Tsioutsiouliklis and Zhukov, Methods for Mining Web
 *	  Communities, 2003, Table 4).
 *
 * Each node has a community of its own: the smallest set X around it that minimizes the
 * cost cut(X) + alpha * |X|.  Any two such communities are disjoint or nested, and the
 * clusters are the outermost ones.  So a node that is already in a community needs no cut
 * of its own, and going from the highest degree down finds the large ones early.
 *
 * Nesting also shortens the flows.  A community that holds a node u costs at least as
 * much as u's own, while the community of a node v costs at most degree(v) + alpha, the
 * cost of v alone.  Once the degrees have fallen so far that this is no more than the
 * cost of u's community, no later community takes u.  We then make u a sink that absorbs
 * any amount, so that flows end there instead of spreading further.
 */
#include "postgres.h"

#include "detect/flow/cut_clusters.h"
#include "detect/flow/flow_community.h"
#include "support/random.h"
#include "support/sort.h"

struct DcClusterer
{
	const DcAdjacency *links;
	uint32 node_count;
	DcFlow *flow;
	int64 demand;
	uint32 *labels; /* per node: the node whose community holds it */

	/*
	 * The nodes, as values, from the highest degree down.  A node's key is DC_UNLIMITED
	 * minus the cost of that node alone, so the keys rise.
	 */
	DcKeyed *order;
	uint32 order_count;

	/* Linked lists of the nodes that turn into sinks at each place in that order. */
	DcNode *first_sink;
	DcNode *next_sink;
};

/*
 * Returns the cost of a set, which is alpha per member plus the capacity of the members'
 * edges to nodes that do not have this label.
 */
static int64
community_cost(const DcClusterer *clusterer, DcSpan members, DcNode label)
{
	const DcAdjacency *links = clusterer->links;
	int64 cost = clusterer->demand * members.count;

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcNode node = members.items[i];

		for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1]; edge++)
			if (clusterer->labels[links->neighbors[edge]] != label)
				cost = Min(cost + dc_flow_capacity(clusterer->flow, edge), DC_UNLIMITED);
		dc_poll(dc_degree(links, node) + 1);
	}
	return cost;
}

/*
 * Sorts the nodes that have no label yet by falling degree.  Nodes of equal degree go in
 * random order, so that the sinks are spread evenly along paths and grids.
 */
static void
order_nodes(DcClusterer *clusterer)
{
	DcRandom random = dc_random_seeded(0);
	DcKeyed *order = clusterer->order;
	uint32 count = 0;

	for (DcNode node = 0; node < clusterer->node_count; node++)
		if (clusterer->labels[node] == DC_NO_NODE)
		{
			const int64 cost = community_cost(clusterer, (DcSpan){&node, 1}, node);
			const uint32 place = dc_random_below(&random, count + 1);

			/* This shuffles the nodes as they are added. */
			if (place < count)
				order[count] = order[place];
			order[place] = (DcKeyed){DC_UNLIMITED - cost, node};
			count++;
		}
	dc_sort_keyed(order, count);
	clusterer->order_count = count;
}

/* Has the node just two edges, of equal capacity? */
static bool
is_chain_link(const DcClusterer *clusterer, DcNode node)
{
	const uint64 edge = clusterer->links->offsets[node];

	return dc_degree(clusterer->links, node) == 2 &&
		   dc_flow_capacity(clusterer->flow, edge) ==
			   dc_flow_capacity(clusterer->flow, edge + 1);
}

/*
 * Walks from a node through its neighbour "next" along a chain of nodes without labels,
 * and returns the node where the chain ends.  With "label", it makes each a cluster.
 */
static DcNode
follow_chain(DcClusterer *clusterer, DcNode from, DcNode next, bool label)
{
	while (clusterer->labels[next] == DC_NO_NODE && is_chain_link(clusterer, next))
	{
		const DcSpan ends = dc_neighbors(clusterer->links, next);
		const DcNode onward = ends.items[ends.items[0] == from];

		if (label)
			clusterer->labels[next] = next;
		from = next;
		next = onward;
		dc_poll(4);
	}
	return next;
}

/*
 * A community cannot pass a sink.  So on a chain between two sinks it would cut two
 * edges, as a node alone does, and all nodes there are clusters by themselves without any
 * flow.
 */
static void
make_sink(DcClusterer *clusterer, DcNode sink)
{
	dc_flow_set_balance(clusterer->flow, sink, -DC_UNLIMITED);
	if (!is_chain_link(clusterer, sink))
		return;
	for (int side = 0; side < 2; side++)
	{
		const DcNode next = dc_neighbors(clusterer->links, sink).items[side];
		const DcNode end = follow_chain(clusterer, sink, next, false);

		if (dc_flow_balance(clusterer->flow, end) == -DC_UNLIMITED)
			follow_chain(clusterer, sink, next, true);
	}
}

/*
 * Arranges for a node to become a sink at the first place beyond "after" where a node
 * alone costs no more than "cost".
 */
static void
schedule_sink(DcClusterer *clusterer, DcNode node, int64 cost, uint32 after)
{
	uint32 low = after + 1;
	uint32 high = clusterer->order_count;

	Assert(after < clusterer->order_count);
	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (clusterer->order[middle].key < (uint64) (DC_UNLIMITED - cost))
			low = middle + 1;
		else
			high = middle;
	}
	clusterer->next_sink[node] = clusterer->first_sink[low];
	clusterer->first_sink[low] = node;
}

void
dc_cluster_by_cuts(DcClusterer *clusterer, double alpha, uint32 *labels)
{
	const uint32 count = clusterer->node_count;

	dc_phase("cutting clusters", count);
	clusterer->demand = dc_flow_set_alpha(clusterer->flow, count, alpha);
	clusterer->labels = labels;
	for (DcNode node = 0; node < count; node++)
	{
		Assert(labels[node] == node || labels[node] == DC_NO_NODE);
		if (labels[node] == node)
			dc_flow_set_balance(clusterer->flow, node, -DC_UNLIMITED);
		dc_poll_index(node);
	}
	dc_fill(clusterer->first_sink, 0xFF, ((Size) count + 1) * sizeof(DcNode));
	order_nodes(clusterer);

	for (uint32 place = 0; place < clusterer->order_count; place++)
	{
		const DcNode node = (DcNode) clusterer->order[place].value;
		DcSpan members;

		for (DcNode sink = clusterer->first_sink[place]; sink != DC_NO_NODE;
			 sink = clusterer->next_sink[sink])
			make_sink(clusterer, sink);
		dc_advance(place);
		dc_poll(1);
		if (clusterer->labels[node] != DC_NO_NODE)
			continue;
		members = dc_flow_cut(clusterer->flow, (DcSpan){&node, 1}, true);
		for (uint32 i = 0; i < members.count; i++)
			clusterer->labels[members.items[i]] = node;
		Assert(clusterer->labels[node] == node);
		schedule_sink(clusterer, node, community_cost(clusterer, members, node), place);
	}
}

DcClusterer *
dc_clusterer_create(const DcGraph *graph)
{
	const uint32 count = graph->node_count;
	DcClusterer *clusterer = dc_new(DcClusterer, 1);

	*clusterer = (DcClusterer){.links = &graph->undirected,
							   .node_count = count,
							   .flow = dc_flow_create(&graph->undirected, count),
							   .order = dc_new(DcKeyed, count),
							   .first_sink = dc_new(DcNode, (Size) count + 1),
							   .next_sink = dc_new(DcNode, count)};
	return clusterer;
}

void
dc_clusterer_free(DcClusterer *clusterer)
{
	dc_flow_free(clusterer->flow);
	dc_free(clusterer->order);
	dc_free(clusterer->first_sink);
	dc_free(clusterer->next_sink);
	dc_free(clusterer);
}

uint32 *
dc_cut_clusters(const DcGraph *graph, double alpha)
{
	DcClusterer *clusterer = dc_clusterer_create(graph);
	uint32 *labels = dc_new(uint32, graph->node_count);

	dc_fill(labels, 0xFF, graph->node_count * sizeof(uint32));
	dc_cluster_by_cuts(clusterer, alpha, labels);
	dc_clusterer_free(clusterer);
	return labels;
}
