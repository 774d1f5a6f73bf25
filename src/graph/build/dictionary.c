/*
 * dictionary.c
 *	  A hash table that numbers byte strings.
 *
 * The layout
 *
 * The entries lie one after another in a single array, the arena.  An entry's "place" is
 * its position there, counted in four-byte words.  The table itself is an array of slots
 * with linear probing.  A slot holds a place, and the top 24 bits of the key's hash as a
 * tag, so that a probe seldom has to read the entry of another key.
 *
 * After "ab", "hello" and "ab" again have been added, there are two entries:
 *
 *     place 1:  number 0, length 2, "ab"        (three words)
 *     place 4:  number 1, length 5, "hello"     (four words)
 *
 * Batches
 *
 * In a large dictionary, a look-up misses the cache twice: once for the slot and once
 * for the entry.  dc_dictionary_add_later therefore collects keys, so that their misses
 * can overlap:
 *
 * 1. Prefetch the slots of all keys in the batch.
 * 2. Find the slot with a matching tag for each key, and prefetch those entries.
 * 3. Look the keys up one by one, now mostly in the cache.
 *
 * PostgreSQL's lib/simplehash.h has no way to split a look-up into such stages, and it
 * holds the old and the new table at once while it grows, which is why we do not use it.
 */
#include "postgres.h"

#include "graph/build/dictionary.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A batch should be long enough for many misses to overlap, and short enough for what it
 * prefetches to stay in the cache.  The bytes allow for keys of 128 bytes on average, and
 * longer keys just end a batch early.  The exact values are not critical.
 */
#define BATCH_KEYS 128
#define BATCH_BYTES 16384

/*
 * Most keys lie within this many slots of the one that they hash to.  A key that lies
 * further on is still found, only without the help of prefetching.
 */
#define PREFETCHED_SLOTS 4

/* Any small power of two would do, since the table doubles as it fills. */
#define FIRST_SLOT_COUNT 256

/*
 * The low bits of a slot.  They can address an arena of 4 TB, and leave 24 for the tag.
 */
#define PLACE_BITS 40
#define PLACE_MASK ((UINT64CONST(1) << PLACE_BITS) - 1)

/* How many entries ahead the final sort prefetches.  The exact value is not critical. */
#define ENTRY_LOOKAHEAD 16

typedef struct Entry
{
	uint32 number;
	uint32 length;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} Entry;

/* A key that waits in the batch, and where its number is to be stored. */
typedef struct PendingKey
{
	DcBytes key;
	uint64 hash;
	uint32 *number;
} PendingKey;

struct DcDictionary
{
	uint32 count;
	uint64 key_bytes; /* the total length of the keys */

	uint32 *arena; /* word 0 is unused, so that 0 can mean an empty slot */
	Size arena_used;
	Size arena_capacity;

	uint64 *slots;
	uint64 slot_mask; /* the number of slots, less one */

	int pending_count;
	Size pending_used; /* how much of pending_bytes is taken */
	PendingKey pending[BATCH_KEYS];
	char pending_bytes[BATCH_BYTES];
};

static inline Entry *
entry_at(const DcDictionary *dictionary, uint64 place)
{
	return (Entry *) (dictionary->arena + place);
}

static inline Size
entry_words(uint32 length)
{
	return (sizeof(Entry) + length + sizeof(uint32) - 1) / sizeof(uint32);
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

	dictionary->arena_used = 1;
	dictionary->slots = dc_new_zero(uint64, FIRST_SLOT_COUNT);
	dictionary->slot_mask = FIRST_SLOT_COUNT - 1;
	return dictionary;
}

void
dc_dictionary_free(DcDictionary *dictionary)
{
	dc_free(dictionary->arena);
	dc_free(dictionary->slots);
	dc_free(dictionary);
}

uint32
dc_dictionary_count(const DcDictionary *dictionary)
{
	return dictionary->count;
}

/*
 * Doubles the table.  The new slots are computed from the arena, so the old ones can be
 * freed first and the two never count against the memory limit together.
 */
static void
double_slots(DcDictionary *dictionary)
{
	const uint64 mask = dictionary->slot_mask * 2 + 1;
	Size place = 1;

	dc_free(dictionary->slots);
	dictionary->slots = dc_new_zero(uint64, mask + 1);
	dictionary->slot_mask = mask;

	while (place < dictionary->arena_used)
	{
		uint64 hashes[BATCH_KEYS];
		uint64 places[BATCH_KEYS];
		int count = 0;

		for (; count < BATCH_KEYS && place < dictionary->arena_used; count++)
		{
			const Entry *entry = entry_at(dictionary, place);

			hashes[count] = dc_hash_bytes(entry->bytes, entry->length);
			places[count] = place;
			dc_prefetch(&dictionary->slots[hashes[count] & mask]);
			place += entry_words(entry->length);
		}
		for (int i = 0; i < count; i++)
		{
			uint64 index = hashes[i] & mask;

			while (dictionary->slots[index] != 0)
				index = (index + 1) & mask;
			dictionary->slots[index] = (hashes[i] & ~PLACE_MASK) | places[i];
		}
		dc_poll(place - places[0]);
	}
}

/* Returns the key's slot, or the empty one where it belongs. */
static inline uint64 *
find_slot(const DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	for (uint64 index = hash;; index++)
	{
		uint64 *slot = &dictionary->slots[index & dictionary->slot_mask];
		const Entry *entry;

		if (*slot == 0)
			return slot;
		if (!tag_matches(*slot, hash))
			continue;
		entry = entry_at(dictionary, *slot & PLACE_MASK);
		if (entry->length == key.length &&
			memcmp(entry->bytes, key.data, key.length) == 0)
			return slot;
	}
}

/*
 * Grows the arena by half.  We copy it instead of calling dc_resize, because a block that
 * is remapped loses its huge pages, and fast look-ups depend on them.
 */
static void
grow_arena(DcDictionary *dictionary, Size needed)
{
	uint32 *old = dictionary->arena;

	dictionary->arena_capacity = Max(needed, dictionary->arena_capacity / 2 * 3 + 64);
	dictionary->arena = dc_new(uint32, dictionary->arena_capacity);
	if (old != NULL)
		dc_copy(dictionary->arena, old, dictionary->arena_used * sizeof(uint32));
	dc_free(old);
}

static uint32
insert_entry(DcDictionary *dictionary, uint64 *slot, DcBytes key, uint64 hash)
{
	Size place = dictionary->arena_used;
	Entry *entry;

	Assert(*slot == 0);
	dc_check_node_count((uint64) dictionary->count + 1);
	if (place + entry_words(key.length) > dictionary->arena_capacity)
		grow_arena(dictionary, place + entry_words(key.length));
	dictionary->arena_used += entry_words(key.length);
	entry = entry_at(dictionary, place);
	entry->number = dictionary->count++;
	entry->length = key.length;
	memcpy(entry->bytes, key.data, key.length);
	dictionary->key_bytes += key.length;

	*slot = (hash & ~PLACE_MASK) | place;

	/* Linear probing slows down sharply as a table fills, so keep it within 5/8 full. */
	if (dictionary->count > dictionary->slot_mask / 8 * 5)
		double_slots(dictionary);
	return dictionary->count - 1;
}

static inline uint32
add_hashed(DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	uint64 *slot = find_slot(dictionary, key, hash);

	if (*slot == 0)
		return insert_entry(dictionary, slot, key, hash);
	return entry_at(dictionary, *slot & PLACE_MASK)->number;
}

uint32
dc_dictionary_add(DcDictionary *dictionary, DcBytes key)
{
	dc_poll(key.length / 8 + 1);
	return add_hashed(dictionary, key, dc_hash_bytes(key.data, key.length));
}

uint32
dc_dictionary_find(DcDictionary *dictionary, DcBytes key)
{
	const uint64 *slot = find_slot(dictionary, key, dc_hash_bytes(key.data, key.length));

	return *slot == 0 ? DC_NO_NODE : entry_at(dictionary, *slot & PLACE_MASK)->number;
}

/*
 * Stages 1 and 2.  Each loop is tight and free of branches on the data, so that many
 * cache misses are under way at once.  This only warms the cache: a wrong guess costs
 * time, but cannot change a result.
 */
static pg_attribute_always_inline void
prefetch_pending(const DcDictionary *dictionary)
{
	const PendingKey *pending = dictionary->pending;
	const int count = dictionary->arena != NULL ? dictionary->pending_count : 0;
	const uint64 mask = dictionary->slot_mask;
	uint64 places[BATCH_KEYS];

	for (int i = 0; i < count; i++)
	{
		dc_prefetch(&dictionary->slots[pending[i].hash & mask]);
		dc_prefetch(&dictionary->slots[(pending[i].hash + PREFETCHED_SLOTS - 1) & mask]);
	}
	for (int i = 0; i < count; i++)
	{
		uint64 place = 0;

		for (int step = PREFETCHED_SLOTS - 1; step >= 0; step--)
		{
			uint64 slot = dictionary->slots[(pending[i].hash + step) & mask];

			/* This is "if the tag matches, place = slot" without a branch. */
			place ^= (place ^ slot) & -(uint64) tag_matches(slot, pending[i].hash);
		}
		places[i] = place & PLACE_MASK;
	}
	for (int i = 0; i < count; i++)
	{
		dc_prefetch(entry_at(dictionary, places[i]));
		dc_prefetch(entry_at(dictionary, places[i])->bytes + pending[i].key.length);
	}
}

void
dc_dictionary_flush(DcDictionary *dictionary)
{
	prefetch_pending(dictionary);
	for (int i = 0; i < dictionary->pending_count; i++)
	{
		const PendingKey *pending = &dictionary->pending[i];

		*pending->number = add_hashed(dictionary, pending->key, pending->hash);
	}
	dc_poll(dictionary->pending_count);
	dictionary->pending_count = 0;
	dictionary->pending_used = 0;
}

void
dc_dictionary_add_later(DcDictionary *dictionary, DcBytes key, uint32 *number)
{
	uint64 hash;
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

	hash = dc_hash_bytes(key.data, key.length);
	copy = dictionary->pending_bytes + dictionary->pending_used;
	memcpy(copy, key.data, key.length);
	dictionary->pending_used += key.length;
	dictionary->pending[dictionary->pending_count++] =
		(PendingKey){{copy, key.length}, hash, number};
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
sort_by_key(const DcDictionary *dictionary, DcKeyed *items)
{
	TiedRange *stack = NULL;
	Size capacity = 0;
	Size height = 0;

	dc_reserve(stack, capacity, 1);
	stack[height++] = (TiedRange){0, dictionary->count, 0};
	while (height > 0)
	{
		TiedRange tied = stack[--height];
		DcKeyed *part = items + tied.start;

		for (uint32 i = 0; i < tied.count; i++)
		{
			const Entry *entry = entry_at(dictionary, part[i].value);
			uint32 skipped = Min(tied.depth, entry->length);

			if (i + ENTRY_LOOKAHEAD < tied.count)
				dc_prefetch(entry_at(dictionary, part[i + ENTRY_LOOKAHEAD].value)->bytes +
							tied.depth);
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
dc_dictionary_finish(DcDictionary *dictionary, DcIds *keys)
{
	DcIds sorted = {.count = dictionary->count};
	DcKeyed *items;
	uint32 *ranks;
	Size place = 1;

	Assert(dictionary->pending_count == 0);
	dc_free(dictionary->slots);
	dictionary->slots = NULL;
	items = dc_new(DcKeyed, sorted.count);
	for (uint32 i = 0; i < sorted.count; i++)
	{
		items[i].value = place;
		place += entry_words(entry_at(dictionary, place)->length);
		dc_poll_index(i);
	}
	Assert(place == dictionary->arena_used);
	sort_by_key(dictionary, items);

	ranks = dc_new(uint32, sorted.count);
	sorted.text = dc_new(char, dictionary->key_bytes);
	sorted.offsets = dc_new(uint64, (Size) sorted.count + 1);
	sorted.offsets[0] = 0;
	for (uint32 i = 0; i < sorted.count; i++)
	{
		const Entry *entry = entry_at(dictionary, items[i].value);

		if (i + ENTRY_LOOKAHEAD < sorted.count)
		{
			const Entry *ahead = entry_at(dictionary, items[i + ENTRY_LOOKAHEAD].value);

			dc_prefetch(ahead);
			dc_prefetch(ahead->bytes + entry->length);
		}
		memcpy(sorted.text + sorted.offsets[i], entry->bytes, entry->length);
		sorted.offsets[i + 1] = sorted.offsets[i] + entry->length;
		Assert(i == 0 || dc_compare_bytes(dc_ids_text(&sorted, i - 1),
										  dc_ids_text(&sorted, i)) < 0);
		ranks[entry->number] = i;
		dc_poll(entry_words(entry->length));
	}
	dc_free(items);
	dc_dictionary_free(dictionary);
	*keys = sorted;
	return ranks;
}
