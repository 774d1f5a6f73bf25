/*
 * sharing.h
 *	  Lets the members of a team grow regions in one residual graph.
 */
#ifndef DC_SHARING_H
#define DC_SHARING_H

#include "detect/block/region.h"
#include "parallel/message.h"
#include "parallel/segments.h"

/* The arrays that a team shares.  Each member has its own tallies. */
extern DcArrays dc_region_shared_arrays(DcResidual *residual, DcHubIndex *hub_index);

/*
 * All members call this, the leader with its own graph and index.  Each gets an empty
 * region in that graph.
 */
extern DcRegion dc_region_join(DcTeam *team, DcResidual *residual, DcHubIndex *hub_index);

/*
 * After a trial in a frozen graph: writes which lists it would have compacted.  The
 * leader reads that, and compacts them.
 */
extern void dc_put_untidy_lists(DcRegion *region, DcMessage *message);
extern void dc_tidy_lists(DcRegion *region, DcReader *reader);

/* Forgets the arrays that a parallel run allocated before it failed, as they are gone. */
extern void dc_forget_failed_run(DcResidual *residual, DcHubIndex *hub_index);

#endif
