/*
 * lanczos.c
 *	  Lanczos iteration with thick restarts (Wu and Simon, 2000).
 *
 * Power iteration multiplies a vector by the matrix again and again, and keeps only the
 * last product.  It is slow when the two largest eigenvalues are close: at 100 and 99,
 * each product removes only 1% of the error.  Lanczos iteration keeps all the products,
 * and takes the best vector in their span.  Each step has these stages:
 *
 * 1. Multiply the newest basis vector by the matrix, and make the product orthogonal to
 *	  the basis.  What remains becomes the next basis vector.
 * 2. The amounts that were removed are the entries of a small "projected" matrix,
 *	  which is the large matrix expressed in the basis.  Find its eigenvectors by
 *	  Jacobi's method.  These "Ritz vectors" say how to mix the basis into estimates of
 *	  the true eigenvectors.
 * 3. If the basis is full, replace it by its few best estimates.  This is the thick
 *	  restart, which bounds the memory.
 *
 * Eigenvectors are found one at a time, each from a fresh guess, because one run sees
 * only one vector of a repeated eigenvalue.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "measure/ranking/lanczos.h"
#include "support/memory.h"
#include "support/progress.h"

/* Jacobi's method converges quadratically, and needs under ten sweeps at this size. */
#define MAX_JACOBI_SWEEPS 30

/*
 * A vector this much shorter than the one that it came from is taken for rounding error.
 * The value is some hundreds of times DBL_EPSILON, and is not critical.
 */
#define NEGLIGIBLE 1e-13

typedef double SmallMatrix[DC_MAX_BASIS][DC_MAX_BASIS];

typedef struct Lanczos
{
	const DcMatrix *matrix;
	double *const *found; /* earlier eigenvectors, to stay orthogonal to */
	uint32 found_count;
	double *basis[DC_MAX_BASIS + 1]; /* the last in use is yet to be multiplied */
	int count;						 /* how many have been multiplied */
	SmallMatrix projected;

	/* The projected matrix's eigenvectors, one per row, the largest eigenvalue first. */
	SmallMatrix ritz_vectors;
	double ritz_values[DC_MAX_BASIS];
} Lanczos;

/* Four partial sums keep the additions from waiting for each other. */
double
dc_dot_product(const double *a, const double *b, uint32 size)
{
	double lanes[4] = {0};
	Size i = 0;

	for (; i + 4 <= size; i += 4)
		for (int lane = 0; lane < 4; lane++)
			lanes[lane] += a[i + lane] * b[i + lane];
	for (; i < size; i++)
		lanes[0] += a[i] * b[i];
	dc_poll(size);
	return (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
}

double
dc_normalize(double *vector, uint32 size)
{
	const double length = sqrt(dc_dot_product(vector, vector, size));

	for (uint32 i = 0; length > 0 && i < size; i++)
		vector[i] /= length;
	return length;
}

/* Removes a unit vector's direction, and returns how much of it there was. */
static double
remove_direction(double *vector, const double *unit, uint32 size)
{
	const double amount = dc_dot_product(vector, unit, size);

	for (uint32 i = 0; i < size; i++)
		vector[i] -= amount * unit[i];
	return amount;
}

static void
remove_found(const Lanczos *lanczos, double *vector)
{
	for (uint32 i = 0; i < lanczos->found_count; i++)
		remove_direction(vector, lanczos->found[i], lanczos->matrix->size);
}

static void
rotate_pair(double *a, double *b, double cosine, double sine)
{
	const double old = *a;

	*a = cosine * old - sine * *b;
	*b = sine * old + cosine * *b;
}

/*
 * Rotates so that work[p][q] becomes zero.  Returns false, and does nothing, if it is
 * negligible already.
 */
static bool
jacobi_rotation(SmallMatrix work, SmallMatrix vectors, int size, int p, int q)
{
	double ratio;
	double tangent;
	double cosine;

	if (fabs(work[p][q]) <= DBL_EPSILON / 4 * (fabs(work[p][p]) + fabs(work[q][q])))
		return false;
	ratio = (work[q][q] - work[p][p]) / (2 * work[p][q]);
	tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1));
	cosine = 1 / sqrt(tangent * tangent + 1);
	for (int i = 0; i < size; i++)
		rotate_pair(&work[i][p], &work[i][q], cosine, tangent * cosine);
	for (int i = 0; i < size; i++)
	{
		rotate_pair(&work[p][i], &work[q][i], cosine, tangent * cosine);
		rotate_pair(&vectors[p][i], &vectors[q][i], cosine, tangent * cosine);
	}
	return true;
}

/* Stage 2.  Finds the Ritz vectors and values, and sorts them. */
static void
solve_projected(Lanczos *lanczos)
{
	const int size = lanczos->count;
	SmallMatrix work;
	SmallMatrix vectors = {{0}};
	bool changed = true;

	memcpy(work, lanczos->projected, sizeof(SmallMatrix));
	for (int i = 0; i < size; i++)
		vectors[i][i] = 1;
	for (int sweep = 0; changed && sweep < MAX_JACOBI_SWEEPS; sweep++)
	{
		changed = false;
		for (int p = 0; p < size; p++)
			for (int q = p + 1; q < size; q++)
				changed |= jacobi_rotation(work, vectors, size, p, q);
	}
	for (int i = 0; i < size; i++)
	{
		int rank = 0;

		for (int j = 0; j < size; j++)
			rank += work[j][j] > work[i][i] || (work[j][j] == work[i][i] && j < i);
		lanczos->ritz_values[rank] = work[i][i];
		memcpy(lanczos->ritz_vectors[rank], vectors[i], sizeof(vectors[i]));
	}
}

/* Stage 1.  Returns the length of the part of the product that lies outside the basis. */
static double
extend_basis(Lanczos *lanczos)
{
	const uint32 size = lanczos->matrix->size;
	const int newest = lanczos->count++;
	double *column = lanczos->projected[newest];
	double *next;

	Assert(newest < DC_MAX_BASIS);
	if (lanczos->basis[newest + 1] == NULL)
		lanczos->basis[newest + 1] = dc_new(double, size);
	next = lanczos->basis[newest + 1];
	dc_copy(next, lanczos->matrix->multiply(lanczos->matrix, lanczos->basis[newest]),
			size * sizeof(double));

	/*
	 * In exact arithmetic, nearly all that must be removed lies along the last two basis
	 * vectors.  The second pass, over the whole basis, removes whatever is left.
	 */
	for (int i = Max(newest - 1, 0); i <= newest; i++)
		column[i] = remove_direction(next, lanczos->basis[i], size);
	for (int i = 0; i <= newest; i++)
	{
		column[i] += remove_direction(next, lanczos->basis[i], size);
		lanczos->projected[i][newest] = column[i];
	}
	remove_found(lanczos, next);
	return dc_normalize(next, size);
}

/* Stage 3.  Replaces the basis by the best "kept" vectors in its span. */
static void
restart(Lanczos *lanczos, int kept)
{
	double *newest = lanczos->basis[lanczos->count];

	Assert(kept >= 1 && kept <= lanczos->count && kept <= DC_MAX_BASIS / 2);
	for (uint32 row = 0; row < lanczos->matrix->size; row++)
	{
		double mixed[DC_MAX_BASIS / 2] = {0};

		for (int i = 0; i < kept; i++)
			for (int j = 0; j < lanczos->count; j++)
				mixed[i] += lanczos->ritz_vectors[i][j] * lanczos->basis[j][row];
		for (int i = 0; i < kept; i++)
			lanczos->basis[i][row] = mixed[i];
		dc_poll_index(row);
	}
	lanczos->basis[lanczos->count] = lanczos->basis[kept];
	lanczos->basis[kept] = newest;
	lanczos->count = kept;
	memset(lanczos->projected, 0, sizeof(SmallMatrix));
	for (int i = 0; i < kept; i++)
		lanczos->projected[i][i] = lanczos->ritz_values[i];
}

double
dc_leading_eigenvector(const DcMatrix *matrix, double *const *vectors, uint32 index,
					   int basis_size, DcIteration *iteration)
{
	Lanczos lanczos = {matrix, vectors, index, .basis = {vectors[index]}};

	Assert(basis_size >= 4 && basis_size <= DC_MAX_BASIS);

	/* The second removal takes out the rounding error of the first. */
	dc_normalize(vectors[index], matrix->size);
	remove_found(&lanczos, vectors[index]);
	remove_found(&lanczos, vectors[index]);
	if (dc_normalize(vectors[index], matrix->size) <= NEGLIGIBLE)
		return 0;

	do
	{
		double remainder_length;

		if (lanczos.count == basis_size)
			restart(&lanczos, basis_size / 2 - 1);
		remainder_length = extend_basis(&lanczos);
		solve_projected(&lanczos);
		dc_advance(++iteration->count);

		/*
		 * The residual of a Ritz vector is the remainder's length times the vector's
		 * last entry.  We make it relative to the eigenvalue, but never divide by less
		 * than 1: the matrix's entries are counts, so an eigenvalue that matters is not
		 * far below 1.
		 */
		remainder_length /= Max(lanczos.ritz_values[0], 1);
		iteration->residual =
			remainder_length <= NEGLIGIBLE
				? 0
				: remainder_length * fabs(lanczos.ritz_vectors[0][lanczos.count - 1]);
	} while (dc_iteration_goes_on(iteration));

	restart(&lanczos, 1);
	dc_normalize(vectors[index], matrix->size);
	for (int i = 1; i <= DC_MAX_BASIS; i++)
		dc_free(lanczos.basis[i]);
	return lanczos.ritz_values[0];
}
