/*
 * bicliques.h
 *	  Complete bipartite cores.
 */
#ifndef DC_BICLIQUES_H
#define DC_BICLIQUES_H

#include "graph/communities.h"

typedef struct DcBicliqueParams
{
	uint32 min_fans;
	uint32 min_centers;
	bool exhaustive;
	uint32 max_results;
} DcBicliqueParams;

/* Needs the view "out". */
extern DcCommunities *dc_bicliques(const DcGraph *graph, const DcBicliqueParams *params);

#endif
