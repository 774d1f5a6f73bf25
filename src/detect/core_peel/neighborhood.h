/*
 * neighborhood.h
 *	  A small induced subgraph, to be peeled down to a dense set around a seed.
 */
#ifndef DC_NEIGHBORHOOD_H
#define DC_NEIGHBORHOOD_H

#include "detect/core_peel/core_peel.h"

/* Nodes inside are known by their positions in "nodes". */
typedef struct DcNeighborhood
{
	DcSpan nodes;
	DcAdjacency lists;
	int32 *degrees; /* among those present; negative for the others */
	uint32 size;	/* the number of nodes present */
	uint64 edge_count;
} DcNeighborhood;

/*
 * "nodes" must be sorted, and must outlive the result.  "places" is scratch space with
 * one entry per node of the graph, all zeros before and after.
 */
extern DcNeighborhood dc_neighborhood_create(const DcAdjacency *graph, DcSpan nodes,
											 uint32 *places);
extern void dc_neighborhood_free(DcNeighborhood *hood);

/* Makes all nodes present again, except those in the bit set "absent", if not NULL. */
extern void dc_neighborhood_reset(DcNeighborhood *hood, const uint64 *absent);

/* Is every present node within "radius" steps of this one? */
extern bool dc_neighborhood_is_center(const DcNeighborhood *hood, uint32 node,
									  uint32 radius);

/*
 * Removes nodes of least degree, never the seed, until the rest is dense enough and
 * within the radius of the seed.  On failure, the nodes that held out longest are left
 * present.
 */
extern bool dc_neighborhood_peel(DcNeighborhood *hood, uint32 seed,
								 const DcCorePeelParams *params);

/*
 * After a failed peeling, adds the best linked nodes back for as long as the set is too
 * small and stays dense enough.  Returns whether the result meets all bounds.  The
 * neighbourhood must have at least min_size nodes, present or not.
 */
extern bool dc_neighborhood_regrow(DcNeighborhood *hood, uint32 seed,
								   const DcCorePeelParams *params);

/* Computed as the results report it, so that a bound that holds here holds there. */
static inline double
dc_undirected_density(uint64 edge_count, uint64 size)
{
	const uint64 pairs = size * (size - 1) / 2;

	return pairs == 0 ? 0 : (double) edge_count / (double) pairs;
}

#endif
