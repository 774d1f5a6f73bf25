/*
 * exchange.h
 *	  Passes private arrays between the members of a team.  All members call each function
 *	  together.
 */
#ifndef DC_EXCHANGE_H
#define DC_EXCHANGE_H

#include "parallel/team.h"

typedef struct DcParcel
{
	void *data;
	Size bytes;
} DcParcel;

/*
 * Sends outgoing[m] to each other member m, and receives what m sends in incoming[m].  If
 * that has no data yet, it gets a block from dc_alloc.  A member's own entries are left
 * alone.
 */
extern void dc_exchange(DcTeam *team, const DcParcel *outgoing, DcParcel *incoming);

/* The leader's array: itself in the leader, and a copy from dc_alloc in the others. */
extern void *dc_broadcast(DcTeam *team, void *data, Size bytes);

/* The same into the members' own arrays. */
extern void dc_broadcast_into(DcTeam *team, void *data, Size bytes);

/* The leader gets every member's parcel in "all", its own as it is. */
extern void dc_gather(DcTeam *team, DcParcel own, DcParcel *all);

/* All members' items of one size, by rank, in a block from dc_alloc. */
extern void *dc_share_all(DcTeam *team, const void *item, Size bytes);

#endif
