/*
 * lockstep.h
 *	  Rings of fans that link to the same centers at the same times.
 */
#ifndef DC_LOCKSTEP_H
#define DC_LOCKSTEP_H

#include "parts/changes.h"

typedef struct DcLockstepParams
{
	int64 within; /* in microseconds */
	double min_surprise;
	DcEarlierRun earlier;
} DcLockstepParams;

/* What was left out, for the NOTICE of an empty result. */
typedef struct DcLockstepMisses
{
	double below_bar; /* the highest surprise below min_surprise, or -INFINITY */
	uint64 ordinary;  /* groups that were far from chance, but not by their timing */
} DcLockstepMisses;

/*
 * Needs the view "out", and uses up the timeline.  The result is measured, rated and
 * ordered from the highest surprise.
 */
extern DcCommunities *dc_lockstep_communities(DcGraph *graph,
											  const DcLockstepParams *params,
											  DcLockstepMisses *misses);

#endif
