/*
 * accounts.h
 *	  Reads the ids that a user names as accounts.
 */
#ifndef DC_READ_ACCOUNTS_H
#define DC_READ_ACCOUNTS_H

#include "read/edge_source.h"

/* Checks the call's argument "accounts", and returns a query for its ids as text. */
extern char *dc_accounts_query(const DcCall *call);

/* Returns a bit set of the nodes that the query names. */
extern uint64 *dc_read_accounts(const char *query, const DcEdgeSource *source,
								const DcGraph *graph);

#endif
