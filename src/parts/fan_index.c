/*
 * fan_index.c
 *	  Finds the communities that share many fans with a given one.
 *
 * Each fan votes for the communities that it is in.  A fan that is in very many does not,
 * since that would make every pair of them a candidate.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "parts/fan_index.h"
#include "support/progress.h"

#define MAX_VOTES 32

DcFanIndex
dc_fan_index(const DcCommunities *set, uint32 node_count,
			 bool (*test)(const DcCommunity *))
{
	DcFanIndex index = {.set = set, .votes = dc_tally_create((uint32) set->count)};
	DcAdjacency fans = {.offsets = dc_new_zero(uint64, set->count + 1)};
	DcNodeList nodes = {0};

	for (Size i = 0; i < set->count; i++)
	{
		if (test(&set->items[i]))
			dc_list_append(&nodes, dc_community_fans(set, &set->items[i]));
		fans.offsets[i + 1] = nodes.count;
		dc_poll_index(i);
	}
	fans.neighbors = nodes.items;
	index.by_fan = dc_adjacency_transpose_between(&fans, (uint32) set->count, node_count);
	dc_adjacency_free(&fans);
	return index;
}

void
dc_fan_index_free(DcFanIndex *index)
{
	dc_adjacency_free(&index->by_fan);
	dc_tally_free(&index->votes);
	dc_free(index->found);
}

uint32
dc_find_overlapping(DcFanIndex *index, DcSpan fans, DcSpan centers)
{
	const DcCommunities *set = index->set;
	DcTally *votes = &index->votes;
	uint32 voters = 0;
	uint32 count = 0;

	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcSpan own = dc_neighbors(&index->by_fan, fans.items[i]);

		voters += own.count <= MAX_VOTES;
		for (uint32 j = 0; j < own.count && own.count <= MAX_VOTES; j++)
			dc_tally_add(votes, own.items[j], 1);
		dc_poll(MAX_VOTES);
	}
	for (uint32 i = 0; i < votes->count; i++)
	{
		const DcCommunity *other = &set->items[votes->labels[i]];

		if (2 * votes->weights[votes->labels[i]] <= voters)
			continue;
		dc_reserve(index->found, index->capacity, count + 1);
		index->found[count++] =
			(DcOverlapping){other,
							{dc_count_common(fans, dc_community_fans(set, other)),
							 dc_count_common(centers, dc_community_centers(set, other))}};
		dc_poll((uint64) fans.count + centers.count);
	}
	dc_tally_clear(votes);
	return count;
}
