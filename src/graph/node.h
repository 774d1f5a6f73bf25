/*
 * node.h
 *	  Node numbers, and lists of them.
 */
#ifndef DC_NODE_H
#define DC_NODE_H

#include "support/memory.h"

/* Nodes are numbered from 0 in the order of their ids. */
typedef uint32 DcNode;

#define DC_NO_NODE PG_UINT32_MAX

/* Counts of nodes are returned as SQL integers, so they must fit in an int32. */
#define DC_MAX_NODES (PG_INT32_MAX - 1)

/* A view of nodes that are stored elsewhere. */
typedef struct DcSpan
{
	const DcNode *items;
	uint32 count;
} DcSpan;

/* A growing array; all zeros is an empty one. */
typedef struct DcNodeList
{
	DcNode *items;
	Size count;
	Size capacity;
} DcNodeList;

static inline void
dc_list_push(DcNodeList *list, DcNode node)
{
	dc_reserve(list->items, list->capacity, list->count + 1);
	list->items[list->count++] = node;
}

static inline void
dc_list_append(DcNodeList *list, DcSpan nodes)
{
	dc_reserve(list->items, list->capacity, list->count + nodes.count);
	dc_copy(list->items + list->count, nodes.items, nodes.count * sizeof(DcNode));
	list->count += nodes.count;
}

static inline void
dc_list_assign(DcNodeList *list, DcSpan nodes)
{
	list->count = 0;
	dc_list_append(list, nodes);
}

static inline void
dc_list_free(DcNodeList *list)
{
	dc_free(list->items);
	*list = (DcNodeList){0};
}

static inline DcSpan
dc_list_span(const DcNodeList *list)
{
	return (DcSpan){list->items, (uint32) list->count};
}

/* For assertions: are the nodes in ascending order, without repeats? */
static inline bool
dc_span_is_ascending(DcSpan span)
{
	for (uint32 i = 1; i < span.count; i++)
		if (span.items[i - 1] >= span.items[i])
			return false;
	return true;
}

/*
 * Returns the position of the first item of a sorted span that is not below the node, or
 * the count if there is none.  The binary search is written so that it needs no branch on
 * the items, which the processor could not predict.
 */
static inline uint32
dc_span_position(DcSpan span, DcNode node)
{
	uint32 low = 0;
	uint32 left = span.count;

	if (left == 0)
		return 0;
	for (; left > 1; left -= left / 2)
		low += span.items[low + left / 2 - 1] < node ? left / 2 : 0;
	return low + (span.items[low] < node);
}

static inline bool
dc_span_has(DcSpan span, DcNode node)
{
	uint32 position = dc_span_position(span, node);

	return position < span.count && span.items[position] == node;
}

/* Raises an error if the count exceeds DC_MAX_NODES. */
extern void dc_check_node_count(uint64 count);

#endif
