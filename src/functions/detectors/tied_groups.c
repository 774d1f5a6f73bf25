/*
 * tied_groups.c
 *	  densecomm.tied_groups
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/ties/ties.h"
#include "read/accounts.h"
#include "read/load.h"

DC_DETECTOR(tied_groups, .views = DC_OUT | DC_UNDIRECTED, .edge_bytes = 1.5,
			.node_bytes = 26)
{
	const char *query = dc_arg_given(call, "accounts") ? dc_accounts_query(call) : NULL;
	DcEdgeSource *source = dc_edge_source(call);
	DcCommunities *found;
	uint64 *accounts;
	DcGraph *graph;

	/* Funders may only send and accounts only receive, which must not make two modes. */
	if (query != NULL && !source->two_mode)
		source->reading.modes_are_known = true;

	/* Joining two accounts twice adds nothing, so all values of an event may count. */
	if (source->identifiers != NULL)
		source->identifiers->one_per_event = false;
	graph = dc_load(call, DC_AS_READ);
	accounts = query != NULL ? dc_read_accounts(query, source, graph) : NULL;
	found = dc_tied_groups(graph, accounts);
	dc_free(accounts);

	dc_if_nothing_found(
		call,
		"No accounts are tied into a larger group than is usual for what they share.",
		NULL);
	return (DcDetection){graph, found};
}
