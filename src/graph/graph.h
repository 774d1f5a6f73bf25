/*
 * graph.h
 *	  The graph as flat arrays: no loops, no repeats, neighbours in order.
 */
#ifndef DC_GRAPH_H
#define DC_GRAPH_H

#include "graph/ids.h"

typedef struct DcAdjacency
{
	uint64 *offsets; /* node_count + 1 positions; NULL if this view is not built */
	DcNode *neighbors;
	double *weights; /* beside the neighbours; NULL if the graph is not weighted */
} DcAdjacency;

/* The views of a graph; combine them with "|". */
#define DC_OUT 0x1
#define DC_IN 0x2
#define DC_UNDIRECTED 0x4

/* An edge's ends, as array indexes. */
#define DC_SOURCE 0
#define DC_TARGET 1

/* The sides of a community, which are at those ends of its edges. */
#define DC_FANS DC_SOURCE
#define DC_CENTERS DC_TARGET

typedef struct DcRowCounts
{
	uint64 rows;
	uint64 nulls; /* rows with NULL at either end */
	uint64 loops; /* the remaining rows, less edge_count, were repeats */
} DcRowCounts;

typedef struct DcGraph
{
	uint32 node_count;
	uint64 edge_count; /* directed edges */
	DcAdjacency out;
	DcAdjacency in;
	DcAdjacency undirected; /* a -> b and b -> a are one edge, with the sum of weights */

	/* With two modes, ids[DC_TARGET] continues the numbering of ids[DC_SOURCE]. */
	bool two_mode;
	DcIds ids[2];
	DcRowCounts input;
} DcGraph;

static inline uint32
dc_degree(const DcAdjacency *adjacency, DcNode node)
{
	return (uint32) (adjacency->offsets[node + 1] - adjacency->offsets[node]);
}

static inline DcSpan
dc_neighbors(const DcAdjacency *adjacency, DcNode node)
{
	return (DcSpan){adjacency->neighbors + adjacency->offsets[node],
					dc_degree(adjacency, node)};
}

static inline double
dc_weight(const DcAdjacency *adjacency, uint64 position)
{
	return adjacency->weights != NULL ? adjacency->weights[position] : 1.0;
}

/* Returns the table that holds a node's id, and turns *node into its index there. */
static inline const DcIds *
dc_graph_ids(const DcGraph *graph, DcNode *node)
{
	if (*node < graph->ids[DC_SOURCE].count)
		return &graph->ids[DC_SOURCE];
	*node -= graph->ids[DC_SOURCE].count;
	return &graph->ids[DC_TARGET];
}

/* Raises an error if the sum overflows. */
extern double dc_add_weights(double a, double b);

/* Builds the views that are missing, from "out" or "in". */
extern void dc_graph_require(DcGraph *graph, int views);
extern void dc_graph_discard(DcGraph *graph, int views);
extern void dc_graph_free(DcGraph *graph);

extern DcAdjacency dc_adjacency_transpose(const DcAdjacency *adjacency,
										  uint32 node_count);

/* The same when the neighbours are numbered apart from the nodes. */
extern DcAdjacency dc_adjacency_transpose_between(const DcAdjacency *adjacency,
												  uint32 node_count,
												  uint32 neighbor_count);

extern void dc_adjacency_free(DcAdjacency *adjacency);

#endif
