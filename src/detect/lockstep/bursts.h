/*
 * bursts.h
 *	  Cuts each center's events into bursts, none longer than a window.
 */
#ifndef DC_BURSTS_H
#define DC_BURSTS_H

#include "detect/lockstep/events.h"

typedef struct DcBursts
{
	uint32 *fan_degrees; /* by the graph's node: the bursts that it is in */
	uint64 link_count;	 /* the sum of those */
	uint32 lone_count;	 /* the bursts with a single fan, which are only counted */

	/* The other bursts. */
	uint32 count;
	DcNode *centers;
	DcAdjacency fans; /* distinct and ascending */
} DcBursts;

extern DcBursts dc_find_bursts(const DcEvents *events);

#endif
