/*
 * strategy.h
 *	  Runs a detector that can do without the whole graph, in the cheapest way that works.
 */
#ifndef DC_STRATEGY_H
#define DC_STRATEGY_H

#include "graph/communities.h"
#include "read/edge_source.h"

/* Sets *graph to one that holds the communities' nodes and edges. */
typedef DcCommunities *(*DcPartialDetector)(DcEdgeSource *source, const void *params,
											DcGraph **graph);

/* All three find the same communities. */
typedef struct DcStrategies
{
	DcCommunities *(*in_memory)(const DcGraph *graph,
								const void *params); /* from "out" */
	DcPartialDetector on_shards;
	DcPartialDetector in_passes; /* when the others run out of memory */
} DcStrategies;

/* Runs one, and emits its communities. */
extern void dc_detect_somehow(DcCall *call, const DcStrategies *strategies,
							  const void *params);

#endif
