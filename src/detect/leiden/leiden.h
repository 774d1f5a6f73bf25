/*
 * leiden.h
 *	  A partition into connected communities, by modularity or the constant Potts model.
 */
#ifndef DC_LEIDEN_H
#define DC_LEIDEN_H

#include "graph/graph.h"

typedef enum DcObjective
{
	DC_MODULARITY,
	DC_CPM
} DcObjective;

typedef struct DcLeidenParams
{
	double resolution;
	DcObjective objective;
	int64 seed;
} DcLeidenParams;

/* Labels each node.  Needs the view "undirected", whose weights it rescales. */
extern uint32 *dc_leiden(DcGraph *graph, const DcLeidenParams *params);

#endif
