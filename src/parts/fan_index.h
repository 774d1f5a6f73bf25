/*
 * fan_index.h
 *	  Finds the communities that share many fans with a given one.
 */
#ifndef DC_FAN_INDEX_H
#define DC_FAN_INDEX_H

#include "graph/communities.h"
#include "support/tally.h"

typedef struct DcOverlapping
{
	const DcCommunity *community;
	uint32 shared[2]; /* by side */
} DcOverlapping;

typedef struct DcFanIndex
{
	const DcCommunities *set;
	DcAdjacency by_fan;
	DcTally votes;
	DcOverlapping *found; /* by the last look-up */
	Size capacity;
} DcFanIndex;

/* Only the communities that pass the test can be found. */
extern DcFanIndex dc_fan_index(const DcCommunities *set, uint32 node_count,
							   bool (*test)(const DcCommunity *));
extern void dc_fan_index_free(DcFanIndex *index);

/* Lists in "found" the communities that have most of these fans, and counts them. */
extern uint32 dc_find_overlapping(DcFanIndex *index, DcSpan fans, DcSpan centers);

/* The Jaccard index over both sides, for a look-up with so many members. */
static inline double
dc_overlap_likeness(const DcOverlapping *overlap, Size member_count)
{
	const double shared = (double) overlap->shared[DC_FANS] + overlap->shared[DC_CENTERS];

	return shared /
		   ((double) (member_count + dc_member_count(overlap->community)) - shared);
}

#endif
