/*
 * earlier_run.h
 *	  The stored communities from which a detection starts.
 */
#ifndef DC_EARLIER_RUN_H
#define DC_EARLIER_RUN_H

#include "call/call.h"

/*
 * Returns the communities of call->earlier_run from the densest, with the numbers of
 * today's graph and without the members that have left it.  Returns NULL if the call has
 * no earlier run.
 */
extern DcCommunities *dc_earlier_communities(const DcCall *call, const DcGraph *graph,
											 bool has_sides);

#endif
