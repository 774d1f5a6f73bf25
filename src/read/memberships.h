/*
 * memberships.h
 *	  Reads a relation or query with the columns community, node and, optionally, role.
 */
#ifndef DC_MEMBERSHIPS_H
#define DC_MEMBERSHIPS_H

#include "measure/scores/quality.h"
#include "read/edge_source.h"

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

	/* Set by dc_memberships_read_in_graph: the members that the graph lacks. */
	uint32 first_stranger;
	DcIds strangers;
} DcMemberships;

/* Checks the argument, without reading it. */
extern DcMemberships *dc_memberships_open(DcCall *call, const char *argument);
extern void dc_memberships_read(DcMemberships *set, DcNodeNumberer number,
								void *argument);

/*
 * Numbers the members as the graph does, and those that it lacks after its nodes, by id.
 */
extern void dc_memberships_read_in_graph(DcMemberships *set, const DcEdgeSource *source,
										 const DcGraph *graph);
extern DcBytes dc_stranger_id(const DcMemberships *set, DcNode node);

/* A community's name if the names are integers, and otherwise its place from 1. */
extern int64 dc_community_number(const DcMemberships *set, uint32 index);

/* Two columns: that number as bigint, and the name as text. */
extern void dc_put_community(DcCall *call, const DcMemberships *set, uint32 index);

#endif
