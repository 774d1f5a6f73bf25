/*
 * arena.c
 *	  Stores a dictionary's keys.
 */
#include "postgres.h"

#include "graph/build/arena.h"

/* A new chunk is half as large as all earlier keys, but at least this many words. */
#define MIN_CHUNK_WORDS 256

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
	const uint32 capacity = Max(usual, entry_words);

	if (arena->chunk_count == DC_MAX_CHUNKS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("the distinct ids are too long in total")));
	dc_reserve(arena->chunks, arena->chunk_capacity, arena->chunk_count + 1);
	arena->chunks[arena->chunk_count] =
		(DcArenaChunk){dc_new(uint32, capacity), 0, capacity};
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
