/*
 * edge_sample.h
 *	  Draws edges at random from the view "out".
 *
 * Nodes are numbered in the order of their ids, so a fixed seed draws the same edges
 * however the rows were ordered or read.
 */
#ifndef DC_EDGE_SAMPLE_H
#define DC_EDGE_SAMPLE_H

#include "graph/graph.h"
#include "support/random.h"

typedef struct DcDrawnEdge
{
	DcNode source;
	DcNode target;
} DcDrawnEdge;

/* Drawing this many costs a few hundredths of what loading the graph does. */
static inline uint32
dc_edge_sample_size(const DcGraph *graph)
{
	const uint64 edges = graph->edge_count;

	return (uint32) Min(Max(edges / 64, Min(4 * edges, 1024)), 16384);
}

/* The graph must have an edge. */
static inline DcDrawnEdge
dc_draw_edge(const DcGraph *graph, DcRandom *random)
{
	const uint64 position =
		(uint64) (dc_random_fraction(random) * (double) graph->edge_count);
	DcNode source = 0;

	Assert(position < graph->edge_count);
	for (uint32 left = graph->node_count; left > 1; left -= left / 2)
		source += graph->out.offsets[source + left / 2] <= position ? left / 2 : 0;
	dc_poll(64);
	return (DcDrawnEdge){source, graph->out.neighbors[position]};
}

#endif
