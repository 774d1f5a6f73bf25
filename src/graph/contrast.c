/*
 * contrast.c
 *	  Gives the members of a block values that tell two parts of it apart.
 *
 * Give each center a value.  Let each fan take the mean of its centers, and each center
 * the mean of its fans, several times over.  In one evenly filled block the differences
 * vanish at once, however unequal the degrees.  With two parts they persist, positive on
 * one and negative on the other, and near 0 on shared members.
 *
 * The persistence is the share of the differences that survives one round.  Two blocks
 * that share half of one side persist at 0.5, and with two thirds shared at 0.33.  It is
 * the square of the second singular value of the degree-normalized matrix, and the rounds
 * are power iteration.
 */
#include "postgres.h"

#include <math.h>

#include "graph/contrast.h"
#include "support/progress.h"

/* The first rounds say more about the start than about the block. */
#define MIN_ROUNDS 3

/* A smaller deviation is rounding error. */
#define NEGLIGIBLE 1e-6

void
dc_average_fans(const DcContrast *contrast)
{
	for (uint32 fan = 0; fan < contrast->counts[DC_FANS]; fan++)
	{
		const DcSpan row = dc_neighbors(contrast->rows, fan);
		float sum = 0;

		for (uint32 i = 0; i < row.count; i++)
			sum += contrast->values[DC_CENTERS][row.items[i]];
		contrast->values[DC_FANS][fan] = sum / (float) Max(row.count, 1);
		dc_poll(row.count + 1);
	}
}

static void
average_centers(const DcContrast *contrast, const uint32 *degrees)
{
	float *values = contrast->values[DC_CENTERS];

	dc_fill(values, 0, contrast->counts[DC_CENTERS] * sizeof(float));
	for (uint32 fan = 0; fan < contrast->counts[DC_FANS]; fan++)
	{
		const DcSpan row = dc_neighbors(contrast->rows, fan);
		const float value = contrast->values[DC_FANS][fan];

		for (uint32 i = 0; i < row.count; i++)
			values[row.items[i]] += value;
		dc_poll(row.count + 1);
	}
	for (uint32 i = 0; i < contrast->counts[DC_CENTERS]; i++)
		values[i] /= (float) Max(degrees[i], 1);
}

/* Returns the old deviation. */
static double
standardize_centers(const DcContrast *contrast, const uint32 *degrees)
{
	const uint32 count = contrast->counts[DC_CENTERS];
	const double links = (double) contrast->rows->offsets[contrast->counts[DC_FANS]];
	float *values = contrast->values[DC_CENTERS];
	double mean = 0;
	double deviation = 0;

	for (uint32 i = 0; i < count; i++)
		mean += (double) values[i] * degrees[i];
	mean /= links;
	for (uint32 i = 0; i < count; i++)
		deviation += (values[i] - mean) * (values[i] - mean) * degrees[i];
	deviation = sqrt(deviation / links);
	for (uint32 i = 0; i < count; i++)
		values[i] = deviation > NEGLIGIBLE ? (float) ((values[i] - mean) / deviation) : 0;
	return deviation;
}

double
dc_find_contrast(const DcContrast *contrast, int max_rounds, double settled)
{
	const DcAdjacency *rows = contrast->rows;
	uint32 *degrees = dc_new_zero(uint32, contrast->counts[DC_CENTERS]);
	double persistence = 0;

	Assert(rows->offsets[contrast->counts[DC_FANS]] > 0);
	for (uint64 link = 0; link < rows->offsets[contrast->counts[DC_FANS]]; link++)
	{
		degrees[rows->neighbors[link]]++;
		dc_poll_index(link);
	}
	for (int round = 1; round <= max_rounds; round++)
	{
		const double before = persistence;

		dc_average_fans(contrast);
		average_centers(contrast, degrees);
		persistence = standardize_centers(contrast, degrees);
		if (round >= MIN_ROUNDS && fabs(persistence - before) <= settled)
			break;
	}
	dc_free(degrees);
	return persistence;
}
