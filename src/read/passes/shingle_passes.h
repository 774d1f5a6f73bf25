/*
 * shingle_passes.h
 *	  Shingling without loading the graph: on shards, or through an external sort.
 */
#ifndef DC_SHINGLE_PASSES_H
#define DC_SHINGLE_PASSES_H

#include "detect/shingle/shingle.h"
#include "read/edge_source.h"

/*
 * Finds what dc_shingle_communities would, in a graph of just the part that holds the
 * communities' nodes and edges.  The source must pass dc_can_group.  If the passes
 * disagree, it calls dc_report_changed_edges.
 */
extern DcDetection dc_shingle_in_passes(DcEdgeSource *source,
										const DcShingleParams *params);

#endif
