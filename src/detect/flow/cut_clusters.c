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
 *
 * If no alpha is given, we try a falling series and keep the one of highest modularity.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "detect/flow/flow_community.h"
#include "support/random.h"
#include "support/sort.h"

/*
 * The search for alpha tries at most about COARSE_STEPS values in a geometric series,
 * and then looks on both sides of the best, REFINEMENTS times, in ever finer steps.
 * Each try is a whole clustering, so these trade time for precision.  Their values are
 * not critical.
 */
#define COARSE_STEPS 32
#define REFINEMENTS 2

typedef struct Clustering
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

	/* Linked lists of the nodes that turn into sinks at each place in that order. */
	DcNode *first_sink;
	DcNode *next_sink;
} Clustering;

/*
 * Returns the cost of a set, which is alpha per member plus the capacity of the members'
 * edges to nodes that do not have this label.
 */
static int64
community_cost(const Clustering *clustering, DcSpan members, DcNode label)
{
	const DcAdjacency *links = clustering->links;
	int64 cost = clustering->demand * members.count;

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcNode node = members.items[i];

		for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1]; edge++)
			if (clustering->labels[links->neighbors[edge]] != label)
				cost = Min(cost + dc_flow_capacity(clustering->flow, edge), DC_UNLIMITED);
		dc_poll(dc_degree(links, node) + 1);
	}
	return cost;
}

/*
 * Sorts the nodes by falling degree.  Nodes of equal degree go in random order, so that
 * the sinks are spread evenly along paths and grids.
 */
static void
order_nodes(Clustering *clustering)
{
	const uint32 count = clustering->node_count;
	DcRandom random = dc_random_seeded(0);
	DcNode *shuffled = clustering->next_sink;

	for (DcNode node = 0; node < count; node++)
		shuffled[node] = node;
	dc_random_shuffle(&random, shuffled, count);
	for (uint32 i = 0; i < count; i++)
		clustering->order[i] =
			(DcKeyed){DC_UNLIMITED - community_cost(clustering, (DcSpan){&shuffled[i], 1},
													shuffled[i]),
					  shuffled[i]};
	dc_sort_keyed(clustering->order, count);
}

/*
 * Arranges for a node to become a sink at the first place beyond "after" where a node
 * alone costs no more than "cost".
 */
static void
schedule_sink(Clustering *clustering, DcNode node, int64 cost, uint32 after)
{
	uint32 low = after + 1;
	uint32 high = clustering->node_count;

	Assert(after < clustering->node_count);
	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (clustering->order[middle].key < (uint64) (DC_UNLIMITED - cost))
			low = middle + 1;
		else
			high = middle;
	}
	clustering->next_sink[node] = clustering->first_sink[low];
	clustering->first_sink[low] = node;
}

static void
cluster_with_alpha(Clustering *clustering, double alpha)
{
	const uint32 count = clustering->node_count;

	dc_phase("cutting clusters", count);
	clustering->demand = dc_flow_set_alpha(clustering->flow, count, alpha);
	dc_fill(clustering->labels, 0xFF, count * sizeof(uint32));
	dc_fill(clustering->first_sink, 0xFF, ((Size) count + 1) * sizeof(DcNode));
	order_nodes(clustering);

	for (uint32 place = 0; place < count; place++)
	{
		const DcNode node = (DcNode) clustering->order[place].value;
		DcSpan members;

		for (DcNode sink = clustering->first_sink[place]; sink != DC_NO_NODE;
			 sink = clustering->next_sink[sink])
			dc_flow_set_balance(clustering->flow, sink, -DC_UNLIMITED);
		dc_advance(place);
		dc_poll(1);
		if (clustering->labels[node] != DC_NO_NODE)
			continue;
		members = dc_flow_cut(clustering->flow, (DcSpan){&node, 1}, true);
		for (uint32 i = 0; i < members.count; i++)
			clustering->labels[members.items[i]] = node;
		Assert(clustering->labels[node] == node);
		schedule_sink(clustering, node, community_cost(clustering, members, node), place);
	}
}

typedef struct AlphaSearch
{
	double lightest; /* the lowest weight above 0 */
	double heaviest;
	double best_alpha;
	double best_modularity;
} AlphaSearch;

/*
 * Clusters with this alpha, and records it if its modularity is the best so far.  Returns
 * an upper bound on the modularity of any coarser clustering, or -INFINITY if no edge is
 * cut, since a lower alpha then changes nothing.
 */
static double
try_alpha(Clustering *clustering, AlphaSearch *search, double alpha)
{
	const DcAdjacency *links = clustering->links;
	const uint32 *labels = clustering->labels;
	double *volumes;
	double total = 0;
	double inside = 0;
	double expected = 0;

	cluster_with_alpha(clustering, alpha);
	volumes = dc_new_zero(double, clustering->node_count);
	for (DcNode node = 0; node < clustering->node_count; node++)
		for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1]; edge++)
		{
			const double weight = dc_weight(links, edge) / search->heaviest;

			total += weight;
			volumes[labels[node]] += weight;
			inside += labels[links->neighbors[edge]] == labels[node] ? weight : 0;
			dc_poll_index(edge);
		}
	for (uint32 label = 0; label < clustering->node_count; label++)
		expected += (volumes[label] / total) * (volumes[label] / total);
	dc_free(volumes);

	if (inside / total - expected > search->best_modularity)
	{
		search->best_modularity = inside / total - expected;
		search->best_alpha = alpha;
	}
	return inside == total ? -INFINITY : 1 - expected;
}

static AlphaSearch
begin_search(const DcAdjacency *links, uint32 node_count)
{
	AlphaSearch search = {.lightest = DBL_MAX, .best_modularity = -INFINITY};

	for (uint64 edge = 0; edge < links->offsets[node_count]; edge++)
	{
		const double weight = dc_weight(links, edge);

		search.heaviest = Max(search.heaviest, weight);
		if (weight > 0)
			search.lightest = Min(search.lightest, weight);
		dc_poll_index(edge);
	}
	return search;
}

/*
 * Returns the alpha of highest modularity among those tried.  The range runs from the
 * heaviest weight, where every node is alone, down to the lightest weight divided by the
 * number of nodes, where the clusters are the connected components.
 */
static double
search_alpha(Clustering *clustering)
{
	AlphaSearch search = begin_search(clustering->links, clustering->node_count);
	double alpha = search.heaviest;
	double step;
	int octaves;

	if (search.heaviest == 0)
		return 1;
	octaves = ilogb(search.heaviest) - ilogb(search.lightest) +
			  ilogb(clustering->node_count) + 2;
	step = ldexp(1, (octaves + COARSE_STEPS - 1) / COARSE_STEPS);
	search.best_alpha = alpha;
	do
		alpha /= step;
	while (alpha > 0 && try_alpha(clustering, &search, alpha) > search.best_modularity);

	for (int round = 0; round < REFINEMENTS; round++)
	{
		const double center = search.best_alpha;

		step = sqrt(step);
		try_alpha(clustering, &search, Min(center * step, search.heaviest));
		if (center / step > 0)
			try_alpha(clustering, &search, center / step);
	}
	return search.best_alpha;
}

uint32 *
dc_cut_clusters(const DcGraph *graph, double *alpha)
{
	const uint32 count = graph->node_count;
	Clustering clustering = {.links = &graph->undirected,
							 .node_count = count,
							 .flow = dc_flow_create(&graph->undirected, count),
							 .labels = dc_new(uint32, count),
							 .order = dc_new(DcKeyed, count),
							 .first_sink = dc_new(DcNode, (Size) count + 1),
							 .next_sink = dc_new(DcNode, count)};

	if (*alpha == 0)
		*alpha = search_alpha(&clustering);
	cluster_with_alpha(&clustering, *alpha);
	dc_flow_free(clustering.flow);
	dc_free(clustering.order);
	dc_free(clustering.first_sink);
	dc_free(clustering.next_sink);
	return clustering.labels;
}
