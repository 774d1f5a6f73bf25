/*
 * tiles.c
 *	  A large graph's lists, rearranged so that summing them stays in the cache.
 *
 * When the values are many times larger than the cache, nearly every edge waits for
 * memory.  So the values are cut into bands that fit, and a sweep adds up one band at a
 * time, for all nodes.  That goes through the sums once per band, but in order.
 *
 * A tile is the edges of one block of lists whose neighbours lie in one band.  An edge
 * still takes one word: its list's position in the block, and its neighbour's position in
 * the band.  With bands of ten values:
 *
 *     list 0: 3 12 15        tile 0: (0, 3) (1, 7)
 *     list 1: 7 11           tile 1: (0, 2) (0, 5) (1, 1)
 */
#include "postgres.h"

#include "measure/ranking/tiles.h"
#include "support/progress.h"

#define BAND_VALUES (1U << DC_BAND_BITS)

void
dc_cut_tiles(DcNode *neighbors, const uint64 *offsets, uint32 list_count,
			 uint32 band_count, uint32 *starts)
{
	const uint64 edge_count = offsets[list_count] - offsets[0];
	uint32 *words = neighbors + offsets[0];
	DcNode *lists = dc_new(DcNode, edge_count);
	uint32 *cursors = starts + 1;
	uint32 start = 0;

	Assert(edge_count <= PG_UINT32_MAX && list_count <= 1U << (32 - DC_BAND_BITS));
	dc_copy(lists, words, edge_count * sizeof(DcNode));
	memset(starts, 0, (band_count + 1) * sizeof(uint32));
	for (uint64 edge = 0; edge < edge_count; edge++)
		cursors[lists[edge] >> DC_BAND_BITS]++;
	for (uint32 band = 0; band < band_count; band++)
	{
		start += cursors[band];
		cursors[band] = start - cursors[band];
	}
	for (uint64 list = 0, edge = 0; list < list_count; list++)
		for (const uint64 end = offsets[list + 1] - offsets[0]; edge < end; edge++)
			words[cursors[lists[edge] >> DC_BAND_BITS]++] =
				(uint32) list << DC_BAND_BITS | lists[edge] % BAND_VALUES;
	dc_free(lists);
	dc_poll(edge_count + list_count);
}

/* The next block's tile and sums are fetched meanwhile, a cache line at a time. */
void
dc_add_tile(DcSpan tile, const double *band, double *sums, const uint32 *next_tile,
			const double *next_sums)
{
	const uint32 step = 8;
	uint32 i = 0;

	for (; i + step <= tile.count; i += step)
	{
		dc_prefetch(next_tile + i);
		dc_prefetch(next_sums + (tile.items[i] >> DC_BAND_BITS));
		dc_prefetch(next_sums + (tile.items[i + step / 2] >> DC_BAND_BITS));
#pragma GCC unroll 8
		for (uint32 j = i; j < i + step; j++)
			sums[tile.items[j] >> DC_BAND_BITS] += band[tile.items[j] % BAND_VALUES];
	}
	for (; i < tile.count; i++)
		sums[tile.items[i] >> DC_BAND_BITS] += band[tile.items[i] % BAND_VALUES];
	dc_poll(tile.count + 1);
}

void
dc_count_tile(DcSpan tile, uint32 *band, const uint32 *next_tile)
{
	for (uint32 i = 0; i < tile.count; i++)
	{
		dc_prefetch(next_tile + i);
		band[tile.items[i] % BAND_VALUES]++;
	}
	dc_poll(tile.count + 1);
}
