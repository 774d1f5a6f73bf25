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
 * 1. Each member sorts the keys of its dictionary.
 * 2. The leader merges the sorted keys, and tells each member where its keys ended up.
 * 3. Each member replaces the provisional numbers in its edges.
 *
 * If the leader has read the keys "c", "a" and a worker "b", "c", the merged keys are
 * "a", "b", "c".  The leader's provisional numbers 0, 1 become 2, 0, and the worker's
 * become 1, 2.
 */
#include "postgres.h"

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
	int first;
	int last;

	dc_space_ends(list, space, &first, &last);
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			for (int end = first; end <= last; end++)
				if (likely(chunk->edges[i].ends[end] != DC_NO_NODE))
					dc_bitset_add(present, chunk->edges[i].ends[end] - lowest);
			dc_poll_index(i);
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
	int first;
	int last;

	dc_space_ends(list, space, &first, &last);
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			for (int end = first; end <= last; end++)
			{
				DcNode *id = &chunk->edges[i].ends[end];
				uint32 bit = *id - lowest;
				uint64 word;

				if (unlikely(*id == DC_NO_NODE))
					continue;
				Assert(dc_bitset_has(present, bit));
				word = present[bit / 64];
				*id = before[bit / 64] +
					  (word == PG_UINT64_MAX
						   ? bit % 64
						   : dc_count_bits(word & ((UINT64CONST(1) << (bit % 64)) - 1)));
			}
			dc_poll_index(i);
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
					(int64) (id_range.lowest + word * 64 + __builtin_ctzll(bits));
			dc_poll(64);
		}
		Assert(written == ids.count);
	}
	dc_free(present);
	dc_free(before);
	return ids;
}

/* One member's keys in order, as the leader merges them. */
typedef struct MemberKeys
{
	DcIds keys;
	uint32 next;	 /* the first key that has no number yet */
	uint32 *numbers; /* one per key, followed by the count of merged keys */
} MemberKeys;

/*
 * Finds the least key that has no number yet, and gives it this number in every member
 * that holds it.  Returns false when no key is left.
 *
 * A team is small and several members often hold the same key, so we scan the members
 * instead of keeping them in a heap.
 */
static bool
number_least_key(MemberKeys *members, int member_count, uint32 number, DcBytes *least)
{
	uint64 holders = 0; /* one bit per member */

	Assert(member_count <= 64);
	for (int i = 0; i < member_count; i++)
	{
		DcBytes key;
		int order;

		if (members[i].next == members[i].keys.count)
			continue;
		key = dc_ids_text(&members[i].keys, members[i].next);
		order = holders == 0 ? -1 : dc_compare_bytes(key, *least);
		if (order < 0)
		{
			*least = key;
			holders = 0;
		}
		if (order <= 0)
			holders |= UINT64CONST(1) << i;
	}
	for (int i = 0; i < member_count; i++)
		if ((holders >> i) & 1)
			members[i].numbers[members[i].next++] = number;
	return holders != 0;
}

/* Returns the distinct keys of all members in order, and fills in their numbers. */
static DcIds
merge_keys(MemberKeys *members, int member_count, Size text_capacity)
{
	Size capacity = (Size) members[0].keys.count + 1;
	DcIds ids = {.offsets = dc_new(uint64, capacity),
				 .text = dc_new(char, text_capacity)};
	DcBytes key = {0};

	ids.offsets[0] = 0;
	for (; number_least_key(members, member_count, ids.count, &key); ids.count++)
	{
		dc_check_node_count((uint64) ids.count + 1);
		dc_reserve(ids.offsets, capacity, (Size) ids.count + 2);
		ids.offsets[ids.count + 1] = ids.offsets[ids.count] + key.length;
		dc_reserve(ids.text, text_capacity, ids.offsets[ids.count + 1]);
		memcpy(ids.text + ids.offsets[ids.count], key.data, key.length);
		dc_poll(key.length / 8 + member_count);
	}
	ids.text = dc_resize(ids.text, ids.offsets[ids.count], 1);
	return ids;
}

/*
 * Stage 2.  On entry, "keys" holds this member's sorted keys, and "ranks" maps its
 * provisional numbers to positions among them.  On return, both refer to the merged keys
 * of the whole team, of which the workers get only the count.
 */
static void
merge_team_keys(DcTeam *team, DcIds *keys, uint32 *ranks)
{
	const int size = dc_team_size(team);
	const bool leader = dc_team_rank(team) == 0;
	const uint32 count = keys->count;
	DcParcel offsets[DC_MAX_TEAM] = {{0}};
	DcParcel texts[DC_MAX_TEAM] = {{0}};
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	uint32 *numbers = dc_new(uint32, (Size) count + 1);
	DcParcel incoming[DC_MAX_TEAM] = {{.data = numbers}};
	MemberKeys members[DC_MAX_TEAM] = {0};

	dc_gather(team, (DcParcel){keys->offsets, ((Size) count + 1) * sizeof(uint64)},
			  offsets);
	dc_gather(team, (DcParcel){keys->text, keys->offsets[count]}, texts);
	if (!leader)
		dc_ids_free(keys);
	else
	{
		for (int i = 0; i < size; i++)
		{
			Size entries = offsets[i].bytes / sizeof(uint64);

			members[i].keys =
				(DcIds){.count = entries - 1,
						.offsets = offsets[i].data,
						.text = texts[i].data != NULL ? texts[i].data : dc_alloc(0, 1)};
			members[i].numbers = i == 0 ? numbers : dc_new(uint32, entries);
			outgoing[i] = (DcParcel){members[i].numbers, entries * sizeof(uint32)};
		}
		*keys = merge_keys(members, size, texts[0].bytes);
		for (int i = 0; i < size; i++)
		{
			members[i].numbers[members[i].keys.count] = keys->count;
			dc_ids_free(&members[i].keys);
		}
	}

	dc_exchange(team, outgoing, incoming);
	keys->count = numbers[count];
	for (uint32 i = 0; i < count; i++)
	{
		ranks[i] = numbers[ranks[i]];
		dc_poll_index(i);
	}
	dc_free(numbers);
	for (int i = 1; i < size; i++)
		dc_free(outgoing[i].data);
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
	DcIds ids;
	uint32 *numbers = dc_dictionary_finish(space->dictionary, &ids);

	space->dictionary = NULL;
	if (dc_team_size(team) > 1)
		merge_team_keys(team, &ids, numbers);
	dc_check_node_count((uint64) base + ids.count);
	dc_edge_list_renumber(list, space, numbers, base);
	dc_free(numbers);
	if (space->integers && dc_team_rank(team) == 0)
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
