/*
 * subgraph.h
 *	  Induced subgraphs: some of the nodes, and all the edges between them.
 *
 * The nodes are given in ascending order, and each is numbered by its position
 * among them.
 */
#ifndef DC_SUBGRAPH_H
#define DC_SUBGRAPH_H

#include "graph/graph.h"

extern DcAdjacency dc_adjacency_induce(const DcAdjacency *adjacency, uint32 node_count,
									   DcSpan nodes);

/* The same for one of many small subgraphs.  See places.h for the scratch array. */
extern DcAdjacency dc_adjacency_induce_with(const DcAdjacency *adjacency, DcSpan nodes,
											uint32 *places);

/*
 * The subgraph gets copies of the ids, and every view that the graph has.  The graph must
 * have one mode.
 */
extern DcGraph *dc_subgraph(const DcGraph *graph, DcSpan nodes);

#endif
