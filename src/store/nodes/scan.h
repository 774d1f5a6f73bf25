/*
 * scan.h
 *	  What the planning of a scan of densecomm._unpacked_nodes shares with its execution.
 */
#ifndef DC_NODES_SCAN_H
#define DC_NODES_SCAN_H

#include "foreign/fdwapi.h"

#include "store/nodes/block.h"

/* The foreign table's columns, counted from 0. */
enum
{
	DC_COLUMN_GRAPH_ID,
	DC_COLUMN_NODE,
	DC_COLUMN_NODE_ID,
	DC_COLUMN_SECOND_MODE,
	DC_COLUMN_FIRST_FIGURE,
	DC_NODE_COLUMNS = DC_COLUMN_FIRST_FIGURE + DC_FIGURES
};

/*
 * A condition that spares reading blocks.  A plan lists these in fdw_private, and their
 * values in fdw_exprs.  It has at most one look-up, whose value may be an array.  The
 * scan gives exactly the nodes that are looked up, but the other conditions must be
 * checked.
 */
typedef enum DcNodeCondition
{
	DC_LOOK_UP_NODE,
	DC_LOOK_UP_NODE_ID,
	DC_IN_GRAPH,
	DC_NODE_ID_FROM,
	DC_NODE_ID_UP_TO
} DcNodeCondition;

extern void dc_begin_node_scan(ForeignScanState *state, int flags);
extern TupleTableSlot *dc_next_scanned_node(ForeignScanState *state);
extern void dc_restart_node_scan(ForeignScanState *state);
extern void dc_end_node_scan(ForeignScanState *state);

#endif
