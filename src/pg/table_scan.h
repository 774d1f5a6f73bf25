/*
 * table_scan.h
 *	  Loads plain tables with a team of workers.
 */
#ifndef DC_TABLE_SCAN_H
#define DC_TABLE_SCAN_H

#include "pg/edge_source.h"

/*
 * Builds the view DC_OUT or DC_IN, if the source's plan only reads two columns of whole
 * tables.  Otherwise returns NULL, having run nothing.
 */
extern DcGraph *dc_scan_tables(const DcEdgeSource *source, int view);

#endif
