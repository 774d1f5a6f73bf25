/*
 * printed_ids.h
 *	  Finds the node of today's graph that a stored row names.
 */
#ifndef DC_PRINTED_IDS_H
#define DC_PRINTED_IDS_H

#include "graph/graph.h"

typedef struct DcNodeFinder
{
	const DcGraph *graph;

	/* By mode: the ids' indexes in bytewise order, if they are not in that order. */
	uint32 *orders[2];
	DcNode last_found;

	/*
	 * Optional, by node.  Of nodes that print alike, the first that has DC_NO_NODE here
	 * is found.
	 */
	const uint32 *claims;
} DcNodeFinder;

extern DcNodeFinder dc_node_finder(const DcGraph *graph);

/* Returns DC_NO_NODE unless a node of this mode prints just so. */
extern DcNode dc_find_printed(DcNodeFinder *finder, bool second_mode, DcBytes id);

static inline bool
dc_is_second_mode(const DcGraph *graph, DcNode node)
{
	return node >= graph->ids[DC_SOURCE].count;
}

#endif
