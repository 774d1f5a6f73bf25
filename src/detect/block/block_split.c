/*
 * block_split.c
 *	  Tells one community from two that overlap.
 *
 * Give each center a value.  Let each fan take the mean of its centers, and each center
 * the mean of its fans.  In one evenly filled block the differences vanish at once,
 * however unequal the degrees.  With two parts they persist, positive on one and negative
 * on the other, and near 0 on shared members.  The rate at which they shrink is the
 * square of the second singular value of the degree-normalized matrix.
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
#include "support/hash.h"
#include "support/progress.h"

/* Averaging ends when the persistence rises by less than this, or at the limit. */
#define PERSISTENCE_SETTLED 0.01
#define MAX_ITERATIONS 12

/* A block with more fans than this counts as large in choose_part. */
#define MANY_FANS 1024

/* A fuller block has no room for the holes that two parts leave. */
#define FULL_BLOCK 0.85

/*
 * The persistence is the share of the differences that survives one round of averaging.
 * Two blocks that share half of one side persist at 0.5, and with two thirds shared at
 * 0.33.  This limit is just low enough to separate the latter.
 */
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
sum_neighbor_values(const DcBlock *block, double *const values[2], double *const sums[2])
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
 * Shifts and scales the centers' values to mean 0 and variance 1.  Returns the old
 * deviation.
 */
static double
standardize(const DcBlock *block, double *values)
{
	const uint32 *degrees = block->degrees[DC_CENTERS];
	const Size count = block->members[DC_CENTERS].count;
	double mean = 0;
	double deviation = 0;

	for (Size i = 0; i < count; i++)
		mean += values[i] * degrees[i];
	mean /= (double) block->edge_count;
	for (Size i = 0; i < count; i++)
		deviation += (values[i] - mean) * (values[i] - mean) * degrees[i];
	deviation = sqrt(deviation / (double) block->edge_count);
	for (Size i = 0; i < count; i++)
		values[i] = deviation > 1e-9 ? (values[i] - mean) / deviation : 0;
	return deviation;
}

/* One round of taking means.  Returns how much of the differences is left. */
static double
average_once(const DcBlock *block, double *const values[2], double *sums)
{
	const Size center_count = block->members[DC_CENTERS].count;

	memset(sums, 0, center_count * sizeof(double));
	for (uint32 fan = 0; fan < block->members[DC_FANS].count; fan++)
	{
		DcSpan row = dc_block_row(block, fan);
		double mean = 0;

		for (uint32 i = 0; i < row.count; i++)
			mean += values[DC_CENTERS][row.items[i]];
		values[DC_FANS][fan] = mean /= row.count;
		for (uint32 i = 0; i < row.count; i++)
			sums[row.items[i]] += mean;
		dc_poll(row.count);
	}
	for (Size i = 0; i < center_count; i++)
		values[DC_CENTERS][i] = sums[i] / block->degrees[DC_CENTERS][i];
	return standardize(block, values[DC_CENTERS]);
}

/* Computes the values, starting from the seed's centers, and tests their persistence. */
static bool
has_distinct_parts(const DcBlock *block, uint32 fan, double *const values[2],
				   double *sums)
{
	const double needed = persistence_needed(block);
	DcSpan row = dc_block_row(block, fan);
	double persistence = 0;

	/*
	 * The seed's centers start higher than the rest.  That alone would not tell the parts
	 * apart if the seed belonged to both alike, so all centers also get some noise.
	 */
	for (Size i = 0; i < block->members[DC_CENTERS].count; i++)
		values[DC_CENTERS][i] = (double) (dc_hash_uint64(i + 1) >> 40) * 0x1p-24;
	for (uint32 i = 0; i < row.count; i++)
		values[DC_CENTERS][row.items[i]] += 1;
	standardize(block, values[DC_CENTERS]);

	for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++)
	{
		double before = persistence;

		/* The persistence only rises, and in ever smaller steps. */
		persistence = average_once(block, values, sums);
		if (iteration >= 2 && persistence < before + PERSISTENCE_SETTLED)
			break;
	}
	return persistence > needed;
}

/* Keeps the part on which the values have this sign. */
static void
keep_part(DcBlock *block, double sign, double *const values[2], double *const sums[2])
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
static double
choose_part(const DcBlock *block, uint32 seed, const double *values)
{
	const Size count = block->members[DC_FANS].count;
	Size positive = 0;

	if (count <= MANY_FANS)
		return values[seed] < 0 ? -1 : 1;
	for (Size fan = 0; fan < count; fan++)
		positive += values[fan] > 0;
	return positive < count / 2 ? -1 : 1;
}

bool
dc_block_split(DcBlock *block, DcNode seed)
{
	const DcSpan fans = dc_block_side(block, DC_FANS);
	const uint32 fan = Min(dc_span_position(fans, seed), fans.count - 1);
	const uint64 edges_before = block->edge_count;
	double *values[2];
	double *sums[2];

	Assert(block->edge_count > 0);
	if (dc_block_fill(block) > FULL_BLOCK)
		return false;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		values[side] = dc_new(double, block->members[side].count);
		sums[side] = dc_new(double, block->members[side].count);
	}
	if (has_distinct_parts(block, fan, values, sums[DC_CENTERS]))
		keep_part(block, choose_part(block, fan, values[DC_FANS]), values, sums);
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(values[side]);
		dc_free(sums[side]);
	}
	return block->edge_count < edges_before;
}
