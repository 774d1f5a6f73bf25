/*
 * shingle_passes.h
 *	  Shingling without loading the graph: on shards, or through an external sort.
 */
#ifndef DC_SHINGLE_PASSES_H
#define DC_SHINGLE_PASSES_H

#include "detect/shingle/shingle.h"
#include "read/edge_source.h"

/*
 * Finds what dc_shingle_communities would.  *graph is the part of the graph that the
 * communities' nodes and edges are in.  The source must pass dc_can_group.
 */
extern DcCommunities *dc_shingle_in_passes(DcEdgeSource *source,
										   const DcShingleParams *params,
										   DcGraph **graph);

#endif
