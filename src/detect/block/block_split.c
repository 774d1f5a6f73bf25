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
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/block.h"
#include "support/hash.h"
#include "support/progress.h"

#define MAX_ITERATIONS 12
#define MANY_FANS 1024

/*
 * Two blocks that share half of one side persist at 0.5; with two thirds shared, at 0.33.
 */
#define MIN_PERSISTENCE 0.3

/* Above this, the parts hardly touch, and are split however thin the block. */
#define SURE_PERSISTENCE 0.85

/* How far persistence must exceed that of a random block of the same size and fill. */
#define NOISE_MARGIN 1.2

/* The share of the typical members' links that makes a node a member of their part. */
#define MEMBER_SHARE 0.35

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

/* For each node, the sum of its neighbours' values. */
static void
spread(const DcBlock *block, double *const values[2], double *const sums[2])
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
average(const DcBlock *block, double *const values[2], double *sums)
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

static bool
find_parts(const DcBlock *block, uint32 fan, double *const values[2], double *sums)
{
	const double needed = persistence_needed(block);
	DcSpan row = dc_block_row(block, fan);
	double persistence = 0;

	/* The noise is for a fan that belongs to both parts alike. */
	for (Size i = 0; i < block->members[DC_CENTERS].count; i++)
		values[DC_CENTERS][i] = (double) (dc_hash_uint64(i + 1) >> 40) * 0x1p-24;
	for (uint32 i = 0; i < row.count; i++)
		values[DC_CENTERS][row.items[i]] += 1;
	standardize(block, values[DC_CENTERS]);

	for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++)
	{
		double before = persistence;

		/* It only rises, and by ever less. */
		persistence = average(block, values, sums);
		if (iteration >= 2 && persistence < before + 0.01)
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
	spread(block, values, sums);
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
 * A large block took long to grow, so its larger part goes first.  The seed gets another
 * turn.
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

	/* A nearly full block has no room for the holes that two parts leave. */
	if (dc_block_fill(block) > 0.85)
		return false;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		values[side] = dc_new(double, block->members[side].count);
		sums[side] = dc_new(double, block->members[side].count);
	}
	if (find_parts(block, fan, values, sums[DC_CENTERS]))
		keep_part(block, choose_part(block, fan, values[DC_FANS]), values, sums);
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(values[side]);
		dc_free(sums[side]);
	}
	return block->edge_count < edges_before;
}
