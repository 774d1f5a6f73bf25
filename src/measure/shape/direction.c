/*
 * direction.c
 *	  Tells whether a graph that was read as directed looks undirected.
 *
 * A list of undirected edges never has a pair in both directions.  Nor has a graph of
 * users and items, but there no target has links of its own.  Nor, by luck, may a sparse
 * directed graph.  So we also ask for a sign that the missing pairs are no accident: all
 * edges run the same way between ids, or chance would have returned several of them.
 */
#include "postgres.h"

#include "measure/shape/direction.h"
#include "support/progress.h"

/* Fewer edges than in a complete graph of five nodes say nothing. */
#define MIN_EDGES 10

/* This many edges give a share to within a hundredth or two. */
#define SAMPLE 4096

/* Of the edges, those whose target links on.  With users and items there are none. */
#define MIN_ONWARD_SHARE 0.1

/* If chance returns this many pairs on average, it returns none once in 150 graphs. */
#define MIN_EXPECTED_PAIRS 5

/* Is there an edge whose reverse is there, or, if not "returned", is missing? */
static bool
has_edge_that_is(const DcGraph *graph, bool returned)
{
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const DcSpan targets = dc_neighbors(&graph->out, node);

		for (uint32 i = 0; i < targets.count; i++)
		{
			if (dc_span_has(dc_neighbors(&graph->out, targets.items[i]), node) ==
				returned)
				return true;
			dc_poll(8);
		}
	}
	return false;
}

static bool
runs_one_way(const DcGraph *graph)
{
	bool up = false;
	bool down = false;

	for (DcNode node = 0; node < graph->node_count && !(up && down); node++)
	{
		const DcSpan targets = dc_neighbors(&graph->out, node);

		down |= targets.count > 0 && targets.items[0] < node;
		up |= targets.count > 0 && targets.items[targets.count - 1] > node;
		dc_poll_index(node);
	}
	return !(up && down);
}

bool
dc_looks_listed_once(const DcGraph *graph)
{
	const uint64 stride = graph->edge_count / SAMPLE + 1;
	double sampled = 0;
	double onward = 0;
	double onward_links = 0;

	if (graph->two_mode || graph->edge_count < MIN_EDGES)
		return false;
	for (uint64 edge = 0; edge < graph->edge_count; edge += stride)
	{
		const uint32 links = dc_degree(&graph->out, graph->out.neighbors[edge]);

		sampled++;
		onward += links > 0;
		onward_links += links;
	}
	if (onward < MIN_ONWARD_SHARE * sampled)
		return false;
	if (runs_one_way(graph))
		return true;

	/* Chance returns half the square of the mean out-degree of an edge's target. */
	onward_links /= sampled;
	return onward_links * onward_links / 2 >= MIN_EXPECTED_PAIRS &&
		   !has_edge_that_is(graph, true);
}

bool
dc_is_listed_both_ways(const DcGraph *graph)
{
	return !graph->two_mode && graph->edge_count >= MIN_EDGES &&
		   !has_edge_that_is(graph, false);
}
