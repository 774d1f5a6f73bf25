/*
 * statistics.c
 *	  Degree histograms, degree mixing and the mean distance.
 */
#include "postgres.h"

#include <math.h>

#include "measure/shape/statistics.h"
#include "support/bitset.h"
#include "support/random.h"
#include "support/sort.h"

/* Sources are searched 64 at once, in as many rounds as this many steps allow. */
#define SOURCES_A_ROUND 64
#define DISTANCE_WORK 16000000

/* A bit for each source of the round. */
typedef struct Reach
{
	uint64 seen;
	uint64 arriving;
} Reach;

typedef struct Wave
{
	const DcAdjacency *out;
	Reach *reach;
	uint64 *leaving; /* beside the frontier */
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

/* The sum of the degrees at the far ends of a node's edges, each edge from one end. */
static uint64
sum_far_degrees(const DcGraph *graph, const DcDegrees *degrees, const uint32 *totals,
				DcNode node, uint32 *edges)
{
	DcSpan targets = dc_neighbors(&graph->out, node);
	uint64 sum = 0;

	for (uint32 i = 0; i < targets.count; i++)
	{
		const DcNode other = targets.items[i];

		if (other < node && degrees[node].mutual > 0 && degrees[other].mutual > 0 &&
			dc_span_has(dc_neighbors(&graph->out, other), node))
			continue;
		sum += totals[other];
		(*edges)++;
		dc_poll_index(i);
	}
	dc_poll(targets.count + 1);
	return sum;
}

DcMixing
dc_degree_mixing(const DcGraph *graph, const DcDegrees *degrees)
{
	uint32 *totals = dc_new(uint32, graph->node_count);
	DcMixing mixing = {0};
	double ends = 0;
	double mean = 0;
	double variance = 0;
	double covariance = 0;

	dc_phase("comparing degrees", graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		totals[node] = dc_distinct_neighbors(graph, degrees, node);
		ends += totals[node];
		mean += (double) totals[node] * totals[node];
	}
	mean /= Max(ends, 1);

	/* Sums of deviations, since those of powers would cancel in a near-regular graph. */
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const double own = totals[node];
		uint32 edges = 0;
		const double others =
			(double) sum_far_degrees(graph, degrees, totals, node, &edges);

		mixing.edge_count += edges;
		mixing.s_metric += own * others;
		covariance += 2 * (own - mean) * (others - edges * mean);
		variance += own * (own - mean) * (own - mean);
		dc_advance(node);
	}
	mixing.assortativity = variance > 0 ? covariance / variance : NAN;
	dc_free(totals);
	return mixing;
}

static inline void
arrive(Wave *wave, DcNode node, uint64 sources)
{
	Reach *reach = &wave->reach[node];
	const uint64 fresh = sources & ~reach->seen;

	/* Written without a branch; "next" has a spare place at its end. */
	wave->next[wave->next_count] = node;
	wave->next_count += (fresh != 0) & (reach->arriving == 0);
	reach->arriving |= fresh;
}

/* Takes one step from the nodes last reached.  Returns the count of their pairs. */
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

		wave->leaving[i] = reach->arriving;
		pairs += dc_count_bits(reach->arriving);
		*reach = (Reach){reach->seen | reach->arriving, 0};
	}
	for (uint32 i = 0; i < count; i++)
	{
		DcSpan targets = dc_neighbors(wave->out, frontier[i]);

		for (uint32 j = 0; j < targets.count; j++)
			arrive(wave, targets.items[j], wave->leaving[i]);
		dc_poll(targets.count + 1);
	}
	return pairs;
}

/* Nodes without out-links start no path, and would waste the sample. */
static DcNodeList
sample_sources(const DcGraph *graph, int64 seed)
{
	const uint64 rounds = DISTANCE_WORK / (graph->edge_count + graph->node_count + 1);
	DcRandom random = dc_random_seeded(seed);
	DcNodeList sources = {0};

	for (DcNode node = 0; node < graph->node_count; node++)
		if (dc_degree(&graph->out, node) > 0)
			dc_list_push(&sources, node);
	dc_random_shuffle(&random, sources.items, (uint32) sources.count);
	sources.count = Min(sources.count, Max(rounds, 1) * SOURCES_A_ROUND);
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
	for (Size first = 0; first < sources.count; first += SOURCES_A_ROUND)
	{
		dc_advance(first);
		dc_fill(wave.reach, 0, graph->node_count * sizeof(Reach));
		for (Size i = first; i < Min(first + SOURCES_A_ROUND, sources.count); i++)
			arrive(&wave, sources.items[i], UINT64CONST(1) << (i - first));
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
