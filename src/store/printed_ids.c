/*
 * printed_ids.c
 *	  Finds the node of today's graph that a stored row names.
 *
 * Stored ids are compared as they print and never read by their type, because that may
 * have changed since.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "store/printed_ids.h"
#include "support/bitset.h"
#include "support/progress.h"

static int
compare_printed(const void *a, const void *b, void *ids)
{
	return dc_compare_bytes(dc_ids_text(ids, *(const uint32 *) a),
							dc_ids_text(ids, *(const uint32 *) b));
}

static bool
is_searchable(const DcIds *ids)
{
	for (uint32 i = 1; ids->integers == NULL && i < ids->count; i++)
	{
		if (dc_compare_bytes(dc_ids_text(ids, i - 1), dc_ids_text(ids, i)) >= 0)
			return false;
		dc_poll_index(i);
	}
	return true;
}

DcNodeFinder
dc_node_finder(const DcGraph *graph)
{
	DcNodeFinder finder = {.graph = graph};

	for (int mode = DC_SOURCE; mode <= (graph->two_mode ? DC_TARGET : DC_SOURCE); mode++)
	{
		const DcIds *ids = &graph->ids[mode];

		if (is_searchable(ids))
			continue;
		finder.orders[mode] = dc_new(uint32, ids->count);
		for (uint32 i = 0; i < ids->count; i++)
			finder.orders[mode][i] = i;
		qsort_interruptible(finder.orders[mode], ids->count, sizeof(uint32),
							compare_printed, unconstify(DcIds *, ids));
	}
	return finder;
}

void
dc_node_finder_free(DcNodeFinder *finder)
{
	dc_free(finder->orders[DC_SOURCE]);
	dc_free(finder->orders[DC_TARGET]);
}

/* Of ids that print alike, this finds the first. */
static DcNode
find_in_order(const DcIds *ids, const uint32 *order, DcBytes id)
{
	uint32 low = 0;
	uint32 high = ids->count;

	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (dc_compare_bytes(dc_ids_text(ids, order[middle]), id) < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low < ids->count && dc_compare_bytes(dc_ids_text(ids, order[low]), id) == 0
			   ? order[low]
			   : DC_NO_NODE;
}

/* Rows mostly come in the order in which they were written, which is that of the nodes.
 */
static bool
follows_last_found(const DcNodeFinder *finder, bool second_mode, DcBytes id)
{
	const DcNode next = finder->last_found + 1;
	char digits[MAXINT8LEN + 1];

	return next < finder->graph->node_count &&
		   dc_is_second_mode(finder->graph, next) == second_mode &&
		   dc_compare_bytes(dc_graph_printed_id(finder->graph, next, digits), id) == 0;
}

DcNode
dc_find_printed(DcNodeFinder *finder, bool second_mode, DcBytes id)
{
	const DcIds *ids = &finder->graph->ids[second_mode];
	DcNode index = DC_NO_NODE;
	int64 integer;

	if (second_mode && !finder->graph->two_mode)
		return DC_NO_NODE;
	if (finder->orders[second_mode] != NULL)
		index = find_in_order(ids, finder->orders[second_mode], id);
	else if (follows_last_found(finder, second_mode, id))
		return ++finder->last_found;
	else if (ids->integers == NULL)
		index = dc_ids_find_text(ids, id);
	else if (dc_printed_integer(id, &integer))
		index = dc_ids_find_integer(ids, integer);
	if (index == DC_NO_NODE)
		return DC_NO_NODE;
	finder->last_found = index + (second_mode ? finder->graph->ids[DC_SOURCE].count : 0);
	return finder->last_found;
}

uint64 *
dc_repeated_ids(const DcNodeFinder *finder)
{
	const DcGraph *graph = finder->graph;
	uint64 *repeated = dc_bitset_new(graph->node_count);

	for (int mode = DC_SOURCE; mode <= DC_TARGET; mode++)
	{
		const DcIds *ids = &graph->ids[mode];
		const uint32 *order = finder->orders[mode];
		const DcNode first = mode == DC_TARGET ? graph->ids[DC_SOURCE].count : 0;

		for (uint32 i = 1; order != NULL && i < ids->count; i++)
		{
			if (compare_printed(&order[i - 1], &order[i], unconstify(DcIds *, ids)) == 0)
				dc_bitset_add(repeated, first + order[i]);
			dc_poll_index(i);
		}
	}
	return repeated;
}
