/*
 * table_scan.h
 *	  Loads plain tables with a team of workers.
 */
#ifndef DC_TABLE_SCAN_H
#define DC_TABLE_SCAN_H

#include "read/edge_source.h"

/*
 * Loading is so quick that a worker pays only on a table this many times larger than
 * min_parallel_table_scan_size.
 */
#define DC_SCAN_BYTES_PER_WORK 4

/* Does source->plan do nothing but sequential scans that any process could do? */
extern bool dc_tables_can_read(const DcEdgeSource *source);

/* Do such scans also read plain columns of whole tables, and so call no function? */
extern bool dc_tables_are_bare(const DcEdgeSource *source);

/* Loads such a source, with these views and no others. */
extern DcGraph *dc_load_tables(const DcEdgeSource *source, int views);

#endif
