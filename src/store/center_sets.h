/*
 * center_sets.h
 *	  Each community's most linked centers, among those in no other community.
 *
 * Gibson, Kumar and Tomkins call these the community's center set, and follow their
 * in-links to see the community grow ("Discovering Large Dense Subgraphs in Massive
 * Graphs", 2005).
 */
#ifndef DC_CENTER_SETS_H
#define DC_CENTER_SETS_H

#include "measure/shape/degrees.h"

/* The paper takes up to eight centers. */
#define DC_CENTER_SET_SIZE 8

#define DC_NOT_A_CENTER (-1)

typedef struct DcCenterSets DcCenterSets;

extern DcCenterSets *dc_center_sets_create(uint32 node_count);

/*
 * Call this for every member, one community after another.  For a fan, pass
 * DC_NOT_A_CENTER as its links.
 */
extern void dc_center_sets_add(DcCenterSets *sets, int32 community, DcNode node,
							   int32 links);

/*
 * Chooses the sets once all members are added.  Centers are ranked by their links from
 * the community, then by in-degree, then by id.
 */
extern void dc_center_sets_rank(DcCenterSets *sets, const DcDegrees *degrees);

/* Returns the node's rank in its center set, from 1, or 0 if it is in none. */
extern int dc_center_rank(const DcCenterSets *sets, DcNode node);

#endif
