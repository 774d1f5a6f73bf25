/*
 * dictionary.c
 *	  A hash table of byte strings.
 *
 * Keys lie one after another in an arena.  A slot holds a key's place there and 24 bits
 * of its hash.  A look-up thus misses the cache twice, so keys are taken in batches:
 * fetch all their slots, then all their entries, and only then compare.
 */
#include "postgres.h"

#include "graph/build/dictionary.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

#define BATCH_KEYS 128
#define PROBES_FETCHED 4
#define BATCH_BYTES 16384
#define FIRST_SLOT_COUNT 256
#define PLACE_BITS 40
#define PLACE_MASK ((UINT64CONST(1) << PLACE_BITS) - 1)
#define LOOKAHEAD 16

typedef struct Entry
{
	uint32 number;
	uint32 length;
	char bytes[FLEXIBLE_ARRAY_MEMBER];
} Entry;

typedef struct Pending
{
	DcBytes key;
	uint64 hash;
	uint32 *number;
} Pending;

struct DcDictionary
{
	uint32 count;
	uint64 key_bytes;

	uint32 *arena; /* places count words from 1, so that an empty slot is 0 */
	Size arena_used;
	Size arena_capacity;

	uint64 *slots;
	uint64 slot_mask;

	int pending_count;
	Size pending_used;
	Pending pending[BATCH_KEYS];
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
same_tag(uint64 slot, uint64 hash)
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

/* Rebuilds the slots from the arena, so that the old ones can go first. */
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
probe(const DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	for (uint64 index = hash;; index++)
	{
		uint64 *slot = &dictionary->slots[index & dictionary->slot_mask];
		const Entry *entry;

		if (*slot == 0)
			return slot;
		if (!same_tag(*slot, hash))
			continue;
		entry = entry_at(dictionary, *slot & PLACE_MASK);
		if (entry->length == key.length &&
			memcmp(entry->bytes, key.data, key.length) == 0)
			return slot;
	}
}

/* By copying: a block that is remapped loses its huge pages, and look-ups depend on them.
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
insert(DcDictionary *dictionary, uint64 *slot, DcBytes key, uint64 hash)
{
	Size place = dictionary->arena_used;
	Entry *entry;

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
	if (dictionary->count > dictionary->slot_mask / 8 * 5)
		double_slots(dictionary);
	return dictionary->count - 1;
}

static inline uint32
add_hashed(DcDictionary *dictionary, DcBytes key, uint64 hash)
{
	uint64 *slot = probe(dictionary, key, hash);

	if (*slot == 0)
		return insert(dictionary, slot, key, hash);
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
	const uint64 *slot = probe(dictionary, key, dc_hash_bytes(key.data, key.length));

	return *slot == 0 ? DC_NO_NODE : entry_at(dictionary, *slot & PLACE_MASK)->number;
}

/* Each stage is a tight loop without branches, so that many misses are under way at once.
 */
static pg_attribute_always_inline void
fetch_pending(const DcDictionary *dictionary)
{
	const Pending *pending = dictionary->pending;
	const int count = dictionary->arena != NULL ? dictionary->pending_count : 0;
	const uint64 mask = dictionary->slot_mask;
	uint64 places[BATCH_KEYS];

	for (int i = 0; i < count; i++)
	{
		dc_prefetch(&dictionary->slots[pending[i].hash & mask]);
		dc_prefetch(&dictionary->slots[(pending[i].hash + PROBES_FETCHED - 1) & mask]);
	}
	for (int i = 0; i < count; i++)
	{
		uint64 place = 0;

		for (int step = PROBES_FETCHED - 1; step >= 0; step--)
		{
			uint64 slot = dictionary->slots[(pending[i].hash + step) & mask];

			place ^= (place ^ slot) & -(uint64) same_tag(slot, pending[i].hash);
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
	fetch_pending(dictionary);
	for (int i = 0; i < dictionary->pending_count; i++)
	{
		const Pending *pending = &dictionary->pending[i];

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
		(Pending){{copy, key.length}, hash, number};
}

/* Items whose keys agree in their first "depth" bytes. */
typedef struct Run
{
	uint32 start;
	uint32 count;
	uint32 depth;
} Run;

/* Sorts places by their keys, eight bytes at a time. */
static void
sort_places(const DcDictionary *dictionary, DcKeyed *items)
{
	Run *stack = NULL;
	Size capacity = 0;
	Size height = 0;

	dc_reserve(stack, capacity, 1);
	stack[height++] = (Run){0, dictionary->count, 0};
	while (height > 0)
	{
		Run run = stack[--height];
		DcKeyed *part = items + run.start;

		for (uint32 i = 0; i < run.count; i++)
		{
			const Entry *entry = entry_at(dictionary, part[i].value);
			uint32 skipped = Min(run.depth, entry->length);

			if (i + LOOKAHEAD < run.count)
				dc_prefetch(entry_at(dictionary, part[i + LOOKAHEAD].value)->bytes +
							run.depth);
			part[i].key = dc_load_prefix(entry->bytes + skipped, entry->length - skipped);
			dc_poll_index(i);
		}
		dc_sort_keyed(part, run.count);

		for (uint32 first = 0, next = 1; first < run.count; first = next++)
		{
			while (next < run.count && part[next].key == part[first].key)
				next++;
			if (next - first > 1)
			{
				dc_reserve(stack, capacity, height + 1);
				stack[height++] = (Run){run.start + first, next - first, run.depth + 8};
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

	dc_free(dictionary->slots);
	dictionary->slots = NULL;
	items = dc_new(DcKeyed, sorted.count);
	for (uint32 i = 0; i < sorted.count; i++)
	{
		items[i].value = place;
		place += entry_words(entry_at(dictionary, place)->length);
		dc_poll_index(i);
	}
	sort_places(dictionary, items);

	ranks = dc_new(uint32, sorted.count);
	sorted.text = dc_new(char, dictionary->key_bytes);
	sorted.offsets = dc_new(uint64, (Size) sorted.count + 1);
	sorted.offsets[0] = 0;
	for (uint32 i = 0; i < sorted.count; i++)
	{
		const Entry *entry = entry_at(dictionary, items[i].value);

		if (i + LOOKAHEAD < sorted.count)
		{
			const Entry *ahead = entry_at(dictionary, items[i + LOOKAHEAD].value);

			dc_prefetch(ahead);
			dc_prefetch(ahead->bytes + entry->length);
		}
		memcpy(sorted.text + sorted.offsets[i], entry->bytes, entry->length);
		sorted.offsets[i + 1] = sorted.offsets[i] + entry->length;
		ranks[entry->number] = i;
		dc_poll(entry_words(entry->length));
	}
	dc_free(items);
	dc_dictionary_free(dictionary);
	*keys = sorted;
	return ranks;
}
