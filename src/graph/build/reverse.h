/*
 * reverse.h
 *	  Reverses the edges of a view.
 */
#ifndef DC_REVERSE_H
#define DC_REVERSE_H

#include "graph/graph.h"

/* With fewer new lists, the cache holds the end of each.  The value is not critical. */
#define DC_MIN_BUCKETED_LISTS (1U << 19)

/*
 * Writes each of "node_count" nodes into the lists of its neighbours, of which there are
 * "neighbor_count".
 */
extern DcAdjacency dc_reverse_edges(const DcAdjacency *from, uint32 node_count,
									uint32 neighbor_count);

/*
 * Returns the undirected view.  With "may_consume", a large graph's neighbours may be
 * turned into it in place.  from->neighbors is then NULL.
 */
extern DcAdjacency dc_add_reversed_edges(DcAdjacency *from, uint32 node_count,
										 bool may_consume);

#endif
