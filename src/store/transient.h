/*
 * transient.h
 *	  Rows on their way into and out of the stored tables.
 */
#ifndef DC_TRANSIENT_H
#define DC_TRANSIENT_H

#include "utils/queryenvironment.h"

#include "call/rows.h"
#include "read/sql/scan.h"

/* A query that runs under a graph's search path must qualify its operators too. */
#define DC_EQUALS " OPERATOR(pg_catalog.=) "

typedef struct DcColumn
{
	const char *name; /* NULL after the last */
	Oid type;
} DcColumn;

typedef struct DcTransient
{
	EphemeralNamedRelationData relation;
	DcCall writer;		  /* through which rows.h writes to it */
	MemoryContext arrays; /* of the row that is being put */
} DcTransient;

extern DcTransient dc_transient(const DcColumn *columns, bool has_sided_ids);

/*
 * These put an array of integer or of float8, whose "nulls" may be NULL, and a packed
 * list. End such a row with dc_end_array_row, which frees them.
 */
extern void dc_put_array(DcTransient *transient, Oid type, Datum *values, bool *nulls,
						 int count);
extern void dc_put_packed(DcTransient *transient, DcSpan integers);
extern void dc_end_array_row(DcTransient *transient);

/*
 * Runs a statement that reads the rows as the relation "given", and has the parameter $1.
 * The rows are then gone.
 */
extern void dc_save_transient(DcTransient *transient, const char *statement,
							  int64 parameter);

/* Likewise, inserts the rows into a stored table, sorted by a column unless that is NULL.
 */
extern void dc_insert_transient(DcTransient *transient, const char *table,
								const char *order);

/* As dc_scan, for a query that finds its rows through indexes. */
extern void dc_scan_stored(const char *query, DcRowCallback callback, void *argument);

#endif
