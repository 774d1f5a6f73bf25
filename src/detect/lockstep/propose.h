/*
 * propose.h
 *	  Proposes rings, by searching the graph from fans to the bursts of their centers.
 */
#ifndef DC_PROPOSE_H
#define DC_PROPOSE_H

#include "detect/lockstep/events.h"
#include "parts/part.h"

/*
 * Returns the groups of fans and centers that the start's seeds lead to, with the graph's
 * numbers and not yet measured.
 */
extern DcCommunities *dc_propose_rings(const DcEvents *events, const DcStart *start);

#endif
