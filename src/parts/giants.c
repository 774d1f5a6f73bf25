/*
 * giants.c
 *	  Joins the slices of a block that is too large for one part.
 *
 * Each part that has some of its fans finds them with the same centers, at the same
 * density.  No part can hold two such slices to see that they are one.  The graph has
 * room for only a few large slices per part, so each is compared with all other blocks.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "parts/giants.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* The least Jaccard index of two slices' centers, and the least ratio of their densities.
 */
#define LIKENESS 0.8

static inline bool
are_near(double a, double b)
{
	return Min(a, b) >= LIKENESS * Max(a, b);
}

static bool
are_slices(const DcCommunities *set, const DcCommunity *a, const DcCommunity *b)
{
	double shared;

	dc_poll(1);
	if (!are_near(a->density, b->density) || !are_near(a->center_count, b->center_count))
		return false;
	shared = dc_count_common(dc_community_centers(set, a), dc_community_centers(set, b));
	dc_poll(a->center_count);
	return are_near(shared, (double) a->center_count + b->center_count - shared);
}

DcCommunities *
dc_join_slices(DcCommunities *set, double min_edges)
{
	DcCommunities *joined = dc_communities_create_in(true, true);
	uint64 *is_taken = dc_bitset_new(set->count);
	DcNodeList fans = {0};

	dc_communities_sort(set);
	for (Size i = 0; i < set->count; i++)
	{
		const DcCommunity *first = &set->items[i];

		if (dc_bitset_has(is_taken, i))
			continue;
		dc_list_assign(&fans, dc_community_fans(set, first));
		for (Size j = i + 1; (double) first->edge_count >= min_edges && j < set->count;
			 j++)
			if (!dc_bitset_has(is_taken, j) && are_slices(set, first, &set->items[j]))
			{
				dc_bitset_add(is_taken, j);
				dc_list_append(&fans, dc_community_fans(set, &set->items[j]));
			}
		fans.count = dc_sort_distinct(fans.items, fans.count, fans.items);
		dc_communities_add(joined, dc_list_span(&fans), dc_community_centers(set, first));
		dc_poll(dc_member_count(first));
	}
	dc_list_free(&fans);
	dc_free(is_taken);
	dc_communities_free(set);
	return joined;
}
