/*
 * digests.h
 *	  A hash of each node's links, by which the next run can tell whether they changed.
 */
#ifndef DC_DIGESTS_H
#define DC_DIGESTS_H

#include "graph/graph.h"

/* Both have one item per node. */
typedef struct DcDigests
{
	uint32 *links;
	uint32 *times; /* NULL unless the graph has a timeline */
} DcDigests;

/* Needs the view "out", or "undirected" if the graph is symmetric. */
extern DcDigests *dc_digests(const DcGraph *graph);

#endif
