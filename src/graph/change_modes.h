/*
 * change_modes.h
 *	  Turns a graph of two modes into one of one mode, or the reverse.
 *
 * Both need a graph without weights whose only view is "out", and ids that are in
 * bytewise or numeric order.
 */
#ifndef DC_CHANGE_MODES_H
#define DC_CHANGE_MODES_H

#include "graph/graph.h"

/* Makes one node of a source and a target with equal ids, and drops the loops. */
extern void dc_join_modes(DcGraph *graph);

/* No node may be both a source and a target.  One that is neither counts as a source. */
extern void dc_split_modes(DcGraph *graph);

#endif
