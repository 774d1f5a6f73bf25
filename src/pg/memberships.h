/*
 * memberships.h
 *	  Reads a relation or query with the columns community, node and, optionally, role.
 */
#ifndef DC_MEMBERSHIPS_H
#define DC_MEMBERSHIPS_H

#include "measure/quality.h"
#include "pg/call.h"

/*
 * Gives a printed id its number.  "end" is DC_TARGET for a center, otherwise DC_SOURCE.
 */
typedef DcNode (*DcNodeNumberer)(void *argument, const char *id, int end);

typedef struct DcMemberships
{
	const char *query;
	bool integers; /* are the communities named by integers? */

	/* Set by dc_memberships_read, in the order of the names. */
	uint32 count;
	DcGroup *groups;
	DcIds names;
} DcMemberships;

/* Checks the argument, without reading it. */
extern DcMemberships *dc_memberships_open(DcCall *call, const char *argument);
extern void dc_memberships_read(DcMemberships *set, DcNodeNumberer number,
								void *argument);

/*
 * Two columns: the community as bigint, which for other names is its place, and as text.
 */
extern void dc_put_community(DcCall *call, const DcMemberships *set, uint32 index);

#endif
