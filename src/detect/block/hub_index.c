/*
 * hub_index.c
 *	  Two ways to find the fans of many hubs without reading the hubs' lists.
 *
 * A fan's signature is a Bloom filter of its hubs.  This one word rules out most of the
 * fans that link to too few of a region's hubs.
 *
 * A hub's short list leaves out each fan that has the hub among its min_degree - 1 most
 * popular ones.  A fan that links to min_degree of some hubs cannot be left out of all
 * their lists.  For example, let a fan need three links, and link to the hubs a, b, c and
 * d, from the least popular.  It is listed under a and b alone, and any three of the four
 * include one of these.  The largest hubs thus keep the fewest of their fans.  Set
 * similarity joins know this as the prefix filter.
 */
#include "postgres.h"

#include "detect/block/hub_index.h"
#include "support/progress.h"
#include "support/sort.h"

/* The short lists may hold one in this many of the edges, which bounds their memory. */
#define EDGES_PER_ENTRY 4

static void
rank_hubs(DcHubIndex *index)
{
	const DcSide *centers = &index->residual->sides[DC_CENTERS];
	uint64 *keys;

	for (DcNode center = 0; center < centers->count; center++)
	{
		if (centers->lengths[center] > DC_HUB_LENGTH)
			dc_list_push(&index->hubs, center);
		dc_poll_index(center);
	}
	keys = dc_new(uint64, index->hubs.count);
	for (Size i = 0; i < index->hubs.count; i++)
		keys[i] = (uint64) centers->degrees[index->hubs.items[i]] << 32 | i;
	dc_sort_uint64(keys, index->hubs.count);
	index->ranks = dc_new(uint32, index->hubs.count);
	for (uint32 rank = 0; rank < index->hubs.count; rank++)
		index->ranks[(uint32) keys[rank]] = rank;
	dc_free(keys);
}

/* Appends the ranks of a fan's hubs, which are marked, and returns its signature. */
static uint64
list_ranks(const DcHubIndex *index, DcNode fan, DcNodeList *ranks)
{
	const DcSide *fans = &index->residual->sides[DC_FANS];
	const uint32 *marks = index->residual->sides[DC_CENTERS].tallies;
	const DcNode *entries = fans->lists.neighbors + fans->lists.offsets[fan];
	const Size first = ranks->count;
	uint64 signature = 0;

	dc_reserve(ranks->items, ranks->capacity, first + fans->lengths[fan]);
	for (uint32 i = 0; i < fans->lengths[fan]; i++)
	{
		const uint32 mark = marks[entries[i] & ~DC_REMOVED];

		ranks->items[ranks->count] = mark - 1;
		ranks->count += (mark != 0) & (entries[i] < DC_REMOVED);
	}
	for (Size i = first; i < ranks->count; i++)
	{
		ranks->items[i] = index->ranks[ranks->items[i]];
		signature |= dc_hub_signature(ranks->items[i]);
	}
	dc_poll(fans->lengths[fan] + 1);
	return signature;
}

DcHubIndex *
dc_hub_index_create(DcResidual *residual)
{
	const DcSide *fans = &residual->sides[DC_FANS];
	const Size most_entries = residual->edge_count / EDGES_PER_ENTRY;
	DcHubIndex *index = dc_new_zero(DcHubIndex, 1);
	uint64 *offsets = dc_new(uint64, (Size) fans->count + 1);
	DcNodeList ranks = {0};

	index->residual = residual;
	index->signatures = dc_new(uint64, fans->count);
	rank_hubs(index);
	dc_place(residual->sides[DC_CENTERS].tallies, dc_list_span(&index->hubs));
	offsets[0] = 0;
	for (DcNode fan = 0; fan < fans->count; fan++)
	{
		const Size first = ranks.count;
		Size count;

		index->signatures[fan] = list_ranks(index, fan, &ranks);
		count = ranks.count - first;
		ranks.count = first;
		if (count >= fans->min_degree && first <= most_entries)
			ranks.count +=
				dc_sort_distinct(ranks.items + first, count, ranks.items + first) -
				(fans->min_degree - 1);
		offsets[fan + 1] = ranks.count;
	}
	dc_unplace(residual->sides[DC_CENTERS].tallies, dc_list_span(&index->hubs));

	if (ranks.count <= most_entries)
	{
		index->short_lists = dc_adjacency_transpose_between(
			&(DcAdjacency){.offsets = offsets, .neighbors = ranks.items}, fans->count,
			(uint32) index->hubs.count);
		index->lengths = dc_new(uint32, index->hubs.count);
		for (uint32 rank = 0; rank < index->hubs.count; rank++)
			index->lengths[rank] = dc_degree(&index->short_lists, rank);
	}
	dc_list_free(&ranks);
	dc_free(offsets);
	return index;
}

void
dc_hub_index_free(DcHubIndex *index)
{
	if (index == NULL)
		return;
	dc_free(index->signatures);
	dc_list_free(&index->hubs);
	dc_free(index->ranks);
	dc_adjacency_free(&index->short_lists);
	dc_free(index->lengths);
	dc_list_free(&index->untidy);
	dc_free(index);
}

uint32
dc_hub_rank(const DcHubIndex *index, DcNode center)
{
	const uint32 position = dc_span_position(dc_list_span(&index->hubs), center);

	return position < index->hubs.count && index->hubs.items[position] == center
			   ? index->ranks[position]
			   : DC_NO_NODE;
}

DcSpan
dc_hub_short_list(DcHubIndex *index, uint32 rank)
{
	const uint64 *gone = index->residual->sides[DC_FANS].gone;
	DcNode *fans = index->short_lists.neighbors + index->short_lists.offsets[rank];
	const uint32 length = index->lengths[rank];
	uint32 kept = 0;

	if (index->residual->frozen)
	{
		dc_list_push(&index->untidy, rank);
		return (DcSpan){fans, length};
	}
	for (uint32 i = 0; i < length; i++)
	{
		fans[kept] = fans[i];
		kept += !dc_bitset_has(gone, fans[i]);
	}
	index->lengths[rank] = kept;
	dc_poll(length + 1);
	return (DcSpan){fans, kept};
}
