/*
 * clusters.h
 *	  Orders lists of nodes so that those which share many nodes lie together.
 */
#ifndef DC_CLUSTERS_H
#define DC_CLUSTERS_H

#include "graph/graph.h"

/*
 * Returns the numbers of the lists that are not empty.  "holders" is the lists,
 * transposed.  Each salt draws other borders.
 */
extern DcNodeList dc_order_by_cluster(const DcAdjacency *lists, uint32 list_count,
									  const DcAdjacency *holders, uint32 node_count,
									  uint64 salt);

#endif
