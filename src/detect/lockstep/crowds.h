/*
 * crowds.h
 *	  Proposes the rings that are too large to be found from a few of their fans.
 */
#ifndef DC_CROWDS_H
#define DC_CROWDS_H

#include "detect/lockstep/bursts.h"
#include "parts/part.h"

/* "by_fan" is the transpose of the bursts' fans.  Every proposal has one of the seeds. */
extern DcCommunities *dc_propose_crowds(const DcBursts *bursts, const DcAdjacency *by_fan,
										const DcStart *start);

#endif
