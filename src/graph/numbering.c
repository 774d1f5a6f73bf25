/*
 * numbering.c
 *	  Gives ids their node numbers.
 *
 * Integers from a narrow range need no hashing: a bit marks each one that occurs, and its
 * number is the count of bits before it.  Other ids are in the members' dictionaries,
 *which each member sorts and the leader merges.
 */
#include "postgres.h"

#include "graph/numbering.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A range of this many ids an edge costs each member under a byte an edge. */
#define RANGE_PER_EDGE 4
#define SMALL_RANGE 65536

typedef struct Extent
{
	bool in_dictionary;
	uint32 lowest;
	uint32 highest;
	uint64 edge_count;
} Extent;

static Extent
common_extent(DcTeam *team, const DcEdgeList *list, const DcIdSpace *space)
{
	void **blocks = dc_team_blocks(team, sizeof(Extent));
	Extent all = {.lowest = DC_NO_NODE};

	*(Extent *) blocks[dc_team_rank(team)] =
		(Extent){space->dictionary != NULL, space->lowest, space->highest,
				 dc_edge_list_count(list)};
	dc_team_wait(team);
	for (int member = 0; member < dc_team_size(team); member++)
	{
		const Extent *extent = blocks[member];

		all.in_dictionary |= extent->in_dictionary;
		all.lowest = Min(all.lowest, extent->lowest);
		all.highest = Max(all.highest, extent->highest);
		all.edge_count += extent->edge_count;
	}
	dc_team_release(team, blocks);
	all.lowest = Min(all.lowest, all.highest);
	return all;
}

/* The ids of the space that occur in any member's list, as bits counted from "lowest". */
static uint64 *
mark_ids(DcTeam *team, const DcEdgeList *list, const DcIdSpace *space, uint32 lowest,
		 Size words)
{
	uint64 *present = dc_new_zero(uint64, words);
	void **blocks;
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

	blocks = dc_team_blocks(team, words * sizeof(uint64));
	dc_copy(blocks[dc_team_rank(team)], present, words * sizeof(uint64));
	dc_team_wait(team);
	for (int member = 0; member < dc_team_size(team); member++)
		for (Size word = 0; word < words; word++)
			present[word] |= ((const uint64 *) blocks[member])[word];
	dc_team_release(team, blocks);
	return present;
}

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
number_range(DcTeam *team, DcEdgeList *list, const DcIdSpace *space, Extent extent,
			 uint32 base)
{
	const uint64 range = (uint64) extent.highest - extent.lowest + 1;
	const Size words = dc_bitset_words(range);
	uint64 *present = mark_ids(team, list, space, extent.lowest, words);
	uint32 *before = dc_new(uint32, words);
	DcIds ids = {0};

	for (Size word = 0; word < words; word++)
	{
		before[word] = base + ids.count;
		ids.count += dc_count_bits(present[word]);
	}
	dc_check_node_count((uint64) base + ids.count);
	if (ids.count != range || extent.lowest != base)
		renumber_by_rank(list, space, extent.lowest, present, before);

	if (dc_team_rank(team) == 0)
	{
		uint32 written = 0;

		ids.integers = dc_new(int64, ids.count);
		for (Size word = 0; word < words; word++)
		{
			for (uint64 bits = present[word]; bits != 0; bits &= bits - 1)
				ids.integers[written++] =
					(int64) (extent.lowest + word * 64 + __builtin_ctzll(bits));
			dc_poll(64);
		}
	}
	dc_free(present);
	dc_free(before);
	return ids;
}

/* A member's sorted keys, followed in its block by offsets, numbers and text. */
typedef struct KeyBlock
{
	uint32 count;
	uint32 merged_count;
	uint64 offsets[FLEXIBLE_ARRAY_MEMBER];
} KeyBlock;

static uint32 *
numbers_of(KeyBlock *block)
{
	return (uint32 *) (block->offsets + block->count + 1);
}

static DcIds
keys_of(KeyBlock *block)
{
	return (DcIds){.count = block->count,
				   .offsets = block->offsets,
				   .text = (char *) (numbers_of(block) + block->count)};
}

/* Gives the next key of all blocks its number.  Returns false when none is left. */
static bool
take_least_key(void **blocks, int block_count, uint32 *next, uint32 number,
			   DcBytes *least)
{
	uint64 holders = 0;

	for (int i = 0; i < block_count; i++)
	{
		DcIds keys = keys_of(blocks[i]);
		DcBytes key;
		int order;

		if (next[i] == keys.count)
			continue;
		key = dc_ids_text(&keys, next[i]);
		order = holders == 0 ? -1 : dc_compare_bytes(key, *least);
		if (order < 0)
		{
			*least = key;
			holders = 0;
		}
		if (order <= 0)
			holders |= UINT64CONST(1) << i;
	}
	for (int i = 0; i < block_count; i++)
		if ((holders >> i) & 1)
			numbers_of(blocks[i])[next[i]++] = number;
	return holders != 0;
}

static DcIds
merge_keys(void **blocks, int block_count, bool integers)
{
	uint32 *next = dc_new_zero(uint32, block_count);
	const KeyBlock *first = blocks[0];
	Size capacity = (Size) first->count + 1;
	Size text_capacity = first->offsets[first->count];
	DcIds ids = {0};
	DcBytes key = {0};

	if (integers)
		ids.integers = dc_new(int64, capacity);
	else
	{
		ids.offsets = dc_new(uint64, capacity);
		ids.offsets[0] = 0;
		ids.text = dc_new(char, text_capacity);
	}

	for (; take_least_key(blocks, block_count, next, ids.count, &key); ids.count++)
	{
		dc_check_node_count((uint64) ids.count + 1);
		dc_poll(key.length / 8 + block_count);
		if (integers)
		{
			dc_reserve(ids.integers, capacity, (Size) ids.count + 1);
			ids.integers[ids.count] = dc_integer_of_key(key);
			continue;
		}
		dc_reserve(ids.offsets, capacity, (Size) ids.count + 2);
		ids.offsets[ids.count + 1] = ids.offsets[ids.count] + key.length;
		dc_reserve(ids.text, text_capacity, ids.offsets[ids.count + 1]);
		memcpy(ids.text + ids.offsets[ids.count], key.data, key.length);
	}
	dc_free(next);
	return ids;
}

static DcIds
number_keys(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base)
{
	const uint32 count = dc_dictionary_count(space->dictionary);
	uint32 *numbers;
	void **blocks;
	KeyBlock *own;
	KeyBlock *leaders;
	DcIds ids;

	dc_dictionary_sort(space->dictionary);
	numbers = dc_new(uint32, count);
	blocks = dc_team_blocks(
		team, sizeof(KeyBlock) + ((Size) count + 1) * (sizeof(uint64) + sizeof(uint32)) +
				  dc_dictionary_bytes(space->dictionary));
	own = blocks[dc_team_rank(team)];
	leaders = blocks[0];
	own->count = count;
	ids = keys_of(own);
	dc_dictionary_export(space->dictionary, &ids, numbers);
	dc_dictionary_free(space->dictionary);
	space->dictionary = NULL;
	dc_team_wait(team);

	ids = (DcIds){0};
	if (dc_team_rank(team) == 0)
	{
		ids = merge_keys(blocks, dc_team_size(team), space->integers);
		dc_check_node_count((uint64) base + ids.count);
		leaders->merged_count = ids.count;
	}
	dc_team_wait(team);

	ids.count = leaders->merged_count;
	for (uint32 i = 0; i < count; i++)
	{
		numbers[i] = numbers_of(own)[numbers[i]];
		dc_poll_index(i);
	}
	dc_team_release(team, blocks);
	dc_edge_list_renumber(list, space, numbers, base);
	dc_free(numbers);
	return ids;
}

bool
dc_range_is_narrow(uint64 range, uint64 edge_count)
{
	return range <= RANGE_PER_EDGE * edge_count + SMALL_RANGE;
}

DcIds
dc_number_ids(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base)
{
	Extent extent = common_extent(team, list, space);

	if (!extent.in_dictionary &&
		dc_range_is_narrow(extent.highest - extent.lowest, extent.edge_count))
		return number_range(team, list, space, extent, base);

	if (space->dictionary == NULL)
		dc_edge_list_use_dictionary(list, space);
	return number_keys(team, list, space, base);
}
