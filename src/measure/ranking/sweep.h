/*
 * sweep.h
 *	  What PageRank and HITS share: a team's sums over each node's neighbours.
 *
 * The nodes are cut into blocks that depend on the graph alone, and every sum is taken in
 * a fixed order.  So a team of any size gives the same bits.
 */
#ifndef DC_SWEEP_H
#define DC_SWEEP_H

#include "graph/graph.h"
#include "measure/ranking/iteration.h"
#include "parallel/team.h"

/* What an iteration adds up over the nodes. */
typedef struct DcTotals
{
	double change;
	double mass;
} DcTotals;

/* Takes the sums of the nodes from "first" to before "end", and returns their totals. */
typedef DcTotals (*DcBlockCallback)(void *argument, DcNode first, DcNode end,
									const double *sums);

typedef struct DcSweep
{
	uint32 node_count;
	uint32 block_count;
	struct DcBlockStart *starts; /* block_count + 1 */

	/* The leader holds all lists, and a worker those of its share of the blocks. */
	DcAdjacency links;
	DcNode first_held;
	uint64 edges_held;

	/* Set by dc_sweep_join. */
	DcTeam *team;
	uint32 *shares;	  /* each member's first block, and the end */
	DcTotals *totals; /* by block */
} DcSweep;

extern DcSweep dc_sweep_create(const DcAdjacency *links, uint32 node_count);

/* Declare each sweep of a job to its team. */
extern void dc_sweep_declare(DcTeam *team, DcSweep *sweep);

/* All members call the rest together, in their kernel. */
extern void dc_sweep_join(DcSweep *sweep, DcTeam *team);
extern void dc_sweep_leave(DcSweep *sweep);

/* Returns the leader's array of an item a node, from sweep->first_held on. */
extern const void *dc_sweep_hand_out(DcSweep *sweep, const void *array, Size item_size);

/*
 * Adds up "values" over each node's list, by weight; with NULL, the sums are zeros.  The
 * callback fills its nodes' entries of "written", and all members end up with all
 * entries.
 */
extern DcTotals dc_sweep(DcSweep *sweep, const double *values, DcBlockCallback callback,
						 void *argument, double *written);

#endif
