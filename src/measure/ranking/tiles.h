/*
 * tiles.h
 *	  A large graph's lists, rearranged so that summing them stays in the cache.
 */
#ifndef DC_TILES_H
#define DC_TILES_H

#include "graph/node.h"

/* A band of values takes 4 MB, which leaves a last-level cache room for other members. */
#define DC_BAND_BITS 19

static inline uint32
dc_band_count(uint32 node_count)
{
	return (node_count + (1U << DC_BAND_BITS) - 1) >> DC_BAND_BITS;
}

/*
 * Rewrites a block's neighbours as one tile per band.  "offsets" are those of its lists.
 * "starts" gets band_count + 1 positions, counted from the block's first edge.
 */
extern void dc_cut_tiles(DcNode *neighbors, const uint64 *offsets, uint32 list_count,
						 uint32 band_count, uint32 *starts);

/*
 * Adds a tile's values to the sums of its block.  "band" points to the band's values.
 * The last two arguments are only prefetched.
 */
extern void dc_add_tile(DcSpan tile, const double *band, double *sums,
						const uint32 *next_tile, const double *next_sums);

/*
 * Adds one to the band's count of each neighbour in a tile, and prefetches the next tile.
 */
extern void dc_count_tile(DcSpan tile, uint32 *band, const uint32 *next_tile);

#endif
