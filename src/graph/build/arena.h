/*
 * arena.h
 *	  Where a dictionary keeps its keys.
 *
 * The entries lie one after another in chunks.  Chunks never move, because memory that
 * is touched for the first time costs more than the look-ups do, and a block that is
 * remapped loses its huge pages.  An entry's "place" is the number of its chunk,
 * followed by its position there in four-byte words.
 *
 * After "ab" and "hello" have been added, there are two entries in chunk 0:
 *
 *     place 0:  number 0, length 2, "ab"        (three words)
 *     place 3:  number 1, length 5, "hello"     (four words)
 */
#ifndef DC_ARENA_H
#define DC_ARENA_H

#include "graph/ids.h"

/* Chunks of 32 MB can hold 2 TB.  A longer key has a chunk to itself. */
#define DC_MAX_CHUNKS (1 << 16)
#define DC_CHUNK_BITS 23

typedef struct DcEntry
{
	uint32 number;
	uint32 length;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} DcEntry;

typedef struct DcArenaChunk
{
	uint32 *words;
	uint32 used;
	uint32 capacity;
} DcArenaChunk;

/* All zeros is an empty arena. */
typedef struct DcArena
{
	DcArenaChunk *chunks;
	Size chunk_count;
	Size chunk_capacity;
	uint32 count;
	uint64 key_bytes; /* the total length of the keys */
} DcArena;

extern void dc_arena_free(DcArena *arena);

/* Gives the key the next number, and returns its place. */
extern uint64 dc_arena_add(DcArena *arena, DcBytes key);

static inline uint32
dc_entry_words(uint32 length)
{
	return (sizeof(DcEntry) + length + sizeof(uint32) - 1) / sizeof(uint32);
}

static inline DcEntry *
dc_entry_in_chunk(const DcArena *arena, Size chunk, uint32 position)
{
	return (DcEntry *) (arena->chunks[chunk].words + position);
}

static inline DcEntry *
dc_entry_at(const DcArena *arena, uint64 place)
{
	return dc_entry_in_chunk(arena, place >> DC_CHUNK_BITS, place % (1 << DC_CHUNK_BITS));
}

/*
 * Prefetches an entry whose key has about this length.  Few span more than three lines.
 */
static inline void
dc_prefetch_entry(const DcEntry *entry, uint32 length)
{
	const Size line = 64;

	dc_prefetch(entry);
	if (sizeof(DcEntry) + length > line)
		dc_prefetch((const char *) entry + line);
	dc_prefetch(entry->bytes + length - 1);
}

/* Returns the place of the entry with the next number, if there is one. */
static inline uint64
dc_next_place(const DcArena *arena, uint64 place)
{
	const uint64 chunk = place >> DC_CHUNK_BITS;
	const uint32 words = dc_entry_words(dc_entry_at(arena, place)->length);

	return place % (1 << DC_CHUNK_BITS) + words < arena->chunks[chunk].used
			   ? place + words
			   : (chunk + 1) << DC_CHUNK_BITS;
}

#endif
