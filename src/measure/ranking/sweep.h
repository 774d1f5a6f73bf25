/*
 * sweep.h
 *	  Sweeps: a team adds up a value over the neighbours of every node.
 *
 * PageRank and HITS both spend their time in sweeps.  The nodes are cut into blocks that
 * depend on the graph alone, and every sum is taken in a fixed order, so a team of any
 * size gives the same result to the last bit.
 */
#ifndef DC_SWEEP_H
#define DC_SWEEP_H

#include "graph/graph.h"
#include "measure/ranking/iteration.h"
#include "parallel/team.h"

/* The most nodes in a block.  See sweep.c. */
#define DC_BLOCK_NODES 2048

/* The vector of a graph with at most this many nodes takes 4 MB, and stays in the cache.
 */
#define DC_CACHED_NODES (1 << 19)

/* Two sums over all nodes, which the callback computes for each block. */
typedef struct DcSweepTotals
{
	double change; /* how far the vector moved, in the L1 norm */
	double mass;   /* any other sum that the algorithm needs */
} DcSweepTotals;

/*
 * Handles the block of nodes from "first" up to but excluding "end", and returns its
 * totals.  sums[0] is the sum over the neighbours of "first".
 */
typedef DcSweepTotals (*DcBlockCallback)(void *argument, DcNode first, DcNode end,
										 const double *sums);

typedef struct DcSweep
{
	uint32 node_count;
	uint32 block_count;
	struct DcBlockStart *starts; /* block_count + 1 entries */

	/* The leader holds all lists, and a worker those of its share of the blocks. */
	DcAdjacency links;
	DcNode first_held; /* the node whose list is number 0 in "links" */
	uint64 edges_held;

	/* The caller sets this if the vectors are in shared memory, and need not be sent. */
	bool writes_in_common;

	/* Set by dc_sweep_join. */
	DcTeam *team;
	uint32 own_count;	   /* of the nodes that this member computes */
	uint32 *first_blocks;  /* each member's first block, and the end */
	DcSweepTotals *totals; /* by block */
} DcSweep;

extern DcSweep dc_sweep_create(const DcAdjacency *links, uint32 node_count);

/* The leader calls this for each sweep of a job before it runs the team. */
extern void dc_sweep_declare(DcTeam *team, DcSweep *sweep);

/* All members call the remaining functions together, in their kernel. */
extern void dc_sweep_join(DcSweep *sweep, DcTeam *team);
extern void dc_sweep_leave(DcSweep *sweep);

/*
 * Distributes an array of the leader's that has one item per node.  Returns this member's
 * part of it, which begins at node sweep->first_held.
 */
extern const void *dc_sweep_hand_out(DcSweep *sweep, const void *array, Size item_size);

/*
 * Adds up "values" over each node's list, multiplied by the edge weights if there are
 * any.  If "values" is NULL, the sums are zero.  The callback fills its own nodes'
 * entries of "written", and on return every member has all the entries.
 */
extern DcSweepTotals dc_sweep(DcSweep *sweep, const double *values,
							  DcBlockCallback callback, void *argument, double *written);

/*
 * Takes "count" sums over all nodes, in a fixed order, and gives them to every member.
 * The callback adds a block's parts to sums that start at zero.
 */
typedef void (*DcAddingCallback)(void *argument, DcNode first, DcNode end, double *sums);

extern void dc_sweep_add_up(const DcSweep *sweep, DcAddingCallback callback,
							void *argument, int count, double *sums);

#endif
