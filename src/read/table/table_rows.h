/*
 * table_rows.h
 *	  Does the work of a plan's sequential scan, without the executor around it.
 */
#ifndef DC_TABLE_ROWS_H
#define DC_TABLE_ROWS_H

#include "access/relscan.h"
#include "nodes/plannodes.h"

#include "read/edge_sink.h"

/* Does a scan have a condition, or a column that it must compute? */
extern bool dc_scan_evaluates(const Plan *plan);

/*
 * A recipe is a scan's conditions and its columns, as a node tree that can be printed for
 * a worker.  Returns NIL unless the plan is a sequential scan with that many columns,
 * which any process would evaluate alike.
 */
extern List *dc_table_recipe(const Plan *plan, int column_count);

/* Reads a heap scan into the sink.  Progress counts on "readers" processes sharing it. */
extern void dc_read_table_rows(TableScanDesc scan, List *recipe, int readers,
							   DcEdgeSink *sink);

#endif
