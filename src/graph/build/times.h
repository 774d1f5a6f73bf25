/*
 * times.h
 *	  Puts the rows of a timed edge list in the order of their targets and times.
 */
#ifndef DC_TIMES_H
#define DC_TIMES_H

#include "graph/build/edge_list.h"

/* The list's ends must be node numbers.  Its chunks are freed. */
extern DcTimeline dc_build_timeline(DcEdgeList *list, uint32 node_count);

#endif
