/*
 * planter.h
 *	  Makes up communities on a graph's own nodes.
 */
#ifndef DC_PLANTER_H
#define DC_PLANTER_H

#include "graph/communities.h"

typedef enum DcPlantedShape
{
	DC_SHAPE_BIPARTITE,
	DC_SHAPE_CLIQUE,
	DC_SHAPE_RADIUS
} DcPlantedShape;

typedef struct DcPlantParams
{
	DcPlantedShape shape;
	uint32 count;
	uint32 size; /* fans, or members */
	uint32 centers;
	double density;
	uint32 radius;

	/* Avoid the part of the graph where all nodes have this many links, unless 0. */
	uint32 threshold;
	int64 seed;
} DcPlantParams;

typedef void (*DcPlantedEdge)(void *argument, DcNode source, DcNode target);

/* Chooses disjoint members.  Needs the view "out". */
extern DcCommunities *dc_plant_members(const DcGraph *graph, const DcPlantParams *params);

/* Hands each edge of one of those communities to the callback. */
extern void dc_plant_edges(const DcCommunities *set, Size index,
						   const DcPlantParams *params, DcPlantedEdge callback,
						   void *argument);

#endif
