/*
 * reading_sample.h
 *	  Decides modes and direction for a detector that does not load the whole graph.
 */
#ifndef DC_READING_SAMPLE_H
#define DC_READING_SAMPLE_H

#include "read/edge_source.h"

/*
 * "source" is the call's, or a copy of its edges.  Returns true if the edges are
 * undirected, and the detector needs their other directions added.
 */
extern bool dc_decide_from_sample(DcCall *call, DcEdgeSource *source);

#endif
