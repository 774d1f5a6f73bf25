/*
 * numbering.c
 *	  Gives ids their node numbers.
 *
 * Integers from a narrow range need no hashing: a bit marks each one that occurs, and its
 * number is the count of bits before it.  Other ids are in the members' dictionaries,
 * which each member sorts and the leader merges.
 */
#include "postgres.h"

#include "graph/build/numbering.h"
#include "parallel/exchange.h"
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
	const Extent own = {space->dictionary != NULL, space->lowest, space->highest,
						dc_edge_list_count(list)};
	Extent *extents = dc_share_all(team, &own, sizeof(own));
	Extent all = {.lowest = DC_NO_NODE};

	for (int member = 0; member < dc_team_size(team); member++)
	{
		all.in_dictionary |= extents[member].in_dictionary;
		all.lowest = Min(all.lowest, extents[member].lowest);
		all.highest = Max(all.highest, extents[member].highest);
		all.edge_count += extents[member].edge_count;
	}
	dc_free(extents);
	all.lowest = Min(all.lowest, all.highest);
	return all;
}

/* The ids of the space that occur in any member's list, as bits counted from "lowest". */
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

/* One member's keys in order, as the leader merges them. */
typedef struct Run
{
	DcIds keys;
	uint32 next;
	uint32 *numbers; /* for each key, and then the count of all members' */
} Run;

/* Gives the least of the runs' next keys its number.  Returns false when none is left. */
static bool
take_least_key(Run *runs, int run_count, uint32 number, DcBytes *least)
{
	uint64 holders = 0;

	for (int i = 0; i < run_count; i++)
	{
		DcBytes key;
		int order;

		if (runs[i].next == runs[i].keys.count)
			continue;
		key = dc_ids_text(&runs[i].keys, runs[i].next);
		order = holders == 0 ? -1 : dc_compare_bytes(key, *least);
		if (order < 0)
		{
			*least = key;
			holders = 0;
		}
		if (order <= 0)
			holders |= UINT64CONST(1) << i;
	}
	for (int i = 0; i < run_count; i++)
		if ((holders >> i) & 1)
			runs[i].numbers[runs[i].next++] = number;
	return holders != 0;
}

static DcIds
merge_keys(Run *runs, int run_count, Size text_capacity)
{
	Size capacity = (Size) runs[0].keys.count + 1;
	DcIds ids = {.offsets = dc_new(uint64, capacity),
				 .text = dc_new(char, text_capacity)};
	DcBytes key = {0};

	ids.offsets[0] = 0;
	for (; take_least_key(runs, run_count, ids.count, &key); ids.count++)
	{
		dc_check_node_count((uint64) ids.count + 1);
		dc_reserve(ids.offsets, capacity, (Size) ids.count + 2);
		ids.offsets[ids.count + 1] = ids.offsets[ids.count] + key.length;
		dc_reserve(ids.text, text_capacity, ids.offsets[ids.count + 1]);
		memcpy(ids.text + ids.offsets[ids.count], key.data, key.length);
		dc_poll(key.length / 8 + run_count);
	}
	ids.text = dc_resize(ids.text, ids.offsets[ids.count], 1);
	return ids;
}

/*
 * Replaces a member's sorted keys by those of all, and turns "ranks" into places among
 * them.
 */
static void
unite_keys(DcTeam *team, DcIds *keys, uint32 *ranks)
{
	const int size = dc_team_size(team);
	const bool leader = dc_team_rank(team) == 0;
	const uint32 count = keys->count;
	DcParcel offsets[DC_MAX_TEAM] = {{0}};
	DcParcel texts[DC_MAX_TEAM] = {{0}};
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	uint32 *numbers = dc_new(uint32, (Size) count + 1);
	DcParcel incoming[DC_MAX_TEAM] = {{.data = numbers}};
	Run runs[DC_MAX_TEAM] = {0};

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

			runs[i].keys =
				(DcIds){.count = entries - 1,
						.offsets = offsets[i].data,
						.text = texts[i].data != NULL ? texts[i].data : dc_alloc(0, 1)};
			runs[i].numbers = i == 0 ? numbers : dc_new(uint32, entries);
			outgoing[i] = (DcParcel){runs[i].numbers, entries * sizeof(uint32)};
		}
		*keys = merge_keys(runs, size, texts[0].bytes);
		for (int i = 0; i < size; i++)
		{
			runs[i].numbers[runs[i].keys.count] = keys->count;
			dc_ids_free(&runs[i].keys);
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
number_keys(DcTeam *team, DcEdgeList *list, DcIdSpace *space, uint32 base)
{
	DcIds ids;
	uint32 *numbers = dc_dictionary_finish(space->dictionary, &ids);

	space->dictionary = NULL;
	if (dc_team_size(team) > 1)
		unite_keys(team, &ids, numbers);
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
