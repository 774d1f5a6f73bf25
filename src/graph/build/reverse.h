/*
 * reverse.h
 *	  Reverses the edges of a view.
 */
#ifndef DC_REVERSE_H
#define DC_REVERSE_H

#include "graph/graph.h"

/*
 * Writes each of "node_count" nodes into the lists of its neighbours, of which there are
 * "neighbor_count".  With "leave_room", each list starts with a gap as long as the node's
 * own list.
 */
extern DcAdjacency dc_reverse_edges(const DcAdjacency *from, uint32 node_count,
									uint32 neighbor_count, bool leave_room);

#endif
