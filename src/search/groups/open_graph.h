/*
 * open_graph.h
 *	  The edges that no block holds, as a small graph of their own.
 */
#ifndef DC_OPEN_GRAPH_H
#define DC_OPEN_GRAPH_H

#include "graph/graph.h"

/*
 * A vertex is a node as a fan or as a center, so that one node can be the fan of one
 * group and the center of another.  The fans come first, and each side is in the order of
 * its nodes.  Without direction all vertices are fans.
 */
typedef struct DcOpenGraph
{
	bool directed;
	uint32 count;
	uint32 fan_count;
	DcNode *nodes;	   /* by vertex */
	DcAdjacency lists; /* each edge is listed at both its vertices */
	uint64 link_count; /* the sum of the fans' degrees */
} DcOpenGraph;

/*
 * "held" has a bit for each edge of the view "out", or for each edge of "undirected" at
 * its lower end.  Vertices with too few open links to be members are left out.
 */
extern DcOpenGraph dc_open_graph(const DcGraph *graph, bool directed, const uint64 *held);
extern void dc_open_graph_free(DcOpenGraph *graph);

/* Returns DC_NO_NODE if the node has no vertex on that side. */
extern uint32 dc_open_vertex(const DcOpenGraph *graph, int side, DcNode node);

static inline int
dc_vertex_side(const DcOpenGraph *graph, uint32 vertex)
{
	return vertex < graph->fan_count ? DC_FANS : DC_CENTERS;
}

#endif
