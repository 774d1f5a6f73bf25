/*
 * dictionary.c
 *	  A hash table that numbers byte strings.
 *
 * The keys are in an arena (arena.h).  The table itself is an array of cache lines with
 * eight slots each.  A key takes the first free slot from the line that it hashes to.  A
 * slot holds an entry's place, and 15 bits of the key's hash as a tag, so that a probe
 * seldom has to read the entry of another key.
 *
 * In a large dictionary, a look-up misses the cache twice: once for the slot and once
 * for the entry.  dc_dictionary_add_later therefore collects keys in small batches, which
 * go through three stages:
 *
 * 1. Prefetch the slots of all keys in the batch.
 * 2. Find the slot with a matching tag for each key, and prefetch its entry.
 * 3. Compare each key with that entry.  Only if they differ is the key looked up in full.
 *
 * A batch advances by one stage whenever the next is full.  So the misses overlap with
 * each other, and with the caller's reading of further keys.
 *
 * PostgreSQL's lib/simplehash.h has no way to split a look-up into such stages, and it
 * holds the old and the new table at once while it grows, which is why we do not use it.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/build/dictionary.h"
#include "graph/build/key_order.h"
#include "graph/build/keys.h"
#include "support/cpu.h"
#include "support/progress.h"

/*
 * A processor drops prefetches once it has some two dozen misses under way, so a batch is
 * short.  The bytes allow for keys of 256 bytes on average, and longer keys just end a
 * batch early.
 */
#define BATCH_KEYS 8
#define BATCH_BYTES 2048
#define STAGES 3

/* Doubling the table goes by so many keys at a time.  The exact value is not critical. */
#define REHASHED_KEYS 256

/*
 * At least 97% of the keys lie in the line that they hash to.  The others are still
 * found, only without the help of prefetching.
 */
#define LINE_SLOTS 8
#define MOST_KEYS_PER_LINE 5

/* Any small power of two would do, since the table doubles as it fills. */
#define FIRST_LINE_COUNT 32

#define FREE_SLOT 0

/* Free slots come last, and have the place 0. */
typedef struct Line
{
	uint16 tags[LINE_SLOTS];
	uint16 chunks[LINE_SLOTS]; /* the two parts of each place */
	uint32 positions[LINE_SLOTS];
} Line;

StaticAssertDecl(sizeof(Line) == 64, "a line must fill a cache line");
StaticAssertDecl(DC_MAX_CHUNKS - 1 <= PG_UINT16_MAX, "a slot must fit any chunk");

/* A key that waits in a batch, and where its number is to be stored. */
typedef struct PendingKey
{
	DcBytes key;
	uint64 hash;
	const DcEntry *guess; /* from stage 2 on */
	uint32 *number;
} PendingKey;

typedef struct Batch
{
	int count;
	Size used; /* of the bytes */
	PendingKey keys[BATCH_KEYS];
	char bytes[BATCH_BYTES];
} Batch;

struct DcDictionary
{
	DcArena arena;
	Line *line_block; /* from dc_alloc */
	Line *lines;	  /* within it, at the start of a cache line */
	uint64 line_mask; /* the number of lines, less one */

	Batch *waiting[STAGES]; /* by the stage that comes next; the first is being filled */
	Batch batches[STAGES];
};

static inline uint16
tag_of(uint64 hash)
{
	return (uint16) (hash >> 48) | 1;
}

static inline Line *
line_at(const DcDictionary *dictionary, uint64 index)
{
	return &dictionary->lines[index & dictionary->line_mask];
}

/* Returns a word in which bit i is set if slot i has the tag. */
static inline uint32
slots_with(const Line *line, uint16 tag)
{
#ifdef DC_HAVE_SSE2
	const __m128i equal = _mm_cmpeq_epi16(_mm_load_si128((const __m128i *) line->tags),
										  _mm_set1_epi16((int16) tag));

	return _mm_movemask_epi8(_mm_packs_epi16(equal, _mm_setzero_si128()));
#else
	uint32 slots = 0;

	for (int slot = 0; slot < LINE_SLOTS; slot++)
		slots |= (uint32) (line->tags[slot] == tag) << slot;
	return slots;
#endif
}

/* The entry in the first of these slots. */
static inline const DcEntry *
entry_in(const DcDictionary *dictionary, const Line *line, uint32 slots)
{
	const int slot = pg_rightmost_one_pos32(slots);

	return dc_entry_in_chunk(&dictionary->arena, line->chunks[slot],
							 line->positions[slot]);
}

static inline void
fill_slot(DcDictionary *dictionary, uint64 hash, uint64 place)
{
	uint64 index = hash;
	Line *line;
	int slot;

	while ((line = line_at(dictionary, index))->tags[LINE_SLOTS - 1] != FREE_SLOT)
		index++;
	slot = pg_rightmost_one_pos32(slots_with(line, FREE_SLOT));
	line->tags[slot] = tag_of(hash);
	line->chunks[slot] = (uint16) (place >> DC_CHUNK_BITS);
	line->positions[slot] = place % (1 << DC_CHUNK_BITS);
}

static void
allocate_lines(DcDictionary *dictionary, uint64 count)
{
	dc_free(dictionary->line_block);
	dictionary->line_block = dc_new_zero(Line, count + 1);
	dictionary->lines = (Line *) TYPEALIGN(sizeof(Line), dictionary->line_block);
	dictionary->line_mask = count - 1;
}

DcDictionary *
dc_dictionary_create(void)
{
	DcDictionary *dictionary = dc_new_zero(DcDictionary, 1);

	allocate_lines(dictionary, FIRST_LINE_COUNT);
	for (int stage = 0; stage < STAGES; stage++)
		dictionary->waiting[stage] = &dictionary->batches[stage];
	return dictionary;
}

DcArena
dc_dictionary_take_keys(DcDictionary *dictionary)
{
	const DcArena arena = dictionary->arena;

	dc_free(dictionary->line_block);
	dc_free(dictionary);
	return arena;
}

void
dc_dictionary_free(DcDictionary *dictionary)
{
	DcArena arena = dc_dictionary_take_keys(dictionary);

	dc_arena_free(&arena);
}

uint32 *
dc_dictionary_finish(DcDictionary *dictionary, DcIds *keys)
{
	DcArena arena;
	uint32 *ranks;

	for (int stage = 0; stage < STAGES; stage++)
		Assert(dictionary->waiting[stage]->count == 0);
	arena = dc_dictionary_take_keys(dictionary);
	ranks = dc_order_keys(&arena, keys);
	dc_arena_free(&arena);
	return ranks;
}

uint32
dc_dictionary_count(const DcDictionary *dictionary)
{
	return dictionary->arena.count;
}

/*
 * Doubles the table.  The new slots are computed from the arena, so the old ones can be
 * freed first and the two never count against the memory limit together.
 */
static void
double_table(DcDictionary *dictionary)
{
	const DcArena *arena = &dictionary->arena;
	uint64 place = 0;

	allocate_lines(dictionary, 2 * (dictionary->line_mask + 1));
	for (uint32 done = 0; done < arena->count; done += REHASHED_KEYS)
	{
		const uint32 count = Min(REHASHED_KEYS, arena->count - done);
		uint64 hashes[REHASHED_KEYS];
		uint64 places[REHASHED_KEYS];

		for (uint32 i = 0; i < count; i++)
		{
			const DcEntry *entry = dc_entry_at(arena, place);

			hashes[i] = dc_hash_key((DcBytes){entry->bytes, entry->length});
			places[i] = place;
			dc_prefetch(line_at(dictionary, hashes[i]));
			place = dc_next_place(arena, place);
			dc_poll(dc_entry_words(entry->length));
		}
		for (uint32 i = 0; i < count; i++)
			fill_slot(dictionary, hashes[i], places[i]);
	}
}

static inline bool
holds(const DcEntry *entry, DcBytes key)
{
	return dc_same_key((DcBytes){entry->bytes, entry->length}, key);
}

/* Returns the key's entry, or NULL. */
static inline const DcEntry *
find_entry(const DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	for (uint64 index = hash;; index++)
	{
		const Line *line = line_at(dictionary, index);

		for (uint32 slots = slots_with(line, tag_of(hash)); slots != 0;
			 slots &= slots - 1)
			if (holds(entry_in(dictionary, line, slots), key))
				return entry_in(dictionary, line, slots);
		if (line->tags[LINE_SLOTS - 1] == FREE_SLOT)
			return NULL;
	}
}

static uint32
add_hashed(DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	const DcEntry *entry = find_entry(dictionary, key, hash);

	if (entry != NULL)
		return entry->number;
	fill_slot(dictionary, hash, dc_arena_add(&dictionary->arena, key));
	if (dictionary->arena.count > dictionary->line_mask * MOST_KEYS_PER_LINE)
		double_table(dictionary);
	return dictionary->arena.count - 1;
}

uint32
dc_dictionary_add(DcDictionary *dictionary, DcBytes key)
{
	dc_poll(key.length / 8 + 1);
	return add_hashed(dictionary, key, dc_hash_key(key));
}

uint32
dc_dictionary_find(DcDictionary *dictionary, DcBytes key)
{
	const DcEntry *entry = find_entry(dictionary, key, dc_hash_key(key));

	return entry != NULL ? entry->number : DC_NO_NODE;
}

/* The entry in the key's first line whose tag matches, or else any entry. */
static inline const DcEntry *
guess_entry(const DcDictionary *dictionary, uint64 hash)
{
	const Line *line = line_at(dictionary, hash);

	return entry_in(dictionary, line,
					slots_with(line, tag_of(hash)) | 1 << (LINE_SLOTS - 1));
}

/* Takes each batch through its next stage, which leaves an empty one to be filled. */
static void
advance_batches(DcDictionary *dictionary)
{
	Batch *newest = dictionary->waiting[0];
	Batch *middle = dictionary->waiting[1];
	Batch *oldest = dictionary->waiting[2];

	for (const PendingKey *key = newest->keys; key < newest->keys + newest->count; key++)
		dc_prefetch(line_at(dictionary, key->hash));
	for (const PendingKey *key = oldest->keys; key < oldest->keys + oldest->count; key++)
		*key->number = holds(key->guess, key->key)
						   ? key->guess->number
						   : add_hashed(dictionary, key->key, key->hash);
	dc_poll(oldest->count + oldest->used / 8);
	oldest->count = 0;
	oldest->used = 0;

	/* A wrong guess still has to be an entry. */
	if (unlikely(dictionary->arena.count == 0) && middle->count > 0)
		(void) dc_dictionary_add(dictionary, middle->keys[0].key);
	for (PendingKey *key = middle->keys; key < middle->keys + middle->count; key++)
		key->guess = guess_entry(dictionary, key->hash);

	/* With little between the prefetches, more of them are under way at once. */
	for (const PendingKey *key = middle->keys; key < middle->keys + middle->count; key++)
		dc_prefetch_entry(key->guess, key->key.length);
	dictionary->waiting[0] = oldest;
	dictionary->waiting[1] = newest;
	dictionary->waiting[2] = middle;
}

void
dc_dictionary_flush(DcDictionary *dictionary)
{
	for (int stage = 0; stage < STAGES; stage++)
		advance_batches(dictionary);
}

void
dc_dictionary_add_later(DcDictionary *dictionary, DcBytes key, uint32 *number)
{
	Batch *batch = dictionary->waiting[0];
	char *copy;

	/* A key that no batch could hold is added at once. */
	if (unlikely(key.length > BATCH_BYTES))
	{
		*number = dc_dictionary_add(dictionary, key);
		return;
	}
	if (batch->count == BATCH_KEYS || batch->used + key.length > BATCH_BYTES)
	{
		advance_batches(dictionary);
		batch = dictionary->waiting[0];
	}
	copy = batch->bytes + batch->used;
	dc_copy_key(copy, key);
	batch->used += key.length;
	batch->keys[batch->count++] =
		(PendingKey){{copy, key.length}, dc_hash_key(key), NULL, number};
}
