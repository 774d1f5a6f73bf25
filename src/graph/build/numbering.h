/*
 * numbering.h
 *	  Gives ids their node numbers.
 */
#ifndef DC_NUMBERING_H
#define DC_NUMBERING_H

#include "graph/build/edge_list.h"
#include "parallel/team.h"

/*
 * Numbers the ids of one space in order, starting at "base", and writes the numbers
 * into the edges.  All members of the team call this together, and the numbering
 * covers all their lists.  Every member learns the count, but only the leader gets the
 * ids themselves.
 */
extern DcIds dc_number_ids(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base);

/* Can integer ids that span this range be numbered without a dictionary? */
extern bool dc_range_is_narrow(uint64 range, uint64 edge_count);

#endif
