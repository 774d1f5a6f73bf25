/*
 * statistics.c
 *	  Degree histograms, degree mixing and the mean distance.
 *
 * Degree mixing is measured by Newman's assortativity and the s-metric of Li and others,
 * and distances are averaged over the pairs that have a path.  All three are described in
 * Hinne (Local Identification of Web Graph Communities).
 *
 * The mean distance comes from breadth-first searches, 64 at a time.  Each node has a
 * word with one bit per source, so that a single pass over its list advances all the
 * searches that have just reached it.  The number of bits that are newly set in step d is
 * the number of pairs at distance d.
 */
#include "postgres.h"

#include <math.h>

#include "measure/shape/statistics.h"
#include "support/bitset.h"
#include "support/random.h"
#include "support/sort.h"

/* A round searches from one source per bit of a uint64. */
#define SOURCES_PER_ROUND 64

/*
 * There are as many rounds as fit in this limit, at one step per node and edge, but
 * at least one.  The limit trades time against sampling error, and its exact value is
 * not critical.
 */
#define DISTANCE_WORK_LIMIT 16000000

/* For one node, with one bit per source of the round. */
typedef struct Reach
{
	uint64 seen;	 /* sources that reached it in earlier steps */
	uint64 arriving; /* sources that reach it first in this step */
} Reach;

typedef struct Wave
{
	const DcAdjacency *out;
	Reach *reach;
	uint64 *leaving; /* the sources that go on from each node of the frontier */
	DcNode *frontier;
	DcNode *next;
	uint32 next_count;
} Wave;

DcHistogram
dc_degree_histogram(const DcGraph *graph, const DcDegrees *degrees, int view)
{
	uint32 *counts = dc_new_zero(uint32, graph->node_count);
	DcHistogram histogram = {0};
	Size capacity = 0;

	Assert(view == DC_IN || view == DC_OUT || view == DC_UNDIRECTED);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		counts[view == DC_IN	? degrees[node].in
			   : view == DC_OUT ? dc_degree(&graph->out, node)
								: dc_distinct_neighbors(graph, degrees, node)]++;
		dc_poll_index(node);
	}
	for (uint32 degree = 0; degree < graph->node_count; degree++)
		if (counts[degree] > 0)
		{
			dc_reserve(histogram.bins, capacity, histogram.count + 1);
			histogram.bins[histogram.count++] = (DcDegreeCount){degree, counts[degree]};
		}
	dc_free(counts);
	return histogram;
}

/*
 * Returns the sum of the degrees at the far ends of a node's out-links, and adds the
 * number of those links to *edges.  A mutual pair is one undirected edge, so it is
 * counted only from its lower end.
 */
static uint64
sum_far_degrees(const DcGraph *graph, const DcDegrees *degrees,
				const uint32 *neighbor_counts, DcNode node, uint32 *edges)
{
	DcSpan targets = dc_neighbors(&graph->out, node);
	uint64 sum = 0;

	for (uint32 i = 0; i < targets.count; i++)
	{
		const DcNode other = targets.items[i];

		if (other < node && degrees[node].mutual > 0 && degrees[other].mutual > 0 &&
			dc_span_has(dc_neighbors(&graph->out, other), node))
			continue;
		sum += neighbor_counts[other];
		(*edges)++;
		dc_poll_index(i);
	}
	dc_poll(targets.count + 1);
	return sum;
}

DcMixing
dc_degree_mixing(const DcGraph *graph, const DcDegrees *degrees)
{
	uint32 *neighbor_counts = dc_new(uint32, graph->node_count);
	DcMixing mixing = {0};
	double ends = 0;
	double mean = 0;
	double variance = 0;
	double covariance = 0;

	dc_phase("comparing degrees", graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		neighbor_counts[node] = dc_distinct_neighbors(graph, degrees, node);
		ends += neighbor_counts[node];
		mean += (double) neighbor_counts[node] * neighbor_counts[node];
	}
	mean /= Max(ends, 1);

	/*
	 * Add up deviations from the mean.  The usual formula subtracts sums of powers, which
	 * would cancel and lose precision when all degrees are nearly equal.
	 */
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const double own = neighbor_counts[node];
		uint32 edges = 0;
		const double others =
			(double) sum_far_degrees(graph, degrees, neighbor_counts, node, &edges);

		mixing.edge_count += edges;
		mixing.s_metric += own * others;
		covariance += 2 * (own - mean) * (others - edges * mean);
		variance += own * (own - mean) * (own - mean);
		dc_advance(node);
	}
	mixing.assortativity = variance > 0 ? covariance / variance : NAN;
	dc_free(neighbor_counts);
	return mixing;
}

static inline void
reach_node(Wave *wave, DcNode node, uint64 sources)
{
	Reach *reach = &wave->reach[node];
	const uint64 fresh = sources & ~reach->seen;

	/*
	 * To avoid a branch, the node is always stored, but counted only if it is new to the
	 * list.  That is why "next" has a spare place at its end.
	 */
	wave->next[wave->next_count] = node;
	wave->next_count += (fresh != 0) & (reach->arriving == 0);
	reach->arriving |= fresh;
}

/*
 * Takes one step from the nodes that were last reached.  Returns the number of pairs of a
 * source and one of those nodes.
 */
static uint64
advance_wave(Wave *wave)
{
	const uint32 count = wave->next_count;
	DcNode *frontier = wave->next;
	uint64 pairs = 0;

	wave->next = wave->frontier;
	wave->frontier = frontier;
	wave->next_count = 0;
	dc_sort_uint32(frontier, count); /* to read the lists in the order of memory */
	for (uint32 i = 0; i < count; i++)
	{
		Reach *reach = &wave->reach[frontier[i]];

		Assert(reach->arriving != 0 && (reach->arriving & reach->seen) == 0);
		wave->leaving[i] = reach->arriving;
		pairs += dc_count_bits(reach->arriving);
		*reach = (Reach){reach->seen | reach->arriving, 0};
	}
	for (uint32 i = 0; i < count; i++)
	{
		DcSpan targets = dc_neighbors(wave->out, frontier[i]);

		for (uint32 j = 0; j < targets.count; j++)
			reach_node(wave, targets.items[j], wave->leaving[i]);
		dc_poll(targets.count + 1);
	}
	return pairs;
}

/* Nodes without out-links start no path, and would waste the sample. */
static DcNodeList
sample_sources(const DcGraph *graph, int64 seed)
{
	const uint64 rounds =
		DISTANCE_WORK_LIMIT / (graph->edge_count + graph->node_count + 1);
	DcRandom random = dc_random_seeded(seed);
	DcNodeList sources = {0};

	for (DcNode node = 0; node < graph->node_count; node++)
		if (dc_degree(&graph->out, node) > 0)
			dc_list_push(&sources, node);
	dc_random_shuffle(&random, sources.items, (uint32) sources.count);
	sources.count = Min(sources.count, Max(rounds, 1) * SOURCES_PER_ROUND);
	return sources;
}

DcDistances
dc_mean_distance(const DcGraph *graph, int64 seed)
{
	DcNodeList sources = sample_sources(graph, seed);
	Wave wave = {.out = &graph->out,
				 .reach = dc_new(Reach, graph->node_count),
				 .leaving = dc_new(uint64, graph->node_count),
				 .frontier = dc_new(DcNode, (Size) graph->node_count + 1),
				 .next = dc_new(DcNode, (Size) graph->node_count + 1)};
	double pairs = 0;
	double sum = 0;

	dc_phase("measuring distances", sources.count);
	for (Size first = 0; first < sources.count; first += SOURCES_PER_ROUND)
	{
		dc_advance(first);
		dc_fill(wave.reach, 0, graph->node_count * sizeof(Reach));
		for (Size i = first; i < Min(first + SOURCES_PER_ROUND, sources.count); i++)
			reach_node(&wave, sources.items[i], UINT64CONST(1) << (i - first));
		advance_wave(&wave);
		for (uint32 distance = 1; wave.next_count > 0; distance++)
		{
			const double reached = (double) advance_wave(&wave);

			pairs += reached;
			sum += reached * distance;
		}
	}
	return (DcDistances){pairs > 0 ? sum / pairs : NAN, (uint32) sources.count};
}
