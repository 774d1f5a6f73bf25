/*
 * clusters.c
 *	  Joins groups of sources into clusters.
 *
 * A first-level group holds the sources that share one shingle, and the fans of one
 * community make many such groups with similar members.  So each further level shingles
 * the groups of the level before, just as the first level shingled the lists of links.
 * Groups that share a shingle of the last level, directly or through other groups, form a
 * cluster.  The cluster is then unfolded, level by level, down to its fans.
 */
#include "postgres.h"

#include "detect/shingle/clusters.h"
#include "support/progress.h"
#include "support/sort.h"
#include "support/union_find.h"

/*
 * Shingles the groups of the level before.  The members of those groups are items at
 * level 1, and at higher levels are groups, whose keys serve as their hashes.  The last
 * level joins groups in "sets", and any other makes groups of its own.
 */
static void
shingle_next_level(DcLists *levels, int level, uint32 *item_hashes,
				   const DcShingleParams *params, uint32 *sets)
{
	const DcLists *lists = &levels[level - 1];
	const DcLists *below = level >= 2 ? &levels[level - 2] : NULL;
	uint32 *hashes = below != NULL ? dc_new(uint32, below->count) : item_hashes;

	for (uint32 i = 0; below != NULL && i < below->count; i++)
		hashes[i] = (uint32) (below->keys[i] >> 32);
	if (sets != NULL)
		dc_join_lists(&lists->members, lists->count, hashes, params, sets);
	else
		levels[level] =
			dc_group_lists(&lists->members, lists->count, hashes, params, level);
	if (below != NULL)
		dc_free(hashes);
}

/* With one level, it is the sources that tie their groups together. */
static void
join_by_items(const DcLists *groups, uint32 item_count, uint32 *sets)
{
	uint32 *first_groups = dc_new(uint32, item_count);

	dc_fill(first_groups, 0xFF, item_count * sizeof(uint32));
	for (uint32 group = 0; group < groups->count; group++)
	{
		const DcSpan members = dc_neighbors(&groups->members, group);

		for (uint32 i = 0; i < members.count; i++)
		{
			uint32 *first = &first_groups[members.items[i]];

			*first = Min(*first, group);
			dc_union_find_join(sets, *first, group);
		}
		dc_poll(members.count + 1);
	}
	dc_free(first_groups);
}

/*
 * Frees the sets, and returns their members in order, each with its root in the high
 * half.
 */
static uint64 *
order_by_component(uint32 *sets, uint32 count)
{
	uint64 *order = dc_new(uint64, count);

	for (uint32 i = 0; i < count; i++)
	{
		order[i] = (uint64) dc_union_find_find(sets, i) << 32 | i;
		dc_poll_index(i);
	}
	dc_free(sets);
	dc_sort_uint64(order, count);
	return order;
}

/* Replaces groups by their members, each once.  "seen" is all false, before and after. */
static void
unfold(const DcLists *groups, const DcNodeList *from, DcNodeList *to, bool *seen)
{
	to->count = 0;
	for (Size i = 0; i < from->count; i++)
	{
		DcSpan members = dc_neighbors(&groups->members, from->items[i]);

		for (uint32 j = 0; j < members.count; j++)
			if (!seen[members.items[j]])
			{
				seen[members.items[j]] = true;
				dc_list_push(to, members.items[j]);
			}
		dc_poll(members.count + 1);
	}
	for (Size i = 0; i < to->count; i++)
		seen[to->items[i]] = false;
}

static void
add_cluster(DcClusters *clusters, const DcLists *groups, const DcNodeList *chosen,
			const DcNodeList *fans, const uint32 *hashes)
{
	DcNodeList witnesses = {0};
	DcNodeList functions = {0};

	for (Size i = 0; i < chosen->count; i++)
	{
		DcSpan members = dc_neighbors(&groups->members, chosen->items[i]);
		uint32 witness = members.items[0];

		Assert(members.count > 0);

		/*
		 * Any member would do.  Taking the least hash makes many groups choose the same
		 * witness, so that fewer lists of links are needed later.
		 */
		for (uint32 j = 1; j < members.count; j++)
			if (hashes[members.items[j]] < hashes[witness])
				witness = members.items[j];
		dc_list_push(&witnesses, witness);
		dc_list_push(&functions, dc_shingle_function(groups->keys[chosen->items[i]]));
	}
	dc_lists_add(&clusters->fans, 0, dc_list_span(fans));
	dc_lists_add(&clusters->witnesses, 0, dc_list_span(&witnesses));
	dc_lists_add(&clusters->functions, 0, dc_list_span(&functions));
	dc_list_free(&witnesses);
	dc_list_free(&functions);
}

/* "order" is the result of order_by_component for the groups of levels[top]. */
static DcClusters
unfold_clusters(const DcLists *levels, int top, const uint64 *order, const uint32 *hashes,
				uint32 item_count, const DcShingleParams *params)
{
	/* Refining may complete a cluster that starts too small. */
	const uint32 least = params->refine ? params->min_fans / 2 : params->min_fans;

	/* lists[0] holds a cluster's items, and lists[k] its groups of levels[k - 1]. */
	DcNodeList lists[DC_MAX_SHINGLE_LEVELS + 1] = {{0}};
	DcClusters clusters = {0};
	uint32 most = item_count;
	bool *seen;

	for (int level = 0; level < top; level++)
		most = Max(most, levels[level].count);
	seen = dc_new_zero(bool, most);

	for (uint32 i = 0; i < levels[top].count; i++)
	{
		dc_list_push(&lists[top + 1], (uint32) order[i]);
		if (i + 1 < levels[top].count && order[i + 1] >> 32 == order[i] >> 32)
			continue;
		for (int level = top; level >= 0; level--)
			unfold(&levels[level], &lists[level + 1], &lists[level], seen);
		if (lists[0].count >= least)
			add_cluster(&clusters, &levels[0], &lists[1], &lists[0], hashes);
		lists[top + 1].count = 0;
	}

	for (Size i = 0; i < lengthof(lists); i++)
		dc_list_free(&lists[i]);
	dc_free(seen);
	return clusters;
}

DcClusters
dc_cluster_groups(DcLists *groups, uint32 *hashes, uint32 item_count,
				  const DcShingleParams *params)
{
	const int last = params->level_count - 1;
	const int top = Max(0, last - 1);
	DcLists levels[DC_MAX_SHINGLE_LEVELS] = {*groups};
	DcClusters clusters = {0};
	uint32 *sets;
	uint64 *order;

	Assert(last >= 0 && last < DC_MAX_SHINGLE_LEVELS);
	if (groups->count == 0)
		return clusters;
	for (int level = 1; level < last; level++)
		shingle_next_level(levels, level, hashes, params, NULL);
	sets = dc_union_find_new(levels[top].count);
	if (last > 0)
		shingle_next_level(levels, last, hashes, params, sets);
	else
		join_by_items(groups, item_count, sets);

	dc_phase("clustering shingles", 0);
	order = order_by_component(sets, levels[top].count);
	clusters = unfold_clusters(levels, top, order, hashes, item_count, params);

	dc_free(order);
	for (int level = 0; level <= top; level++)
		dc_lists_free(&levels[level]);
	*groups = (DcLists){0};
	return clusters;
}

void
dc_clusters_free(DcClusters *clusters)
{
	dc_lists_free(&clusters->fans);
	dc_lists_free(&clusters->witnesses);
	dc_lists_free(&clusters->functions);
}
