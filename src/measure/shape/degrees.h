/*
 * degrees.h
 *	  In-degree and the count of distinct neighbours.
 */
#ifndef DC_DEGREES_H
#define DC_DEGREES_H

#include "graph/graph.h"

typedef struct DcDegrees
{
	uint32 in;
	uint32 mutual; /* neighbours that are linked both ways */
} DcDegrees;

/* Returns one entry per node.  Needs the view "out", which also gives the out-degrees. */
extern DcDegrees *dc_degrees(const DcGraph *graph);

static inline uint32
dc_distinct_neighbors(const DcGraph *graph, const DcDegrees *degrees, DcNode node)
{
	return dc_degree(&graph->out, node) - degrees[node].mutual + degrees[node].in;
}

#endif
