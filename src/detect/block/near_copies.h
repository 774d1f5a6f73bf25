/*
 * near_copies.h
 *	  Removes communities that repeat others.
 */
#ifndef DC_NEAR_COPIES_H
#define DC_NEAR_COPIES_H

#include "graph/communities.h"

/*
 * Drops each community whose fans and whose centers both have a Jaccard index of a half
 * or more with those of an earlier one that is kept.  The set must not be ranked yet.
 */
extern void dc_drop_near_copies(DcCommunities *set, uint32 node_count);

#endif
