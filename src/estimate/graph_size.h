/*
 * graph_size.h
 *	  Estimates a graph's size without loading it.
 */
#ifndef DC_GRAPH_SIZE_H
#define DC_GRAPH_SIZE_H

#include "estimate/footprint.h"
#include "read/edge_source.h"

extern DcGraphSize dc_estimate_graph_size(const DcEdgeSource *source);

#endif
