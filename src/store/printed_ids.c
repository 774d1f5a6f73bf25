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
#include "support/progress.h"

static int
compare_printed(const void *a, const void *b, void *ids)
{
	const uint32 first = *(const uint32 *) a;
	const uint32 second = *(const uint32 *) b;
	const int order = dc_compare_bytes(dc_ids_text(ids, first), dc_ids_text(ids, second));

	return order != 0 ? order : (first > second) - (first < second);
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

/* Ids that print alike are claimed in their order, so the claimed ones come first. */
static DcNode
find_in_order(const DcNodeFinder *finder, bool second_mode, DcBytes id)
{
	const DcIds *ids = &finder->graph->ids[second_mode];
	const DcNode first = second_mode ? finder->graph->ids[DC_SOURCE].count : 0;
	DcNode found = DC_NO_NODE;
	uint32 low = 0;
	uint32 high = ids->count;

	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;
		const uint32 index = finder->orders[second_mode][middle];
		const int order = dc_compare_bytes(dc_ids_text(ids, index), id);
		const bool is_claimed = order == 0 && finder->claims != NULL &&
								finder->claims[first + index] != DC_NO_NODE;

		if (order == 0 && (!is_claimed || found == DC_NO_NODE))
			found = index;
		if (order < 0 || is_claimed)
			low = middle + 1;
		else
			high = middle;
	}
	return found;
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
		index = find_in_order(finder, second_mode, id);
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
