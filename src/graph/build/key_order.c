/*
 * key_order.c
 *	  Puts the keys of an arena in order.
 *
 * We skip the bytes with which all keys begin, and sort by the next eight as an integer.
 * Then we sort each range of ties by eight more bytes, and so on.  Keys that have ended
 * are padded with zeros, so two keys that differed only in trailing zero bytes would stay
 * tied for ever.
 *
 * The ranges are taken from left to right.  A key is thus copied to its final position
 * as soon as it is no longer tied, while its entry is still in the cache.
 */
#include "postgres.h"

#include "graph/build/key_order.h"
#include "support/progress.h"
#include "support/sort.h"

/* How many items ahead their entries are prefetched.  The exact value is not critical. */
#define LOOKAHEAD 32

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
	uint32 fetched; /* the first item whose entry has not been prefetched */

	/* The ranges around the next item to be copied, from the outermost. */
	Range *ranges;
	Size range_count;
	Size range_capacity;
} Sorting;

/* Gives each key an item, and returns the length of the keys' common beginning. */
static uint32
list_items(const DcArena *arena, DcKeyed *items)
{
	const DcEntry *first = dc_entry_at(arena, 0);
	uint32 common = first->length;
	uint64 place = 0;

	for (uint32 i = 0; i < arena->count; i++)
	{
		const DcEntry *entry = dc_entry_at(arena, place);

		if (entry->length < common || memcmp(entry->bytes, first->bytes, common) != 0)
		{
			uint32 same = 0;

			while (same < entry->length && entry->bytes[same] == first->bytes[same])
				same++;
			common = same;
		}
		items[i].value = place;
		place = dc_next_place(arena, place);
		dc_poll(common / 8 + 1);
	}
	return common;
}

/* Prefetches the entries of the items before "end" that have not been prefetched yet. */
static inline void
fetch_entries(Sorting *sorting, uint32 end, uint32 depth)
{
	for (; sorting->fetched < Min(end, sorting->arena->count); sorting->fetched++)
	{
		const DcEntry *entry =
			dc_entry_at(sorting->arena, sorting->items[sorting->fetched].value);

		dc_prefetch(entry);
		dc_prefetch(entry->bytes + depth + 2 * sizeof(uint64));
	}
}

static void
open_range(Sorting *sorting, uint32 start, Range range)
{
	for (uint32 i = start; i < range.end; i++)
	{
		const DcEntry *entry = dc_entry_at(sorting->arena, sorting->items[i].value);
		const uint32 skipped = Min(range.depth, entry->length);

		fetch_entries(sorting, i + LOOKAHEAD, range.depth);
		sorting->items[i].key =
			dc_load_prefix(entry->bytes + skipped, entry->length - skipped);
		dc_poll_index(i);
	}
	dc_sort_keyed(sorting->items + start, range.end - start);

	/* The entries of a long range do not stay in the cache. */
	if (range.end - start > LOOKAHEAD * LOOKAHEAD)
		sorting->fetched = start;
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
		{
			fetch_entries(sorting, position + LOOKAHEAD, range.depth);
			return dc_entry_at(sorting->arena, items[position].value);
		}
		open_range(sorting, position, (Range){end, range.depth + sizeof(uint64)});
	}
}

uint32 *
dc_order_keys(const DcArena *arena, DcIds *sorted)
{
	Sorting sorting = {.arena = arena, .items = dc_new(DcKeyed, arena->count)};
	uint32 *ranks;

	if (arena->count > 0)
		open_range(&sorting, 0, (Range){arena->count, list_items(arena, sorting.items)});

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
