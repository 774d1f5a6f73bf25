/*
 * release.h
 *	  Tells the crowd that a release draws from a ring on new centers.
 */
#ifndef DC_RELEASE_H
#define DC_RELEASE_H

#include "detect/lockstep/ring.h"
#include "model/surprise.h"

/*
 * Raises each window's chance to its share of a release's crowd, where the ring could be
 * that crowd.  "timeless" rates the ring's links without their times.
 */
extern void dc_allow_for_releases(const DcEvents *events, const DcRing *ring,
								  const DcRating *timeless, double *chances);

#endif
