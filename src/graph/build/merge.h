/*
 * merge.h
 *	  Merges nodes' own lists with their reversed ones, which makes the undirected view.
 */
#ifndef DC_MERGE_H
#define DC_MERGE_H

#include "graph/graph.h"

/*
 * Merges the lists of the nodes from "first" up to but excluding "end", after those of
 * all earlier nodes.  Their own lists lie in "own" and "own_weights", from the start of
 * the first.  Their reversed lists lie in "both", from "start" on, each after its gap.
 */
extern void dc_merge_lists(const uint64 *own_offsets, const DcNode *own,
						   const double *own_weights, DcAdjacency both, DcNode first,
						   DcNode end, uint64 start);

#endif
