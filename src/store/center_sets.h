/*
 * center_sets.h
 *	  Each community's most linked centers, among those in no other community.
 *
 * Gibson, Kumar and Tomkins follow the in-links of these to see a community grow.
 */
#ifndef DC_CENTER_SETS_H
#define DC_CENTER_SETS_H

#include "measure/shape/degrees.h"

#define DC_CENTER_SET_SIZE 8
#define DC_NOT_A_CENTER (-1)

typedef struct DcCenterSets DcCenterSets;

typedef struct DcCenter
{
	int32 community;
	int32 rank; /* from 1; 0 if the node is in no center set */
	int32 links;
} DcCenter;

extern DcCenterSets *dc_center_sets_create(uint32 node_count);

/* Takes every member, one community after another; a fan's links are DC_NOT_A_CENTER. */
extern void dc_center_sets_add(DcCenterSets *sets, int32 community, DcNode node,
							   int32 links);

/* Ranks by links from the community, then by in-degree, then by id. */
extern void dc_center_sets_rank(DcCenterSets *sets, const DcDegrees *degrees);
extern DcCenter dc_center_sets_find(const DcCenterSets *sets, DcNode node);

#endif
