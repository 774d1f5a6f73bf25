/*
 * exchange.h
 *	  Passes private arrays between the members of a team.
 *
 * Each of these functions waits for the other members, so all members must call the same
 * functions in the same order.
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
 * incoming[m].data is NULL and there is something to receive, a block is allocated with
 * dc_alloc.  Otherwise it must have room enough.  The entries at a member's own rank are
 * left alone.
 */
extern void dc_exchange(DcTeam *team, const DcParcel *outgoing, DcParcel *incoming);

/*
 * Returns the leader's array: the array itself in the leader, and a copy from dc_alloc in
 * the others.
 */
extern void *dc_broadcast(DcTeam *team, void *data, Size bytes);

/* Copies the leader's array into the arrays that the other members pass. */
extern void dc_broadcast_into(DcTeam *team, void *data, Size bytes);

/*
 * Gives the leader every member's parcel in "all", which is filled like "incoming" above.
 * The leader's own parcel is not copied.
 */
extern void dc_gather(DcTeam *team, DcParcel own, DcParcel *all);

/*
 * Every member contributes one item of the same size, and gets all the items in the order
 * of the ranks, in a block from dc_alloc.
 */
extern void *dc_all_gather(DcTeam *team, const void *item, Size bytes);

#endif
