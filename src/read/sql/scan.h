/*
 * scan.h
 *	  Streams a query's rows to a callback, through SPI.
 */
#ifndef DC_SCAN_H
#define DC_SCAN_H

#include "executor/spi.h"

/*
 * The arrays last until the callback returns, and so does what it pallocs.  What it gets
 * from dc_alloc stays.
 */
typedef void (*DcRowCallback)(const Datum *values, const bool *nulls, void *argument);

/*
 * Runs the query read-only, with the caller's rights and snapshot, in parallel if it can.
 */
extern void dc_scan(const char *query, DcRowCallback callback, void *argument);

/*
 * The same for a plan prepared in the caller's SPI connection.  "parameters" may be NULL,
 * and a "limit" of 0 means all rows.
 */
extern void dc_scan_plan(SPIPlanPtr plan, ParamListInfo parameters, uint64 limit,
						 DcRowCallback callback, void *argument);

/* Changes a setting until the caller's GUC nest level ends. */
extern void dc_set_for_now(const char *name, const char *value);

/* SPI_prepare_cursor that raises an error when it fails. */
extern SPIPlanPtr dc_prepare(const char *query, int parameter_count, Oid *types,
							 int options);

#endif
