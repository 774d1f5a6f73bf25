/*
 * locality.c
 *	  Numbers nodes afresh, so that those which are read together lie together in memory.
 *
 * Nodes are numbered by their ids, which may be hashes or UUIDs and say nothing of the
 * links.  Sorting the sources by their most popular target, then by their second and so
 * on, turns the long lists of in-links into a few runs of consecutive numbers.  A search
 * that walks those lists again and again then meets far fewer cache and TLB misses.
 */
#include "postgres.h"

#include "graph/locality.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * How many targets decide the order.  Two fit in one sort key, so four take two sorts.
 * Sorting by ten was no faster than by four.
 */
#define SORTED_TARGETS 4

/*
 * Fills "best" with the most popular targets, in descending order.  Each has its
 * in-degree in the high half and its number in the low half.  Unused places are 0.
 */
static inline void
find_popular_targets(DcSpan targets, const uint32 *in_degrees,
					 uint64 best[SORTED_TARGETS])
{
	memset(best, 0, SORTED_TARGETS * sizeof(uint64));
	for (uint32 i = 0; i < targets.count; i++)
	{
		uint64 key = (uint64) in_degrees[targets.items[i]] << 32 | targets.items[i];

		for (int place = 0; place < SORTED_TARGETS; place++)
		{
			const uint64 lower = Min(key, best[place]);

			best[place] = Max(key, best[place]);
			key = lower;
		}
	}
	dc_poll(targets.count + 1);
}

/* Packs the node numbers of best[0] and best[1] into one key, without their degrees. */
static inline uint64
key_of_two_targets(const uint64 *best)
{
	return best[0] << 32 | (uint32) best[1];
}

/* Appends the nodes that have links, sorted by their popular targets. */
static void
order_sources(const DcAdjacency *out, uint32 node_count, const uint32 *in_degrees,
			  DcNodeList *order)
{
	DcKeyed *sources = dc_new(DcKeyed, node_count);
	uint64 *first_keys = dc_new(uint64, node_count);
	Size count = 0;

	for (DcNode node = 0; node < node_count; node++)
	{
		uint64 best[SORTED_TARGETS];

		find_popular_targets(dc_neighbors(out, node), in_degrees, best);
		first_keys[node] = key_of_two_targets(best);
		if (best[0] != 0)
			sources[count++] = (DcKeyed){key_of_two_targets(best + 2), node};
	}

	/* The sort is stable, so the less important key goes first. */
	dc_sort_keyed(sources, count);
	for (Size i = 0; i < count; i++)
	{
		sources[i].key = first_keys[sources[i].value];
		dc_poll_index(i);
	}
	dc_free(first_keys);
	dc_sort_keyed(sources, count);
	for (Size i = 0; i < count; i++)
		dc_list_push(order, (DcNode) sources[i].value);
	dc_free(sources);
}

DcNode *
dc_order_by_targets(const DcAdjacency *out, uint32 node_count, const uint32 *in_degrees)
{
	DcNodeList order = {dc_new(DcNode, node_count), 0, node_count};
	uint64 *placed = dc_bitset_new(node_count);
	Size source_count;

	order_sources(out, node_count, in_degrees, &order);
	source_count = order.count;
	for (Size i = 0; i < source_count; i++)
		dc_bitset_add(placed, order.items[i]);

	/* Nodes without out-links follow, in the order in which the sources link to them. */
	for (Size i = 0; i < source_count && order.count < node_count; i++)
	{
		const DcSpan targets = dc_neighbors(out, order.items[i]);

		for (uint32 j = 0; j < targets.count; j++)
			if (!dc_bitset_has(placed, targets.items[j]))
			{
				dc_bitset_add(placed, targets.items[j]);
				dc_list_push(&order, targets.items[j]);
			}
		dc_poll(targets.count);
	}
	for (DcNode node = 0; node < node_count; node++)
		if (!dc_bitset_has(placed, node))
			dc_list_push(&order, node);
	Assert(order.count == node_count);
	dc_free(placed);
	return order.items;
}

DcNode *
dc_invert_order(const DcNode *order, uint32 node_count)
{
	DcNode *places = dc_new(DcNode, node_count);

	for (DcNode place = 0; place < node_count; place++)
	{
		Assert(order[place] < node_count);
		places[order[place]] = place;
		dc_poll_index(place);
	}
	return places;
}

void
dc_adjacency_renumber(DcAdjacency *lists, uint32 node_count, const DcNode *order)
{
	DcNode *numbers = dc_invert_order(order, node_count);
	DcAdjacency renumbered = {.offsets = dc_new(uint64, (Size) node_count + 1),
							  .neighbors = dc_new(DcNode, lists->offsets[node_count])};

	Assert(lists->weights == NULL);
	renumbered.offsets[0] = 0;
	for (DcNode node = 0; node < node_count; node++)
	{
		const DcSpan old = dc_neighbors(lists, order[node]);
		DcNode *list = renumbered.neighbors + renumbered.offsets[node];

		for (uint32 i = 0; i < old.count; i++)
			list[i] = numbers[old.items[i]];
		if (old.count > 1)
			dc_sort_distinct(list, old.count, list);
		renumbered.offsets[node + 1] = renumbered.offsets[node] + old.count;
		dc_poll(1);
	}
	dc_free(numbers);
	dc_adjacency_free(lists);
	*lists = renumbered;
}
