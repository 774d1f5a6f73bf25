/*
 * remote_plan.h
 *	  What a plan does on other servers, and how much it fetches from them at a time.
 */
#ifndef DC_REMOTE_PLAN_H
#define DC_REMOTE_PLAN_H

#include "read/sql/scan.h"

typedef struct DcRemoteWork
{
	List *foreign_scans; /* those of postgres_fdw */
	int serial_scans;	 /* the ones among them that do not run beside the others */
	bool citus;
	bool aggregates_here;
	Oid unaware_server; /* one whose options do not name the extension */
} DcRemoteWork;

/* Does not look into joins, since those are not a sharded table. */
extern DcRemoteWork dc_find_remote_work(const PlannedStmt *statement);

/* The OIDs of the foreign tables that it reads anywhere, of any wrapper. */
extern List *dc_foreign_tables(const PlannedStmt *statement);

/* A value for "row_bytes" that is too large for any batch. */
#define DC_FETCH_SINGLY SIZE_MAX

/* dc_scan, for a query whose shards send rows of about "row_bytes" each. */
extern void dc_scan_shards(const char *query, Size row_bytes, DcRowCallback callback,
						   void *argument);

#endif
