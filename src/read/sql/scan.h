/*
 * scan.h
 *	  Plans users' queries and streams their rows to a callback, with writes forbidden.
 */
#ifndef DC_SCAN_H
#define DC_SCAN_H

#include "executor/spi.h"

#include "read/sql/read_only.h"
#include "read/sql/relation.h"

/*
 * Receives one row.  The arrays, and whatever the callback pallocs, are gone once it
 * returns.  Memory from dc_alloc stays.
 */
typedef void (*DcRowCallback)(const Datum *values, const bool *nulls, void *argument);

/*
 * Runs the query read-only, with the caller's rights and snapshot, in parallel if it can.
 */
extern void dc_scan(const char *query, DcRowCallback callback, void *argument);

/* The same for a query on relation->from, which may name a copy of its rows. */
extern void dc_scan_relation(const DcRelation *relation, const char *query,
							 DcRowCallback callback, void *argument);

/*
 * The same for a plan prepared in the caller's SPI connection.  "parameters" may be NULL,
 * and a "limit" of 0 means all rows.
 */
extern void dc_scan_plan(SPIPlanPtr plan, ParamListInfo parameters, uint64 limit,
						 DcRowCallback callback, void *argument);

extern void dc_ignore_row(const Datum *values, const bool *nulls, void *argument);

/*
 * Starts a SELECT that has no LIMIT, which checks the privileges on it, but fetches no
 * row.
 */
extern void dc_check_privileges(const char *query);

/*
 * Both return a copy of the plan, in the current memory context.  The first plans
 * serially.
 */
extern const PlannedStmt *dc_plan_query(const char *query);
extern const PlannedStmt *dc_plan_prepared(SPIPlanPtr prepared);

/* Changes a setting until the caller's GUC nest level ends. */
extern void dc_set_for_now(const char *name, const char *value);

/* SPI_prepare_cursor, with writes forbidden.  It raises an error when it fails. */
extern SPIPlanPtr dc_prepare(const char *query, int parameter_count, Oid *types,
							 int options);

#endif
