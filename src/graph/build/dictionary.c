/*
 * dictionary.c
 *	  A hash table that numbers byte strings.
 *
 * The keys are in an arena (arena.h).  The table itself is an array of slots with linear
 * probing.  A slot holds an entry's place, and the top 24 bits of the key's hash as a
 * tag, so that a probe seldom has to read the entry of another key.
 *
 * In a large dictionary, a look-up misses the cache twice: once for the slot and once
 * for the entry.  dc_dictionary_add_later therefore collects keys, so that their misses
 * can overlap:
 *
 * 1. Hash all keys in the batch, and prefetch their slots.
 * 2. Find the slot with a matching tag for each key, and prefetch its entry.
 * 3. Compare each key with that entry.  Only if they differ is the key looked up in full.
 *
 * PostgreSQL's lib/simplehash.h has no way to split a look-up into such stages, and it
 * holds the old and the new table at once while it grows, which is why we do not use it.
 */
#include "postgres.h"

#include "graph/build/dictionary.h"
#include "support/hash.h"
#include "support/progress.h"

/*
 * A batch should be long enough for many misses to overlap, and short enough for what it
 * prefetches to stay in the cache.  The bytes allow for keys of 64 bytes on average, and
 * longer keys just end a batch early.  The exact values are not critical.
 */
#define BATCH_KEYS 256
#define BATCH_BYTES 16384

/*
 * Most keys lie within this many slots of the one that they hash to.  A key that lies
 * further on is still found, only without the help of prefetching.
 */
#define PREFETCHED_SLOTS 4

/* Any small power of two would do, since the table doubles as it fills. */
#define FIRST_SLOT_COUNT 256

#define PLACE_MASK ((UINT64CONST(1) << DC_PLACE_BITS) - 1)

/* A key that waits in the batch, and where its number is to be stored. */
typedef struct PendingKey
{
	DcBytes key;
	uint32 *number;
} PendingKey;

struct DcDictionary
{
	DcArena arena;
	uint64 *slots;
	uint64 slot_mask; /* the number of slots, less one */

	int pending_count;
	Size pending_used; /* how much of pending_bytes is taken */
	PendingKey pending[BATCH_KEYS];
	char pending_bytes[BATCH_BYTES];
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

DcDictionary *
dc_dictionary_create(void)
{
	DcDictionary *dictionary = dc_new_zero(DcDictionary, 1);

	dictionary->slots = dc_new_zero(uint64, FIRST_SLOT_COUNT);
	dictionary->slot_mask = FIRST_SLOT_COUNT - 1;
	return dictionary;
}

DcArena
dc_dictionary_take_keys(DcDictionary *dictionary)
{
	const DcArena arena = dictionary->arena;

	dc_free(dictionary->slots);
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

	Assert(dictionary->pending_count == 0);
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

	dc_free(dictionary->slots);
	dictionary->slots = dc_new_zero(uint64, mask + 1);
	dictionary->slot_mask = mask;

	for (uint32 done = 0; done < arena->count; done += BATCH_KEYS)
	{
		const uint32 count = Min(BATCH_KEYS, arena->count - done);
		uint64 hashes[BATCH_KEYS];
		uint64 places[BATCH_KEYS];

		for (uint32 i = 0; i < count; i++)
		{
			const DcEntry *entry = dc_entry_at(arena, place);

			hashes[i] = hash_key((DcBytes){entry->bytes, entry->length});
			places[i] = place;
			dc_prefetch(&dictionary->slots[hashes[i] & mask]);
			place = dc_next_place(arena, place);
			dc_poll(dc_entry_words(entry->length));
		}
		for (uint32 i = 0; i < count; i++)
		{
			uint64 index = hashes[i] & mask;

			while (dictionary->slots[index] != 0)
				index = (index + 1) & mask;
			dictionary->slots[index] = (hashes[i] & ~PLACE_MASK) | places[i];
		}
	}
}

static inline bool
holds(const DcEntry *entry, DcBytes key)
{
	return entry->length == key.length && memcmp(entry->bytes, key.data, key.length) == 0;
}

/*
 * Returns the key's entry.  If there is none, sets *empty to the slot where it belongs.
 */
static inline const DcEntry *
find_entry(const DcDictionary *dictionary, DcBytes key, uint64 hash, uint64 **empty)
{
	for (uint64 index = hash;; index++)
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

/* The entry in the first few slots whose tag matches, or else any entry. */
static inline const DcEntry *
guess_entry(const DcDictionary *dictionary, uint64 hash)
{
	const uint64 tag = hash & ~PLACE_MASK;
	uint64 least = PG_UINT64_MAX;

	/* This clears a matching tag, which leaves a smaller number than any other does. */
#pragma GCC unroll 4
	for (int step = 0; step < PREFETCHED_SLOTS; step++)
		least =
			Min(least, dictionary->slots[(hash + step) & dictionary->slot_mask] ^ tag);
	least &= -(uint64) (least <= PLACE_MASK);
	return dc_entry_at(&dictionary->arena, Max(least, DC_FIRST_PLACE));
}

/*
 * Stages 1 and 2.  The prefetches have loops of their own, because the processor has more
 * misses under way when there are few instructions between them.
 */
static void
guess_entries(const DcDictionary *dictionary, int count, uint64 *hashes,
			  const DcEntry **guesses)
{
	const PendingKey *pending = dictionary->pending;
	const uint64 mask = dictionary->slot_mask;

	for (int i = 0; i < count; i++)
		hashes[i] = hash_key(pending[i].key);
	for (int i = 0; i < count; i++)
	{
		dc_prefetch(&dictionary->slots[hashes[i] & mask]);
		dc_prefetch(&dictionary->slots[(hashes[i] + PREFETCHED_SLOTS - 1) & mask]);
	}
	for (int i = 0; i < count; i++)
		guesses[i] = guess_entry(dictionary, hashes[i]);
	for (int i = 0; i < count; i++)
	{
		dc_prefetch(guesses[i]);
		dc_prefetch(guesses[i]->bytes + pending[i].key.length - 1);
	}
}

void
dc_dictionary_flush(DcDictionary *dictionary)
{
	const PendingKey *pending = dictionary->pending;
	const int count = dictionary->pending_count;
	uint64 hashes[BATCH_KEYS];
	const DcEntry *guesses[BATCH_KEYS];

	/* A wrong guess still has to be an entry. */
	if (count > 0 && dictionary->arena.count == 0)
		(void) dc_dictionary_add(dictionary, pending[0].key);
	guess_entries(dictionary, count, hashes, guesses);
	for (int i = 0; i < count; i++)
		*pending[i].number = holds(guesses[i], pending[i].key)
								 ? guesses[i]->number
								 : add_hashed(dictionary, pending[i].key, hashes[i]);
	dc_poll(count + dictionary->pending_used / 8);
	dictionary->pending_count = 0;
	dictionary->pending_used = 0;
}

void
dc_dictionary_add_later(DcDictionary *dictionary, DcBytes key, uint32 *number)
{
	char *copy;

	/* A key that no batch could hold is added at once. */
	if (unlikely(key.length > BATCH_BYTES))
	{
		*number = dc_dictionary_add(dictionary, key);
		return;
	}
	if (dictionary->pending_count == BATCH_KEYS ||
		dictionary->pending_used + key.length > BATCH_BYTES)
		dc_dictionary_flush(dictionary);

	copy = dictionary->pending_bytes + dictionary->pending_used;
	memcpy(copy, key.data, key.length);
	dictionary->pending_used += key.length;
	dictionary->pending[dictionary->pending_count++] =
		(PendingKey){{copy, key.length}, number};
}
