/*
 * arena.c
 *	  Stores a dictionary's keys, and sorts them in the end.
 */
#include "postgres.h"

#include "graph/build/arena.h"
#include "support/progress.h"
#include "support/sort.h"

/* A new chunk is half as large as all earlier keys, but at least this many words. */
#define MIN_CHUNK_WORDS 256

/* How many entries ahead the sort prefetches.  The exact value is not critical. */
#define ENTRY_LOOKAHEAD 16

/* A range this short prefetches for the next to be sorted, which lies before it. */
#define SHORT_RANGE 64

void
dc_arena_free(DcArena *arena)
{
	for (Size i = 0; i < arena->chunk_count; i++)
		dc_free(arena->chunks[i].words);
	dc_free(arena->chunks);
	*arena = (DcArena){0};
}

static void
add_chunk(DcArena *arena, uint32 entry_words)
{
	const uint64 half =
		(arena->key_bytes + arena->count * sizeof(DcEntry)) / 2 / sizeof(uint32);
	const uint32 usual = Min(Max(half, MIN_CHUNK_WORDS), 1 << DC_CHUNK_BITS);
	const uint32 capacity = Max(usual, DC_FIRST_PLACE + entry_words);

	if (arena->chunk_count == 1 << (DC_PLACE_BITS - DC_CHUNK_BITS))
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("the distinct ids are too long in total")));
	dc_reserve(arena->chunks, arena->chunk_capacity, arena->chunk_count + 1);
	arena->chunks[arena->chunk_count] =
		(DcArenaChunk){dc_new(uint32, capacity), DC_FIRST_PLACE, capacity};
	arena->chunk_count++;
}

uint64
dc_arena_add(DcArena *arena, DcBytes key)
{
	const uint32 words = dc_entry_words(key.length);
	DcArenaChunk *chunk =
		arena->count > 0 ? &arena->chunks[arena->chunk_count - 1] : NULL;
	uint64 place;
	DcEntry *entry;

	dc_check_node_count((uint64) arena->count + 1);
	if (chunk == NULL || words > chunk->capacity - chunk->used)
	{
		add_chunk(arena, words);
		chunk = &arena->chunks[arena->chunk_count - 1];
	}
	Assert(chunk->used < 1 << DC_CHUNK_BITS);
	place = (uint64) (arena->chunk_count - 1) << DC_CHUNK_BITS | chunk->used;
	chunk->used += words;

	entry = dc_entry_at(arena, place);
	entry->number = arena->count++;
	entry->length = key.length;
	memcpy(entry->bytes, key.data, key.length);
	arena->key_bytes += key.length;
	return place;
}

/* Items whose keys agree in their first "depth" bytes. */
typedef struct TiedRange
{
	uint32 start;
	uint32 count;
	uint32 depth;
} TiedRange;

/*
 * Sorts items, whose values are places, into the bytewise order of their keys.
 *
 * We sort by the first eight bytes as an integer, then sort each range of ties by the
 * next eight bytes, and so on.  Keys that have ended are padded with zeros, so two keys
 * that differed only in trailing zero bytes would stay tied for ever.
 */
static void
sort_by_key(const DcArena *arena, DcKeyed *items)
{
	TiedRange *stack = NULL;
	Size capacity = 0;
	Size height = 0;

	dc_reserve(stack, capacity, 1);
	stack[height++] = (TiedRange){0, arena->count, 0};
	while (height > 0)
	{
		TiedRange tied = stack[--height];
		DcKeyed *part = items + tied.start;

		for (uint32 i = 0; i < tied.count; i++)
		{
			const DcEntry *entry = dc_entry_at(arena, part[i].value);
			uint32 skipped = Min(tied.depth, entry->length);

			if (tied.count > SHORT_RANGE ? i + ENTRY_LOOKAHEAD < tied.count
										 : tied.start + i >= SHORT_RANGE)
			{
				const DcKeyed *soon =
					part + i +
					(tied.count > SHORT_RANGE ? ENTRY_LOOKAHEAD : -SHORT_RANGE);

				dc_prefetch(dc_entry_at(arena, soon->value));
				dc_prefetch(dc_entry_at(arena, soon->value)->bytes + tied.depth);
			}
			part[i].key = dc_load_prefix(entry->bytes + skipped, entry->length - skipped);
			dc_poll_index(i);
		}
		dc_sort_keyed(part, tied.count);

		for (uint32 first = 0, next = 1; first < tied.count; first = next++)
		{
			while (next < tied.count && part[next].key == part[first].key)
				next++;
			if (next - first > 1)
			{
				dc_reserve(stack, capacity, height + 1);
				stack[height++] =
					(TiedRange){tied.start + first, next - first, tied.depth + 8};
			}
		}
	}
	dc_free(stack);
}

uint32 *
dc_arena_finish(DcArena *arena, DcIds *keys)
{
	DcIds sorted = {.count = arena->count};
	DcKeyed *items;
	uint32 *ranks;
	uint64 place = DC_FIRST_PLACE;

	items = dc_new(DcKeyed, sorted.count);
	for (uint32 i = 0; i < sorted.count; i++)
	{
		items[i].value = place;
		place = dc_next_place(arena, place);
		dc_poll_index(i);
	}
	sort_by_key(arena, items);

	ranks = dc_new(uint32, sorted.count);
	sorted.text = dc_new(char, arena->key_bytes);
	sorted.offsets = dc_new(uint64, (Size) sorted.count + 1);
	sorted.offsets[0] = 0;
	for (uint32 i = 0; i < sorted.count; i++)
	{
		const DcEntry *entry = dc_entry_at(arena, items[i].value);

		if (i + ENTRY_LOOKAHEAD < sorted.count)
		{
			const DcEntry *ahead = dc_entry_at(arena, items[i + ENTRY_LOOKAHEAD].value);

			dc_prefetch(ahead);
			dc_prefetch(ahead->bytes + entry->length);
		}
		memcpy(sorted.text + sorted.offsets[i], entry->bytes, entry->length);
		sorted.offsets[i + 1] = sorted.offsets[i] + entry->length;
		Assert(i == 0 || dc_compare_bytes(dc_ids_text(&sorted, i - 1),
										  dc_ids_text(&sorted, i)) < 0);
		ranks[entry->number] = i;
		dc_poll(dc_entry_words(entry->length));
	}
	dc_free(items);
	dc_arena_free(arena);
	*keys = sorted;
	return ranks;
}
