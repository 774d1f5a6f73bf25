/*
 * core_peel.h
 *	  A partial cover of an undirected graph by disjoint dense sets.
 */
#ifndef DC_CORE_PEEL_H
#define DC_CORE_PEEL_H

#include "graph/communities.h"

typedef struct DcCorePeelParams
{
	uint32 min_size;
	double min_density;
	uint32 radius;
} DcCorePeelParams;

/* Needs the view "undirected". */
extern DcCommunities *dc_core_peel(const DcGraph *graph, const DcCorePeelParams *params);

/*
 * Merges two communities whenever their union is within the radius and at least as dense
 * as the sparser of them, until no such pair is left.  Frees "cover".
 */
extern DcCommunities *dc_merge_cover(const DcGraph *graph, DcCommunities *cover,
									 uint32 radius);

#endif
