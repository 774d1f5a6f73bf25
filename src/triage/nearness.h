/*
 * nearness.h
 *	  How near each node is to the bad ones.
 */
#ifndef DC_NEARNESS_H
#define DC_NEARNESS_H

#include "graph/graph.h"

/* Returns a chance for each node.  Needs the view "undirected". */
extern float *dc_nearness(const DcGraph *graph, const uint8 *marks);

#endif
