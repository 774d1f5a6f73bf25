/*
 * table_scan.h
 *	  Loads plain tables with a team of workers.
 */
#ifndef DC_TABLE_SCAN_H
#define DC_TABLE_SCAN_H

#include "read/edge_source.h"

/* Loading is so quick that a worker pays only on tables several times the usual
 * threshold. */
#define DC_SCAN_BYTES_PER_WORK 4

/*
 * Builds the view DC_OUT or DC_IN, if the source's plan only reads two columns of whole
 * tables.  Otherwise returns NULL, having run nothing.
 */
extern DcGraph *dc_scan_tables(const DcEdgeSource *source, int view);

#endif
