/*
 * intersect.c
 *	  Intersections of sorted node lists.
 *
 * Lists of similar length are merged.  If one list is much longer, as that of a hub is,
 * we search it for each node of the other.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "support/progress.h"

/*
 * When one list is this many times longer, we search it instead of walking it.  A search
 * takes about log2 of its length in steps, but they cost more than the steps of a merge.
 * The exact value is not critical.
 */
#define SEARCH_RATIO 32

static inline DcSpan
drop_first(DcSpan span, uint32 count)
{
	return (DcSpan){span.items + count, span.count - count};
}

static uint32
count_by_search(DcSpan few, DcSpan many)
{
	uint32 found = 0;

	for (uint32 i = 0; i < few.count && many.count > 0; i++)
	{
		many = drop_first(many, dc_span_position(many, few.items[i]));
		found += many.count > 0 && many.items[0] == few.items[i];
	}
	return found;
}

static uint32
count_by_merge(DcSpan a, DcSpan b)
{
	uint32 found = 0;

	for (uint32 i = 0, j = 0; i < a.count && j < b.count;)
	{
		DcNode x = a.items[i];
		DcNode y = b.items[j];

		found += x == y;
		i += x <= y;
		j += y <= x;
	}
	return found;
}

uint32
dc_count_common(DcSpan a, DcSpan b)
{
	DcSpan few = a.count <= b.count ? a : b;
	DcSpan many = a.count <= b.count ? b : a;

	/* The longer list is checked only where it is walked anyway. */
	Assert(dc_span_is_ascending(few));
	if (many.count / SEARCH_RATIO >= few.count)
	{
		dc_poll((uint64) few.count * 8 + 1);
		return count_by_search(few, many);
	}
	Assert(dc_span_is_ascending(many));
	dc_poll((uint64) few.count + many.count);
	return count_by_merge(few, many);
}
