/*
 * sweep.h
 *	  What PageRank and HITS share: sums over each node's neighbours, a block at a time.
 *
 * Blocks depend on the graph alone, and every sum is taken in a fixed order.  So a team
 * of any size gives the same bits.
 */
#ifndef DC_SWEEP_H
#define DC_SWEEP_H

#include "graph/graph.h"
#include "support/team.h"

#define DC_MAX_BLOCK_NODES 4096

/* When an iteration stops, and how far it got. */
typedef struct DcIteration
{
	double tolerance;
	uint32 max_count;
	uint32 count;
	double residual; /* the L1 change in the last step */
} DcIteration;

/* An adjacency, cut into runs of nodes that take about the same work. */
typedef struct DcSweep
{
	DcAdjacency links;
	uint32 node_count;
	uint32 block_count;
	DcNode *starts; /* block_count + 1 */
} DcSweep;

extern DcSweep dc_sweep_create(const DcAdjacency *links, uint32 node_count);

/* Declares the arrays of a sweep that is part of the team's job. */
extern void dc_sweep_share(DcTeam *team, DcSweep *sweep);

/* The bytes of work to declare for a team that will sweep the graph many times. */
extern uint64 dc_sweep_work(const DcGraph *graph);

/* sums[i] becomes the weighted sum of "values" over the block's i-th node's list. */
extern void dc_sweep_block(const DcSweep *sweep, uint32 block, const double *values,
						   double *sums);

static inline bool
dc_iteration_goes_on(const DcIteration *iteration)
{
	return iteration->count == 0 || (iteration->residual > iteration->tolerance &&
									 iteration->count < iteration->max_count);
}

#endif
