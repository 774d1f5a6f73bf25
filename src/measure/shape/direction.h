/*
 * direction.h
 *	  Tells whether a graph that was read as directed looks undirected.
 */
#ifndef DC_DIRECTION_H
#define DC_DIRECTION_H

#include "graph/graph.h"

/*
 * Both need the view "out", and are false for a graph with two modes or a handful of
 * edges.
 */
extern bool dc_looks_listed_once(const DcGraph *graph);
extern bool dc_is_listed_both_ways(const DcGraph *graph);

#endif
