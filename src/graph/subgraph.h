/*
 * subgraph.h
 *	  Induced subgraphs.  The nodes are given in order, and numbered by their positions.
 */
#ifndef DC_SUBGRAPH_H
#define DC_SUBGRAPH_H

#include "graph/graph.h"

extern DcAdjacency dc_adjacency_induce(const DcAdjacency *adjacency, uint32 node_count,
									   DcSpan nodes);

/* Has the ids of a graph with one mode, and the views that it has. */
extern DcGraph *dc_subgraph(const DcGraph *graph, DcSpan nodes);
extern void dc_subgraph_free(DcGraph *subgraph);

#endif
