/*
 * tape.c
 *	  A copy of a small graph's lists, laid out for summing them again and again.
 *
 * When the values fit in the cache, a sweep's time goes into instructions.  The tape
 * saves them in two ways.
 *
 * Most lists are short, and summing one costs less than a wrong guess by the processor at
 * where it ends.  It guesses right if lists of one length come one after another.  So a
 * block's lists are recorded in the order of their lengths, each after a word that gives
 * its length and its position in the block.
 *
 * In a crawl, the pages that link to a page are often all those of a site, and have
 * consecutive numbers.  So before each sweep, the values are added up in pairs, those
 * sums again in pairs, and so on, and a run of neighbours is recorded as a few such sums:
 *
 *     list    3 4 5 6 7 8 9 12
 *     tape    3 (4 to 7) (8 to 9) 12
 *
 * That leaves a third of the links of the crawl cnr-2000.  Nothing is subtracted, so a
 * small value beside a large one loses no precision.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "measure/ranking/list_sum.h"
#include "measure/ranking/tape.h"
#include "support/bitset.h"
#include "support/progress.h"

#define POSITIONS (1 << DC_TAPE_POSITION_BITS)

/* Lists beyond this length stay in their own order.  The exact value is not critical. */
#define LONGEST_ORDERED 64

/*
 * Level k has the sums of 2^k values.  Longer runs are too rare to deserve more levels.
 */
#define LEVELS 8

/* The values of one sum on the highest level. */
#define GROUP (1 << (LEVELS - 1))

/* This many values and their sums take 16 kB, which a first-level cache holds. */
#define STRETCH (8 * GROUP)

struct DcTape
{
	DcAdjacency links;
	uint32 *words;
	uint64 length;

	/* The levels lie one after another.  They are NULL unless runs are joined. */
	double *levels;
	uint32 level_starts[LEVELS + 1];
	uint64 *used_groups; /* a bit set, of the groups that some word points into */

	const double *values; /* what the words point into */
	const uint32 *next;
};

DcTape *
dc_tape_create(const DcAdjacency *links, uint32 list_count, uint32 node_count,
			   bool joins_runs)
{
	DcTape *tape = dc_new_zero(DcTape, 1);

	Assert(node_count <= DC_TAPE_MAX_NODES && !(joins_runs && links->weights != NULL));
	tape->links = *links;
	tape->words = dc_alloc_room(links->offsets[list_count] + list_count, sizeof(uint32));
	for (int level = 0; level < LEVELS; level++)
		tape->level_starts[level + 1] = tape->level_starts[level] + (node_count >> level);
	if (joins_runs)
	{
		tape->levels = dc_new(double, tape->level_starts[LEVELS]);
		tape->used_groups = dc_bitset_new(node_count / GROUP + 1);
	}
	return tape;
}

/* The levels hold fewer than two sums per node. */
Size
dc_tape_bytes(uint32 node_count, uint64 edge_count)
{
	return (edge_count + node_count) * sizeof(uint32) + 2 * sizeof(double) * node_count;
}

void
dc_tape_free(DcTape *tape)
{
	dc_free(tape->words);
	dc_free(tape->levels);
	dc_free(tape->used_groups);
	dc_free(tape);
}

/* Writes the list with its runs joined, and returns its new length. */
static uint32
join_runs(const DcTape *tape, DcSpan list, uint32 *words)
{
	uint32 length = 0;

	for (uint32 i = 0; i < list.count;)
	{
		const DcNode node = list.items[i];
		const int highest = pg_rightmost_one_pos32(node | GROUP);
		int level = 0;

		/* A list has no repeats, so its ends tell whether a stretch is a run. */
		for (uint32 last = 1; level < highest && i + last < list.count &&
							  list.items[i + last] == node + last;
			 last = 2 * last + 1)
			level++;
		words[length++] = tape->level_starts[level] + (node >> level);
		dc_bitset_add(tape->used_groups, node / GROUP);
		i += 1U << level;
	}
	return length;
}

void
dc_tape_record(DcTape *tape, uint32 first, uint32 end)
{
	const uint64 *offsets = tape->links.offsets + first;
	const uint64 edge_count = offsets[end - first] - offsets[0];
	uint32 *joined = tape->levels != NULL ? dc_new(uint32, edge_count) : NULL;
	const uint32 *lists = joined != NULL ? joined : tape->links.neighbors + offsets[0];
	uint32 lengths[POSITIONS];
	uint32 starts[LONGEST_ORDERED + 2] = {0};

	Assert(end - first <= POSITIONS);
	for (uint32 i = 0; i < end - first; i++)
	{
		const DcSpan list = dc_neighbors(&tape->links, first + i);

		lengths[i] = joined != NULL
						 ? join_runs(tape, list, joined + (offsets[i] - offsets[0]))
						 : list.count;
		starts[Min(lengths[i], LONGEST_ORDERED) + 1] += 1 + lengths[i];
	}
	for (int length = 0; length <= LONGEST_ORDERED; length++)
		starts[length + 1] += starts[length];
	dc_extend(tape->words, tape->length + starts[LONGEST_ORDERED + 1], sizeof(uint32));
	for (uint32 i = 0; i < end - first; i++)
	{
		uint32 *start = &starts[Min(lengths[i], LONGEST_ORDERED)];
		uint32 *words = tape->words + tape->length + *start;

		words[0] = lengths[i] << DC_TAPE_POSITION_BITS | i;
		memcpy(words + 1, lists + (offsets[i] - offsets[0]), lengths[i] * sizeof(uint32));
		*start += 1 + lengths[i];
	}
	tape->length += starts[LONGEST_ORDERED + 1];
	dc_free(joined);
	dc_poll(edge_count + (end - first));
}

static void
add_pairs(const double *restrict values, uint32 count, double *restrict sums)
{
	for (Size i = 0; i < count; i++)
		sums[i] = values[2 * i] + values[2 * i + 1];
}

static void
fill_levels(DcTape *tape, const double *values, uint32 first, uint32 count)
{
	const uint32 *starts = tape->level_starts;

	memcpy(tape->levels + first, values + first, count * sizeof(double));
	for (int level = 1; level < LEVELS; level++)
		add_pairs(tape->levels + starts[level - 1] + (first >> (level - 1)),
				  count >> level, tape->levels + starts[level] + (first >> level));
}

/*
 * The levels are filled a stretch at a time, while that stretch is in the cache.  Unused
 * groups are left out: in a crawl, those are most of what the other members wrote.
 */
void
dc_tape_rewind(DcTape *tape, const double *values)
{
	const uint32 node_count = tape->level_starts[1];

	tape->next = tape->words;
	tape->values = tape->levels != NULL ? tape->levels : values;
	if (tape->levels == NULL)
		return;
	for (uint32 first = 0; first < node_count;)
	{
		uint32 end = first;

		while (end < Min(first + STRETCH, node_count) &&
			   dc_bitset_has(tape->used_groups, end / GROUP))
			end += GROUP;
		fill_levels(tape, values, first, Min(end, node_count) - first);
		first = Max(end, first + GROUP);
	}
}

/* The flag is a constant at each call, so the compiler writes a loop for each case. */
static pg_attribute_always_inline void
sum_block(DcTape *tape, uint32 first, uint32 end, double *sums, bool weighted)
{
	const double *values = tape->values;
	const uint32 *next = tape->next;

	for (uint32 turn = first; turn < end; turn++)
	{
		const uint32 position = *next % POSITIONS;
		const uint32 length = *next >> DC_TAPE_POSITION_BITS;

		sums[position] = dc_sum_list(
			values, next + 1,
			weighted ? tape->links.weights + tape->links.offsets[first + position] : NULL,
			length, weighted, false);
		next += 1 + length;
	}
	Assert(next <= tape->words + tape->length);
	tape->next = next;
}

void
dc_tape_sum(DcTape *tape, uint32 first, uint32 end, double *sums)
{
	if (tape->links.weights != NULL)
		sum_block(tape, first, end, sums, true);
	else
		sum_block(tape, first, end, sums, false);
}
