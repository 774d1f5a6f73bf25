/*
 * one_reading.h
 *	  Makes sure that all passes see the same edges.
 */
#ifndef DC_ONE_READING_H
#define DC_ONE_READING_H

#include "read/edge_source.h"

/* Is it certain that every pass over the source sees the same rows? */
extern bool dc_is_steady(const DcEdgeSource *source);

/* Ends the passes with an error for which dc_is_changed_edges_error is true. */
extern dc_noreturn void dc_report_changed_edges(void);
extern bool dc_is_changed_edges_error(int code);

/*
 * Reads the edges once, without weights, and returns a steady source for the copy.  That
 * serves dc_scan_relation alone.  With "both_ways" it has the reverse of each edge too.
 */
extern DcEdgeSource *dc_copy_edges(const DcEdgeSource *original, bool both_ways);
extern void dc_drop_copied_edges(DcEdgeSource *copy);

#endif
