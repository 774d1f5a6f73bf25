/*
 * contrast.h
 *	  Gives the members of a block values that tell two parts of it apart.
 */
#ifndef DC_CONTRAST_H
#define DC_CONTRAST_H

#include "graph/graph.h"

/* The fans' lists hold positions among the centers, and at least one in all. */
typedef struct DcContrast
{
	const DcAdjacency *rows;
	uint32 counts[2]; /* by side */
	float *values[2];
} DcContrast;

/*
 * Starts from the centers' values, and averages until the persistence changes by at most
 * "settled".  Returns it.  The centers' values end with mean 0 and deviation 1, by
 * degree, and the fans' values are those of the last round.
 */
extern double dc_find_contrast(const DcContrast *contrast, int max_rounds,
							   double settled);

/* Gives each fan the mean of its centers' values. */
extern void dc_average_fans(const DcContrast *contrast);

/* A starting value from 0 to 1, which depends on nothing but the number. */
static inline float
dc_contrast_noise(uint64 number)
{
	return (float) (dc_hash_uint64(number + 1) >> 40) * 0x1p-24F;
}

#endif
