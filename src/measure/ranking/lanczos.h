/*
 * lanczos.h
 *	  The leading eigenvector of a symmetric matrix without negative eigenvalues.
 */
#ifndef DC_LANCZOS_H
#define DC_LANCZOS_H

#include "measure/ranking/iteration.h"

/*
 * A larger basis needs fewer matrix products, but each of its vectors takes 8 bytes per
 * node.  The exact value is not critical.
 */
#define DC_MAX_BASIS 10

typedef struct DcMatrix
{
	uint32 size;

	/* Returns the matrix times the vector, in storage that lasts until the next call. */
	const double *(*multiply)(const struct DcMatrix *matrix, const double *vector);
} DcMatrix;

/*
 * On entry, vectors[index] is a first guess.  It is replaced by the leading unit
 * eigenvector among those that are orthogonal to the vectors before it.  Returns its
 * eigenvalue, or 0 if there is no such vector.  Each matrix product counts as one
 * iteration, and the residual is relative to the eigenvalue.
 */
extern double dc_leading_eigenvector(const DcMatrix *matrix, double *const *vectors,
									 uint32 index, int basis_size,
									 DcIteration *iteration);

extern double dc_dot_product(const double *a, const double *b, uint32 size);

/* Scales to unit length, and returns the length before.  Zeros stay zeros. */
extern double dc_normalize(double *vector, uint32 size);

#endif
