/*
 * dictionary.c
 *	  A hash table that numbers byte strings.
 *
 * The keys are in an arena (arena.h).  The table itself is an array of slots with linear
 * probing, which begins at the start of a cache line.  A slot holds an entry's place,
 * and the top 24 bits of the key's hash as a tag, so that a probe seldom has to read the
 * entry of another key.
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

#include "graph/build/dictionary.h"
#include "support/hash.h"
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
 * The slots in a cache line.  At least 97% of the keys lie in the line that they hash to.
 * The others are still found, only without the help of prefetching.
 */
#define LINE_SLOTS 8

/* Keys are hashed, copied and compared in pieces of this many bytes. */
#define PIECE ((Size) 16)

/* Any small power of two would do, since the table doubles as it fills. */
#define FIRST_SLOT_COUNT 256

#define PLACE_MASK ((UINT64CONST(1) << DC_PLACE_BITS) - 1)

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
	uint64 *slot_block; /* from dc_alloc */
	uint64 *slots;		/* within it, at the start of a cache line */
	uint64 slot_mask;	/* the number of slots, less one */

	Batch *waiting[STAGES]; /* by the stage that comes next; the first is being filled */
	Batch batches[STAGES];
};

/* Folds the words at two places into a hash, if possible with one multiplication. */
static inline uint64
mix_words(uint64 hash, const char *first, const char *second)
{
	uint64 words[2];

	memcpy(&words[0], first, sizeof(uint64));
	memcpy(&words[1], second, sizeof(uint64));
#ifdef HAVE_INT128
	{
		const uint128 product =
			(uint128) (words[0] ^ DC_GOLDEN_RATIO) * (words[1] ^ hash);

		return (uint64) product ^ (uint64) (product >> 64);
	}
#else
	return dc_hash_combine(dc_hash_combine(hash, words[0]), words[1]);
#endif
}

/*
 * No result depends on this hash, so unlike dc_hash_bytes it may differ between machines.
 * The last two words may overlap earlier ones, which spares a loop over single bytes.
 */
static pg_attribute_always_inline uint64
hash_key(DcBytes key)
{
	const Size word = sizeof(uint64);
	const char *end = key.data + key.length;
	uint64 hash = ~(key.length * DC_GOLDEN_RATIO);

	if (key.length < word)
		return dc_hash_bytes(key.data, key.length);
	for (Size at = 0; at + 2 * word < key.length; at += 2 * word)
		hash = mix_words(hash, key.data + at, key.data + at + word);
	return dc_hash_uint64(mix_words(hash, end - Min(key.length, 2 * word), end - word));
}

static inline bool
tag_matches(uint64 slot, uint64 hash)
{
	return (slot ^ hash) <= PLACE_MASK;
}

static inline uint64
first_index(const DcDictionary *dictionary, uint64 hash)
{
	return hash & dictionary->slot_mask & ~(uint64) (LINE_SLOTS - 1);
}

static void
allocate_slots(DcDictionary *dictionary, uint64 count)
{
	dc_free(dictionary->slot_block);
	dictionary->slot_block = dc_new_zero(uint64, count + LINE_SLOTS);
	dictionary->slots =
		(uint64 *) TYPEALIGN(LINE_SLOTS * sizeof(uint64), dictionary->slot_block);
	dictionary->slot_mask = count - 1;
}

DcDictionary *
dc_dictionary_create(void)
{
	DcDictionary *dictionary = dc_new_zero(DcDictionary, 1);

	allocate_slots(dictionary, FIRST_SLOT_COUNT);
	for (int stage = 0; stage < STAGES; stage++)
		dictionary->waiting[stage] = &dictionary->batches[stage];
	return dictionary;
}

DcArena
dc_dictionary_take_keys(DcDictionary *dictionary)
{
	const DcArena arena = dictionary->arena;

	dc_free(dictionary->slot_block);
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

	for (int stage = 0; stage < STAGES; stage++)
		Assert(dictionary->waiting[stage]->count == 0);
	arena = dc_dictionary_take_keys(dictionary);
	return dc_arena_finish(&arena, keys);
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
double_slots(DcDictionary *dictionary)
{
	const DcArena *arena = &dictionary->arena;
	const uint64 mask = dictionary->slot_mask * 2 + 1;
	uint64 place = DC_FIRST_PLACE;

	allocate_slots(dictionary, mask + 1);
	for (uint32 done = 0; done < arena->count; done += REHASHED_KEYS)
	{
		const uint32 count = Min(REHASHED_KEYS, arena->count - done);
		uint64 hashes[REHASHED_KEYS];
		uint64 places[REHASHED_KEYS];

		for (uint32 i = 0; i < count; i++)
		{
			const DcEntry *entry = dc_entry_at(arena, place);

			hashes[i] = hash_key((DcBytes){entry->bytes, entry->length});
			places[i] = place;
			dc_prefetch(&dictionary->slots[first_index(dictionary, hashes[i])]);
			place = dc_next_place(arena, place);
			dc_poll(dc_entry_words(entry->length));
		}
		for (uint32 i = 0; i < count; i++)
		{
			uint64 index = first_index(dictionary, hashes[i]);

			while (dictionary->slots[index] != 0)
				index = (index + 1) & mask;
			dictionary->slots[index] = (hashes[i] & ~PLACE_MASK) | places[i];
		}
	}
}

static inline bool
same_piece(const char *a, const char *b)
{
	return memcmp(a, b, PIECE) == 0;
}

/*
 * Calling memcmp or memcpy takes longer than the work on a short key does.  Pieces of a
 * fixed size need no call.  The last piece may overlap the one before.
 */
static inline bool
holds(const DcEntry *entry, DcBytes key)
{
	const Size last = key.length - PIECE;

	if (entry->length != key.length)
		return false;
	if (key.length < PIECE)
		return memcmp(entry->bytes, key.data, key.length) == 0;
	for (Size at = 0; at < last; at += PIECE)
		if (!same_piece(entry->bytes + at, key.data + at))
			return false;
	return same_piece(entry->bytes + last, key.data + last);
}

/*
 * Returns the key's entry.  If there is none, sets *empty to the slot where it belongs.
 */
static inline const DcEntry *
find_entry(const DcDictionary *dictionary, DcBytes key, uint64 hash, uint64 **empty)
{
	for (uint64 index = first_index(dictionary, hash);; index++)
	{
		uint64 *slot = &dictionary->slots[index & dictionary->slot_mask];
		const DcEntry *entry;

		*empty = slot;
		if (*slot == 0)
			return NULL;
		if (!tag_matches(*slot, hash))
			continue;
		entry = dc_entry_at(&dictionary->arena, *slot & PLACE_MASK);
		if (holds(entry, key))
			return entry;
	}
}

static inline uint32
add_hashed(DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	uint64 *slot;
	const DcEntry *entry = find_entry(dictionary, key, hash, &slot);

	if (entry != NULL)
		return entry->number;
	*slot = (hash & ~PLACE_MASK) | dc_arena_add(&dictionary->arena, key);

	/* Linear probing slows down sharply as a table fills, so keep it within 5/8 full. */
	if (dictionary->arena.count > dictionary->slot_mask / 8 * 5)
		double_slots(dictionary);
	return dictionary->arena.count - 1;
}

uint32
dc_dictionary_add(DcDictionary *dictionary, DcBytes key)
{
	dc_poll(key.length / 8 + 1);
	return add_hashed(dictionary, key, hash_key(key));
}

uint32
dc_dictionary_find(DcDictionary *dictionary, DcBytes key)
{
	uint64 *slot;
	const DcEntry *entry = find_entry(dictionary, key, hash_key(key), &slot);

	return entry != NULL ? entry->number : DC_NO_NODE;
}

/* The entry in the key's first line of slots whose tag matches, or else any entry. */
static inline const DcEntry *
guess_entry(const DcDictionary *dictionary, uint64 hash)
{
	const uint64 *line = &dictionary->slots[first_index(dictionary, hash)];
	const uint64 tag = hash & ~PLACE_MASK;
	uint64 least = PG_UINT64_MAX;

	/* This clears a matching tag, which leaves a smaller number than any other does. */
#pragma GCC unroll 8
	for (int step = 0; step < LINE_SLOTS; step++)
		least = Min(least, line[step] ^ tag);
	least &= -(uint64) (least <= PLACE_MASK);
	return dc_entry_at(&dictionary->arena, Max(least, DC_FIRST_PLACE));
}

/* Takes each batch through its next stage, which leaves an empty one to be filled. */
static void
advance_batches(DcDictionary *dictionary)
{
	Batch *newest = dictionary->waiting[0];
	Batch *middle = dictionary->waiting[1];
	Batch *oldest = dictionary->waiting[2];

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

	/* With few instructions between the prefetches, more of them are under way at once.
	 */
	for (const PendingKey *key = middle->keys; key < middle->keys + middle->count; key++)
	{
		dc_prefetch(key->guess);
		dc_prefetch(key->guess->bytes + key->key.length - 1);
	}
	for (const PendingKey *key = newest->keys; key < newest->keys + newest->count; key++)
		dc_prefetch(&dictionary->slots[first_index(dictionary, key->hash)]);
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

/* See holds. */
static inline void
copy_key(char *copy, DcBytes key)
{
	const Size last = key.length - PIECE;

	if (key.length < PIECE)
	{
		memcpy(copy, key.data, key.length);
		return;
	}
	for (Size at = 0; at < last; at += PIECE)
		memcpy(copy + at, key.data + at, PIECE);
	memcpy(copy + last, key.data + last, PIECE);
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
	copy_key(copy, key);
	batch->used += key.length;
	batch->keys[batch->count++] =
		(PendingKey){{copy, key.length}, hash_key(key), NULL, number};
}
