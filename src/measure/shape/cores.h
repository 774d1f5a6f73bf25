/*
 * cores.h
 *	  Core numbers and core counts of an undirected graph.
 */
#ifndef DC_CORES_H
#define DC_CORES_H

#include "graph/graph.h"

typedef struct DcCores
{
	uint32 *numbers;
	uint32 *counts; /* of neighbours whose core number is at least the node's own */
} DcCores;

extern DcCores dc_cores(const DcAdjacency *undirected, uint32 node_count);
extern void dc_cores_free(DcCores *cores);

#endif
