/*
 * extrapolation.c
 *	  Guesses the limit of a slow linear iteration from its last steps.
 *
 * Power iteration is slow on real graphs because a few patterns of error fade slowly,
 * such as a score that goes round in a closed group of pages.  Those patterns show in
 * every step, each at its own rate, so a weighted mean of the last vectors can cancel
 * them.  The iteration is linear, so the step from such a mean is the same mean of the
 * steps.  We choose the weights that make that step shortest, by least squares.  The
 * method is known as reduced rank extrapolation.
 *
 * For example, a value that goes 0, 4, 6 makes the steps 4 and 2.  The weights -1 and 2
 * cancel those, and give -1 * 4 + 2 * 6 = 8, which is the limit.
 *
 * The steps are kept in single precision.  A guess is only a new start, so their rounding
 * cannot spoil the result.
 */
#include "postgres.h"

#include <math.h>

#include "measure/ranking/extrapolation.h"
#include "measure/ranking/lanczos.h"
#include "measure/ranking/list_sum.h"
#include "support/progress.h"

#define STEPS DC_KEPT_STEPS
#define PRODUCTS (STEPS * (STEPS + 1) / 2)

/* All steps of so many nodes take 16 kB, which a first-level cache holds. */
#define STRETCH 256

/*
 * The steps are nearly parallel, so the equations are nearly singular.  Adding this share
 * to their diagonal keeps rounding from blowing up the weights.
 */
#define RIDGE 1e-12

DcExtrapolation
dc_extrapolation(const DcSweep *sweep)
{
	DcExtrapolation extrapolation = {.sweep = sweep};

	/* One large block gets huge pages, which are quicker to come by. */
	extrapolation.steps[0] = dc_new(float, (Size) STEPS * sweep->own_count);
	for (int step = 1; step < STEPS; step++)
		extrapolation.steps[step] = extrapolation.steps[step - 1] + sweep->own_count;
	return extrapolation;
}

void
dc_extrapolation_free(DcExtrapolation *extrapolation)
{
	dc_free(extrapolation->steps[0]);
}

/* Adds a block's part of the inner product of each step with itself and earlier ones. */
static void
multiply_steps(void *argument, DcNode first, DcNode end, double *products)
{
	const DcExtrapolation *extrapolation = argument;
	double steps[STEPS][STRETCH];

	for (; first < end; first += STRETCH)
	{
		const uint32 count = Min(STRETCH, end - first);
		double *product = products;

		for (int row = 0; row < STEPS; row++)
		{
			const float *kept =
				extrapolation->steps[row] + (first - extrapolation->sweep->first_held);

			for (Size i = 0; i < count; i++)
				steps[row][i] = kept[i];
			for (int column = 0; column <= row; column++)
				*product++ += dc_dot_product(steps[row], steps[column], count);
		}
	}
}

/* Cholesky's method.  Returns false unless the matrix is positive definite. */
static bool
factorize(const double *products, double factor[STEPS][STEPS])
{
	for (int row = 0; row < STEPS; row++)
		for (int column = 0; column <= row; column++)
		{
			double rest = *products++ * (column == row ? 1 + RIDGE : 1);

			for (int k = 0; k < column; k++)
				rest -= factor[row][k] * factor[column][k];
			if (column == row && !(rest > 0))
				return false;
			factor[row][column] =
				column == row ? sqrt(rest) : rest / factor[column][column];
		}
	return true;
}

/* The best weights are in proportion to the solution of products * weights = 1. */
bool
dc_extrapolation_fit(DcExtrapolation *extrapolation)
{
	double *weights = extrapolation->weights;
	double products[PRODUCTS];
	double factor[STEPS][STEPS] = {{0}};
	double total = 0;

	Assert(extrapolation->count == STEPS);
	dc_sweep_add_up(extrapolation->sweep, multiply_steps, extrapolation, PRODUCTS,
					products);
	if (!factorize(products, factor))
		return false;
	for (int row = 0; row < STEPS; row++)
	{
		weights[row] = 1;
		for (int k = 0; k < row; k++)
			weights[row] -= factor[row][k] * weights[k];
		weights[row] /= factor[row][row];
	}
	for (int row = STEPS - 1; row >= 0; row--)
	{
		for (int k = row + 1; k < STEPS; k++)
			weights[row] -= factor[k][row] * weights[k];
		weights[row] /= factor[row][row];
		total += weights[row];
	}
	for (int row = 0; row < STEPS; row++)
		weights[row] /= total;
	return total > 0 && isfinite(total);
}

/* The vectors before a step lack that step, so the guess lacks their weights' share. */
double
dc_extrapolate(const DcExtrapolation *extrapolation, DcNode first, DcNode end,
			   double *excesses)
{
	const Size count = end - first;
	double mean_step[DC_BLOCK_NODES];
	double earlier_weights = 0;

	Assert(count <= DC_BLOCK_NODES);
	memset(mean_step, 0, count * sizeof(double));
	memset(excesses, 0, count * sizeof(double));
	for (int step = 0; step < STEPS; step++)
	{
		const float *kept =
			extrapolation->steps[step] + (first - extrapolation->sweep->first_held);
		const double weight = extrapolation->weights[step];

		for (Size i = 0; i < count; i++)
		{
			mean_step[i] += weight * kept[i];
			excesses[i] += earlier_weights * kept[i];
		}
		earlier_weights += weight;
	}
	return dc_sum(mean_step, count, true);
}
