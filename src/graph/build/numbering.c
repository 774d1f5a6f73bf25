/*
 * numbering.c
 *	  Gives ids their node numbers.
 *
 * Nodes are numbered in the order of their ids, so that the graph does not depend on the
 * order of the rows or on which member of a team read them.  There are two ways to find
 * that order.
 *
 * Integers from a narrow range need neither hashing nor sorting.  A bitmap marks the ids
 * that occur, and the number of an id is the count of marks before it.  The ids 13, 10
 * and 14 give:
 *
 *     id        10  11  12  13  14
 *     marked     1   0   0   1   1
 *     number     0           1   2
 *
 * All other ids have provisional numbers from the dictionary of the member that
 * read them:
 *
 * 1. The workers send their keys to the leader, which adds them to its own dictionary.
 * 2. The leader sorts the keys, and tells each worker where its keys ended up.
 * 3. Each member replaces the provisional numbers in its edges.
 *
 * If the leader has read the keys "c", "a" and a worker "b", "c", the sorted keys are
 * "a", "b", "c".  The leader's provisional numbers 0, 1 become 2, 0, and the worker's
 * become 1, 2.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/build/numbering.h"
#include "parallel/exchange.h"
#include "support/bitset.h"
#include "support/progress.h"

/*
 * The bitmap and its counts take 12 bytes per 64 ids of the range.  With up to four ids
 * per edge, that costs each member less than one byte per edge.
 */
#define RANGE_PER_EDGE 4

/*
 * This range takes 12 kB, which any graph can afford.  The exact value is not critical.
 */
#define ALWAYS_NARROW_RANGE 65536

/*
 * Keys travel in parcels of about this size, so that the leader never holds them all
 * twice.
 */
#define PARCEL_BYTES (2 * 1024 * 1024)

/* What decides between the two ways.  The bounds count only without a dictionary. */
typedef struct IdRange
{
	bool in_dictionary;
	uint32 lowest;
	uint32 highest;
	uint64 edge_count;
} IdRange;

/* Returns the range over all members, so that all of them choose the same way. */
static IdRange
combine_ranges(DcTeam *team, const DcEdgeList *list, const DcIdSpace *space)
{
	const IdRange own = {space->dictionary != NULL, space->lowest, space->highest,
						 dc_edge_list_count(list)};
	IdRange *ranges = dc_all_gather(team, &own, sizeof(own));
	IdRange all = {.lowest = DC_NO_NODE};

	for (int member = 0; member < dc_team_size(team); member++)
	{
		all.in_dictionary |= ranges[member].in_dictionary;
		all.lowest = Min(all.lowest, ranges[member].lowest);
		all.highest = Max(all.highest, ranges[member].highest);
		all.edge_count += ranges[member].edge_count;
	}
	dc_free(ranges);

	/* If there are no ids at all, this makes the range start at 0. */
	all.lowest = Min(all.lowest, all.highest);
	return all;
}

/*
 * Returns a bitmap of the ids that occur in any member's list.  Bit 0 stands for the
 * id "lowest".
 */
static uint64 *
mark_ids(DcTeam *team, const DcEdgeList *list, const DcIdSpace *space, uint32 lowest,
		 Size words)
{
	uint64 *present = dc_new_zero(uint64, words);
	DcParcel marks[DC_MAX_TEAM] = {{0}};

	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
	{
		const DcEnds ids = dc_chunk_ends(list, space, chunk);

		for (uint32 i = 0; i < ids.end; i += ids.stride)
			if (likely(ids.items[i] != DC_NO_NODE))
				dc_bitset_add(present, ids.items[i] - lowest);
		dc_poll(ids.end);
	}

	dc_gather(team, (DcParcel){present, words * sizeof(uint64)}, marks);
	if (dc_team_rank(team) != 0)
		dc_free(present);
	else
		for (int member = 1; member < dc_team_size(team); member++)
		{
			for (Size word = 0; word < words; word++)
				present[word] |= ((const uint64 *) marks[member].data)[word];
			dc_free(marks[member].data);
		}
	return dc_broadcast(team, present, words * sizeof(uint64));
}

/*
 * Replaces each id by the count of marks before it.  "before" holds the number of the
 * first id in each word of the bitmap, which leaves only the bits of one word to count.
 */
static void
renumber_by_rank(DcEdgeList *list, const DcIdSpace *space, uint32 lowest,
				 const uint64 *present, const uint32 *before)
{
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
	{
		const DcEnds ids = dc_chunk_ends(list, space, chunk);

		for (uint32 i = 0; i < ids.end; i += ids.stride)
		{
			const uint32 bit = ids.items[i] - lowest;

			if (unlikely(ids.items[i] == DC_NO_NODE))
				continue;
			Assert(dc_bitset_has(present, bit));
			ids.items[i] =
				before[bit / 64] +
				dc_count_bits(present[bit / 64] & ((UINT64CONST(1) << (bit % 64)) - 1));
		}
		dc_poll(ids.end);
	}
}

static DcIds
number_by_bitmap(DcTeam *team, DcEdgeList *list, const DcIdSpace *space, IdRange id_range,
				 uint32 base)
{
	const uint64 range = (uint64) id_range.highest - id_range.lowest + 1;
	const Size words = dc_bitset_words(range);
	uint64 *present = mark_ids(team, list, space, id_range.lowest, words);
	uint32 *before = dc_new(uint32, words);
	DcIds ids = {0};

	for (Size word = 0; word < words; word++)
	{
		before[word] = base + ids.count;
		ids.count += dc_count_bits(present[word]);
	}
	dc_check_node_count((uint64) base + ids.count);

	/* Ids that start at the base and have no gaps are their own numbers already. */
	if (ids.count != range || id_range.lowest != base)
		renumber_by_rank(list, space, id_range.lowest, present, before);

	if (dc_team_rank(team) == 0)
	{
		uint32 written = 0;

		ids.integers = dc_new(int64, ids.count);
		for (Size word = 0; word < words; word++)
		{
			for (uint64 bits = present[word]; bits != 0; bits &= bits - 1)
				ids.integers[written++] =
					(int64) (id_range.lowest + word * 64 + pg_rightmost_one_pos64(bits));
			dc_poll(64);
		}
		Assert(written == ids.count);
	}
	dc_free(present);
	dc_free(before);
	return ids;
}

/* Returns the entries from *place on that lie together, up to about a parcel's size. */
static DcParcel
next_entries(const DcArena *arena, uint64 *place)
{
	const uint64 chunk = *place >> DC_CHUNK_BITS;
	DcParcel parcel = {0};

	if (chunk < arena->chunk_count)
		parcel.data = dc_entry_at(arena, *place);
	for (; parcel.data != NULL && *place >> DC_CHUNK_BITS == chunk &&
		   parcel.bytes < PARCEL_BYTES;
		 *place = dc_next_place(arena, *place))
		parcel.bytes +=
			dc_entry_words(dc_entry_at(arena, *place)->length) * sizeof(uint32);
	return parcel;
}

/* Notes the leader's number for each of a worker's.  Returns how many keys there were. */
static uint32
adopt_entries(DcDictionary *dictionary, DcParcel parcel, uint32 *numbers)
{
	uint32 count = 0;

	for (Size at = 0; at < parcel.bytes; count++)
	{
		const DcEntry *entry = (const DcEntry *) ((const char *) parcel.data + at);

		dc_dictionary_add_later(dictionary, (DcBytes){entry->bytes, entry->length},
								&numbers[entry->number]);
		at += dc_entry_words(entry->length) * sizeof(uint32);
	}
	return count;
}

/*
 * Stages 1 and 2 in a worker.  Returns the rank of each of its keys, followed by the
 * count of all keys.  The leader says before each round whether any keys are still
 * missing.
 */
static uint32 *
send_keys(DcTeam *team, DcDictionary *dictionary)
{
	DcArena arena = dc_dictionary_take_keys(dictionary);
	DcParcel parcels[DC_MAX_TEAM] = {{0}};
	DcParcel ranks[DC_MAX_TEAM] = {{0}};
	uint64 place = 0;
	uint64 missing;

	for (dc_broadcast_into(team, &missing, sizeof(missing)); missing > 0;
		 dc_broadcast_into(team, &missing, sizeof(missing)))
		dc_gather(team, next_entries(&arena, &place), parcels);
	dc_arena_free(&arena);
	memset(parcels, 0, sizeof(parcels));
	dc_exchange(team, parcels, ranks);
	return ranks[0].data;
}

/* Stage 1 in the leader.  Each worker's parcel of "numbers" gets room for one more. */
static void
receive_keys(DcTeam *team, int size, DcDictionary *dictionary, const uint32 *counts,
			 DcParcel *numbers)
{
	uint64 missing = 0;

	for (int member = 1; member < size; member++)
	{
		numbers[member].bytes = ((Size) counts[member] + 1) * sizeof(uint32);
		numbers[member].data = dc_alloc(numbers[member].bytes, 1);
		missing += counts[member];
	}
	for (dc_broadcast_into(team, &missing, sizeof(missing)); missing > 0;
		 dc_broadcast_into(team, &missing, sizeof(missing)))
	{
		DcParcel entries[DC_MAX_TEAM] = {{0}};

		dc_gather(team, (DcParcel){0}, entries);
		for (int member = 1; member < size; member++)
		{
			missing -= adopt_entries(dictionary, entries[member], numbers[member].data);
			dc_free(entries[member].data);
		}
	}
	dc_dictionary_flush(dictionary);
}

/* Stages 1 and 2 in the leader.  Returns the rank of each of its keys. */
static uint32 *
sort_team_keys(DcTeam *team, DcDictionary *dictionary, const uint32 *counts, DcIds *keys)
{
	const int size = dc_team_size(team);
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel incoming[DC_MAX_TEAM] = {{0}};
	uint32 *ranks;

	receive_keys(team, size, dictionary, counts, outgoing);
	ranks = dc_dictionary_finish(dictionary, keys);
	for (int member = 1; member < size; member++)
	{
		uint32 *numbers = outgoing[member].data;

		for (uint32 i = 0; i < counts[member]; i++)
		{
			numbers[i] = ranks[numbers[i]];
			dc_poll_index(i);
		}
		numbers[counts[member]] = keys->count;
	}
	dc_exchange(team, outgoing, incoming);
	for (int member = 1; member < size; member++)
		dc_free(outgoing[member].data);
	return ranks;
}

/* Turns the keys that dc_key_of_integer made back into integers. */
static void
restore_integers(DcIds *ids)
{
	DcIds restored = {.count = ids->count, .integers = dc_new(int64, ids->count)};

	for (uint32 i = 0; i < ids->count; i++)
	{
		restored.integers[i] = dc_integer_of_key(dc_ids_text(ids, i));
		dc_poll_index(i);
	}
	dc_ids_free(ids);
	*ids = restored;
}

static DcIds
number_by_dictionary(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base)
{
	const bool leader = dc_team_rank(team) == 0;
	const uint32 own_count = dc_dictionary_count(space->dictionary);
	uint32 *counts = dc_all_gather(team, &own_count, sizeof(own_count));
	DcIds ids = {0};
	uint32 *numbers;

	if (leader)
		numbers = sort_team_keys(team, space->dictionary, counts, &ids);
	else
	{
		numbers = send_keys(team, space->dictionary);
		ids.count = numbers[own_count];
	}
	space->dictionary = NULL;
	dc_free(counts);
	dc_check_node_count((uint64) base + ids.count);
	dc_edge_list_renumber(list, space, numbers, base);
	dc_free(numbers);
	if (space->integers && leader)
		restore_integers(&ids);
	return ids;
}

bool
dc_range_is_narrow(uint64 range, uint64 edge_count)
{
	return range <= RANGE_PER_EDGE * edge_count + ALWAYS_NARROW_RANGE;
}

DcIds
dc_number_ids(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base)
{
	IdRange id_range = combine_ranges(team, list, space);

	if (!id_range.in_dictionary &&
		dc_range_is_narrow(id_range.highest - id_range.lowest, id_range.edge_count))
		return number_by_bitmap(team, list, space, id_range, base);

	if (space->dictionary == NULL)
		dc_edge_list_use_dictionary(list, space);
	return number_by_dictionary(team, list, space, base);
}
