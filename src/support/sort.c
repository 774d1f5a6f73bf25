/*
 * sort.c
 *	  Cancellable radix sorts.
 */
#include "postgres.h"

#include "support/memory.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * With so few items, a radix pass would spend more on its 256 counters than on the items,
 * so we sort by insertion.  The exact value is not critical.
 */
#define INSERTION_SORT_LIMIT 48

/*
 * dc_sort_distinct sorts up to SHORT_LIST items with sort_by_counting, whose cost is
 * quadratic and so suits only short lists.  It places LANES items at a time, a multiple
 * of the common vector widths.  The exact values are not critical.
 */
#define SHORT_LIST 64
#define LANES 16

#define RADIX_SORT sort_uint32
#define RADIX_ITEM uint32
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT sort_uint64
#define RADIX_ITEM uint64
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT sort_int64
#define RADIX_ITEM int64
#define RADIX_KEY(item) dc_int64_key(item)
#include "support/radix_template.h"

#define RADIX_SORT sort_keyed
#define RADIX_ITEM DcKeyed
#define RADIX_KEY(item) ((item).key)
#include "support/radix_template.h"

void
dc_sort_uint32(uint32 *items, Size count)
{
	sort_uint32(items, count, NULL);
}

void
dc_sort_uint64(uint64 *items, Size count)
{
	sort_uint64(items, count, NULL);
}

void
dc_sort_int64(int64 *items, Size count)
{
	sort_int64(items, count, NULL);
}

void
dc_sort_keyed(DcKeyed *items, Size count)
{
	sort_keyed(items, count, NULL);
}

void
dc_sort_uint64_with_scratch(uint64 *items, Size count, uint64 *room)
{
	sort_uint64(items, count, room);
}

/*
 * Sorts a short list and drops its repeats.
 *
 * An item's place is the number of smaller items, which the compiler can count with
 * vector instructions and without branches.  Repeats land on the same place and leave
 * holes, which are then closed.  For example, 7 3 7 9 get the places 1 0 1 3, which gives
 * 3 7 _ 9 and then 3 7 9.
 */
static Size
sort_by_counting(const uint32 *items, uint32 count, uint32 *sorted)
{
	int32 padded[SHORT_LIST + LANES];
	uint32 places[SHORT_LIST + LANES];
	uint32 kept = 0;

	Assert(count <= SHORT_LIST);
	for (uint32 i = 0; i < count; i++)
	{
		Assert(items[i] < PG_INT32_MAX);
		padded[i] = (int32) items[i];
	}
	for (uint32 lane = 0; lane < LANES; lane++)
		padded[count + lane] = PG_INT32_MAX;
	memset(places, 0xFF, sizeof(places));

	for (uint32 first = 0; first < count; first += LANES)
	{
		int32 smaller[LANES] = {0};

		for (uint32 i = 0; i < count; i++)
			for (uint32 lane = 0; lane < LANES; lane++)
				smaller[lane] += padded[i] < padded[first + lane];
		for (uint32 lane = 0; lane < LANES; lane++)
			places[smaller[lane]] = (uint32) padded[first + lane];
	}
	for (uint32 i = 0; i < count; i++)
	{
		sorted[kept] = places[i];
		kept += places[i] != PG_UINT32_MAX;
	}
	return kept;
}

Size
dc_sort_distinct(uint32 *items, Size count, uint32 *sorted)
{
	Size kept = 1;

	dc_poll(count + 1);
	if (count <= SHORT_LIST)
	{
		/* Crawls often come sorted. */
		bool ascending = true;

		for (Size i = 1; i < count; i++)
			ascending &= items[i - 1] < items[i];
		if (!ascending)
			return sort_by_counting(items, (uint32) count, sorted);
		memmove(sorted, items, count * sizeof(uint32));
		return count;
	}

	dc_sort_uint32(items, count);
	sorted[0] = items[0];
	for (Size i = 1; i < count; i++)
		if (items[i] != sorted[kept - 1])
			sorted[kept++] = items[i];
	return kept;
}
