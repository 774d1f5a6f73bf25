/*
 * propose.h
 *	  Proposes rings, by searching the graph from fans to the bursts of their centers.
 */
#ifndef DC_PROPOSE_H
#define DC_PROPOSE_H

#include "detect/lockstep/events.h"
#include "parts/part.h"

/* Groups of fans and centers, with the graph's numbers and not yet measured. */
typedef struct DcProposals
{
	DcCommunities *rings;  /* what the search has found */
	DcCommunities *crowds; /* rough guesses, which may repeat those; see crowds.c */
} DcProposals;

/* Returns the proposals that the start's seeds lead to. */
extern DcProposals dc_propose_rings(const DcEvents *events, const DcStart *start);

#endif
