/*
 * block_split.c
 *	  Tells one community from two that overlap.
 *
 * The members get values that are positive on one part and negative on the other, if
 * there are two (graph/contrast.c).
 *
 * A part then consists of all nodes that are well linked to its typical members.  That
 * includes the shared ones, which a cut by sign would deal out at random.
 *
 * For example, let fans 1-30 link to the centers a-t, and fans 31-60 to k-z.  The
 * values end up with one sign on 1-30 and a-j, the other on 31-60 and u-z, and near 0
 * on k-t.  The part of fans 1-30 gets all of a-t, because these fans link to k-t as
 * much as to a-j.
 *
 * Where no reason is given for a constant's value below, it is a choice, not a
 * measured optimum.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/block.h"
#include "graph/contrast.h"
#include "support/progress.h"

/* Averaging ends when the persistence changes by less than this, or at the limit. */
#define PERSISTENCE_SETTLED 0.01
#define MAX_ITERATIONS 12

/* A block with more fans than this counts as large in choose_part. */
#define MANY_FANS 1024

/* A fuller block has no room for the holes that two parts leave. */
#define FULL_BLOCK 0.85

/* This is just low enough to separate two blocks that share two thirds of a side. */
#define MIN_PERSISTENCE 0.3

/* Above this, the parts hardly touch, and are split however thin the block. */
#define SURE_PERSISTENCE 0.85

/* The persistence must be this many times that of a comparable random block. */
#define NOISE_MARGIN 1.2

/*
 * A node belongs to a part if it has this share of the links that the part's typical
 * members have.  A higher share loses weak members, and a lower one keeps strays.
 */
#define MEMBER_SHARE 0.35

/*
 * Returns the persistence above which the block is split.  Differences persist somewhat
 * by chance in a thin block.  For a random one, the second singular value is about sqrt(1
 * - fill) times the sum, over both sides, of 1 / sqrt(mean degree).
 */
static double
persistence_needed(const DcBlock *block)
{
	double edges = (double) block->edge_count;
	double noise = sqrt((double) block->members[DC_FANS].count / edges) +
				   sqrt((double) block->members[DC_CENTERS].count / edges);

	return Max(
		MIN_PERSISTENCE,
		Min(SURE_PERSISTENCE, NOISE_MARGIN * (1 - dc_block_fill(block)) * noise * noise));
}

/* Sets each node's sum to the total of its neighbours' values. */
static void
sum_neighbor_values(const DcBlock *block, float *const values[2], double *const sums[2])
{
	memset(sums[DC_CENTERS], 0, block->members[DC_CENTERS].count * sizeof(double));
	for (uint32 fan = 0; fan < block->members[DC_FANS].count; fan++)
	{
		DcSpan row = dc_block_row(block, fan);
		double sum = 0;

		for (uint32 i = 0; i < row.count; i++)
		{
			sum += values[DC_CENTERS][row.items[i]];
			sums[DC_CENTERS][row.items[i]] += values[DC_FANS][fan];
		}
		sums[DC_FANS][fan] = sum;
		dc_poll(row.count);
	}
}

/*
 * The seed's centers start higher than the rest.  That alone would not tell the parts
 * apart if the seed belonged to both alike, so all centers also get some noise.
 */
static bool
has_distinct_parts(const DcBlock *block, uint32 fan, float *const values[2])
{
	const DcAdjacency rows = {.offsets = block->offsets, .neighbors = block->links};
	const DcSpan row = dc_block_row(block, fan);
	const DcContrast contrast = {
		&rows,
		{dc_block_side(block, DC_FANS).count, dc_block_side(block, DC_CENTERS).count},
		{values[DC_FANS], values[DC_CENTERS]}};

	for (uint32 i = 0; i < contrast.counts[DC_CENTERS]; i++)
		values[DC_CENTERS][i] = dc_contrast_noise(i);
	for (uint32 i = 0; i < row.count; i++)
		values[DC_CENTERS][row.items[i]] += 1;
	return dc_find_contrast(&contrast, MAX_ITERATIONS, PERSISTENCE_SETTLED) >
		   persistence_needed(block);
}

/* Keeps the part on which the values have this sign. */
static void
keep_part(DcBlock *block, float sign, float *const values[2], double *const sums[2])
{
	double totals[2] = {0, 0};
	double joint = 0;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		for (Size i = 0; i < block->members[side].count; i++)
		{
			values[side][i] = Max(0, sign * values[side][i]);
			totals[side] += values[side][i];
		}
	sum_neighbor_values(block, values, sums);
	for (Size i = 0; i < block->members[DC_FANS].count; i++)
		joint += values[DC_FANS][i] * sums[DC_FANS][i];

	/* joint / totals[side] is the sum that a typical member of that side has. */
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		for (Size i = 0; i < block->members[side].count; i++)
			if (sums[side][i] * totals[side] < MEMBER_SHARE * joint)
				block->degrees[side][i] = 0;
	dc_block_compact(block);
}

/*
 * Returns the sign of the part to keep, which is normally the seed's.  A large block took
 * long to grow, so we keep its larger part instead.  The seed gets another turn later.
 */
static float
choose_part(const DcBlock *block, uint32 seed, const float *values)
{
	const Size count = block->members[DC_FANS].count;
	Size positive = 0;

	if (count <= MANY_FANS)
		return values[seed] < 0 ? -1.0F : 1.0F;
	for (Size fan = 0; fan < count; fan++)
		positive += values[fan] > 0;
	return positive < count / 2 ? -1.0F : 1.0F;
}

bool
dc_block_split(DcBlock *block, DcNode seed)
{
	const DcSpan fans = dc_block_side(block, DC_FANS);
	const uint32 fan = Min(dc_span_position(fans, seed), fans.count - 1);
	const uint64 edges_before = block->edge_count;
	float *values[2];
	double *sums[2];

	Assert(block->edge_count > 0);
	if (dc_block_fill(block) > FULL_BLOCK)
		return false;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		values[side] = dc_new(float, block->members[side].count);
		sums[side] = dc_new(double, block->members[side].count);
	}
	if (has_distinct_parts(block, fan, values))
		keep_part(block, choose_part(block, fan, values[DC_FANS]), values, sums);
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(values[side]);
		dc_free(sums[side]);
	}
	return block->edge_count < edges_before;
}
