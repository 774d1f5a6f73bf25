/*
 * key_order.c
 *	  Puts the keys of an arena in order.
 *
 * We skip the bytes with which all keys begin, and sort by the next eight as an integer.
 * Then we do the same in each range of ties, and so on.  Keys that have ended are padded
 * with zeros, so two keys that differed only in trailing zero bytes would stay tied for
 * ever.
 *
 * The ranges are taken from left to right.  A key is thus copied to its final position
 * as soon as it is no longer tied, while its entry is still in the cache.
 */
#include "postgres.h"

#include "graph/build/key_order.h"
#include "support/progress.h"
#include "support/sort.h"

/* Items whose keys agree before "depth", and are sorted by the eight bytes there. */
typedef struct Range
{
	uint32 end;
	uint32 depth;
} Range;

typedef struct Sorting
{
	const DcArena *arena;
	DcKeyed *items; /* their values are places */

	/* The ranges around the next item to be copied, from the outermost. */
	Range *ranges;
	Size range_count;
	Size range_capacity;
} Sorting;

static inline const DcEntry *
entry_of(const Sorting *sorting, uint32 position)
{
	return dc_entry_at(sorting->arena, sorting->items[position].value);
}

/* Returns how far all keys of a range agree, which is at least to its depth. */
static uint32
common_length(const Sorting *sorting, uint32 start, Range range)
{
	const char *first = entry_of(sorting, start)->bytes;
	uint32 common = entry_of(sorting, start)->length;

	for (uint32 i = start + 1; i < range.end && common > range.depth; i++)
	{
		const DcEntry *entry = entry_of(sorting, i);
		const uint32 limit = Min(common, entry->length);

		common = range.depth;
		while (common + sizeof(uint64) <= limit &&
			   memcmp(first + common, entry->bytes + common, sizeof(uint64)) == 0)
			common += sizeof(uint64);
		while (common < limit && first[common] == entry->bytes[common])
			common++;
		dc_poll((common - range.depth) / 8 + 1);
	}
	return Max(common, range.depth);
}

static void
open_range(Sorting *sorting, uint32 start, Range range)
{
	range.depth = common_length(sorting, start, range);
	for (uint32 i = start; i < range.end; i++)
	{
		const DcEntry *entry = entry_of(sorting, i);
		const uint32 skipped = Min(range.depth, entry->length);

		sorting->items[i].key =
			dc_load_prefix(entry->bytes + skipped, entry->length - skipped);
		dc_poll_index(i);
	}
	dc_sort_keyed(sorting->items + start, range.end - start);
	dc_reserve(sorting->ranges, sorting->range_capacity, sorting->range_count + 1);
	sorting->ranges[sorting->range_count++] = range;
}

/* Sorts until the item at this position is final, as all earlier ones must be. */
static inline const DcEntry *
settle(Sorting *sorting, uint32 position)
{
	const DcKeyed *items = sorting->items;

	while (sorting->ranges[sorting->range_count - 1].end == position)
		sorting->range_count--;
	for (;;)
	{
		const Range range = sorting->ranges[sorting->range_count - 1];
		uint32 end = position + 1;

		while (end < range.end && items[end].key == items[position].key)
			end++;
		if (end == position + 1)
			return entry_of(sorting, position);
		open_range(sorting, position, (Range){end, range.depth + sizeof(uint64)});
	}
}

uint32 *
dc_order_keys(const DcArena *arena, DcIds *sorted)
{
	Sorting sorting = {.arena = arena, .items = dc_new(DcKeyed, arena->count)};
	uint64 place = 0;
	uint32 *ranks;

	for (uint32 i = 0; i < arena->count; i++)
	{
		sorting.items[i].value = place;
		place = dc_next_place(arena, place);
		dc_poll_index(i);
	}
	if (arena->count > 0)
		open_range(&sorting, 0, (Range){arena->count, 0});

	ranks = dc_new(uint32, arena->count);
	*sorted = (DcIds){.count = arena->count,
					  .offsets = dc_new(uint64, (Size) arena->count + 1),
					  .text = dc_new(char, arena->key_bytes)};
	sorted->offsets[0] = 0;
	for (uint32 i = 0; i < arena->count; i++)
	{
		const DcEntry *entry = settle(&sorting, i);

		memcpy(sorted->text + sorted->offsets[i], entry->bytes, entry->length);
		sorted->offsets[i + 1] = sorted->offsets[i] + entry->length;
		Assert(i == 0 ||
			   dc_compare_bytes(dc_ids_text(sorted, i - 1), dc_ids_text(sorted, i)) < 0);
		ranks[entry->number] = i;
		dc_poll(dc_entry_words(entry->length));
	}
	dc_free(sorting.ranges);
	dc_free(sorting.items);
	return ranks;
}
