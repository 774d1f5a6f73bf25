/*
 * rights.h
 *	  The two changes of role: up to write the stored tables, down to run a stored query.
 */
#ifndef DC_RIGHTS_H
#define DC_RIGHTS_H

#include "fmgr.h"
#include "nodes/pg_list.h"

/* A row of densecomm._graphs. */
typedef struct DcStoredGraph
{
	int32 id;
	const char *name;
	Oid owner;
	const char *search_path;
	List *settings; /* of strings such as "TimeZone=UTC" */
	const char *edges;
	const char *nodes; /* NULL if it has none */
	bool has_url_ids;
} DcStoredGraph;

/*
 * Calls the SQL function "body_name" with a routine's arguments, as the routine's owner.
 * A VOLATILE routine counts as one that writes, and is refused on a logical subscriber.
 */
extern Datum dc_elevate(FunctionCallInfo fcinfo, const char *body_name);

/*
 * Guards an internal function that would be unsafe in a user's hands, whatever has been
 * granted on it.  "action" completes the sentence "only densecomm's own routines may".
 */
extern void dc_require_elevation(const char *action);

/* Raises an error unless the graph exists and the caller has its owner's privileges. */
extern DcStoredGraph *dc_stored_graph(const char *name);

/*
 * Runs work(argument) as a materialized view is refreshed: with the owner's rights, under
 * the stored search path and settings, and unable to change the session.  Anything that
 * parses or runs a graph's "edges" or "nodes" belongs in here.
 */
extern void dc_as_owner(const DcStoredGraph *graph, void (*work)(void *), void *argument);

#endif
