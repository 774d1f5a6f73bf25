/*
 * numbering.h
 *	  Gives ids their node numbers.
 */
#ifndef DC_NUMBERING_H
#define DC_NUMBERING_H

#include "graph/build/edge_list.h"
#include "parallel/team.h"

/*
 * Numbers the ids of one space, over all members' lists, in order from "base", and
 * rewrites the edges' ends.  All members learn the count; only the leader gets the ids
 * themselves.
 */
extern DcIds dc_number_ids(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base);

/* Can integer ids that span this range be numbered without a dictionary? */
extern bool dc_range_is_narrow(uint64 range, uint64 edge_count);

#endif
