/*
 * lanczos.c
 *	  Lanczos iteration with thick restarts (Wu and Simon, 2000).
 *
 * Power iteration crawls when the two largest eigenvalues are close.  Lanczos keeps the
 * products as an orthonormal basis, and takes the best vector in their span, which is an
 * eigenvector of the small matrix that the large one becomes in that basis.  A full basis
 * is cut down to its best few vectors.
 *
 * Eigenvectors are found one at a time, each from a fresh guess, since one run sees only
 * one vector of a repeated eigenvalue.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "measure/ranking/lanczos.h"
#include "support/memory.h"
#include "support/progress.h"

/* Jacobi's method converges quadratically, and needs under ten sweeps at this size. */
#define MAX_JACOBI_SWEEPS 30

/* What is this much shorter than the vector it came from is rounding error. */
#define NEGLIGIBLE 1e-13

typedef double Small[DC_MAX_BASIS][DC_MAX_BASIS];

typedef struct Lanczos
{
	const DcMatrix *matrix;
	double *const *found;
	uint32 found_count;
	double *basis[DC_MAX_BASIS + 1]; /* the last in use is yet to be multiplied */
	int count;						 /* of those that were */
	Small projected;
	Small ritz; /* its eigenvectors, a row each, from the largest eigenvalue down */
	double values[DC_MAX_BASIS];
} Lanczos;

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
rotate(double *a, double *b, double cosine, double sine)
{
	const double old = *a;

	*a = cosine * old - sine * *b;
	*b = sine * old + cosine * *b;
}

/* One of Jacobi's rotations: it zeroes work[p][q].  Returns false if that was zero. */
static bool
annihilate(Small work, Small vectors, int size, int p, int q)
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
		rotate(&work[i][p], &work[i][q], cosine, tangent * cosine);
	for (int i = 0; i < size; i++)
	{
		rotate(&work[p][i], &work[q][i], cosine, tangent * cosine);
		rotate(&vectors[p][i], &vectors[q][i], cosine, tangent * cosine);
	}
	return true;
}

static void
solve_projected(Lanczos *lanczos)
{
	const int size = lanczos->count;
	Small work;
	Small vectors = {{0}};
	bool changed = true;

	memcpy(work, lanczos->projected, sizeof(Small));
	for (int i = 0; i < size; i++)
		vectors[i][i] = 1;
	for (int sweep = 0; changed && sweep < MAX_JACOBI_SWEEPS; sweep++)
	{
		changed = false;
		for (int p = 0; p < size; p++)
			for (int q = p + 1; q < size; q++)
				changed |= annihilate(work, vectors, size, p, q);
	}
	for (int i = 0; i < size; i++)
	{
		int rank = 0;

		for (int j = 0; j < size; j++)
			rank += work[j][j] > work[i][i] || (work[j][j] == work[i][i] && j < i);
		lanczos->values[rank] = work[i][i];
		memcpy(lanczos->ritz[rank], vectors[i], sizeof(vectors[i]));
	}
}

/* Multiplies the newest vector.  Returns the length of what is new in the product. */
static double
extend_basis(Lanczos *lanczos)
{
	const uint32 size = lanczos->matrix->size;
	const int newest = lanczos->count++;
	double *column = lanczos->projected[newest];
	double *next;

	if (lanczos->basis[newest + 1] == NULL)
		lanczos->basis[newest + 1] = dc_new(double, size);
	next = lanczos->basis[newest + 1];
	dc_copy(next, lanczos->matrix->multiply(lanczos->matrix, lanczos->basis[newest]),
			size * sizeof(double));

	/* The last two hold nearly all of it; the second pass takes what rounding left. */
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

/* Replaces the basis by the best "kept" vectors in its span. */
static void
restart(Lanczos *lanczos, int kept)
{
	double *newest = lanczos->basis[lanczos->count];

	for (uint32 row = 0; row < lanczos->matrix->size; row++)
	{
		double mixed[DC_MAX_BASIS / 2] = {0};

		for (int i = 0; i < kept; i++)
			for (int j = 0; j < lanczos->count; j++)
				mixed[i] += lanczos->ritz[i][j] * lanczos->basis[j][row];
		for (int i = 0; i < kept; i++)
			lanczos->basis[i][row] = mixed[i];
		dc_poll_index(row);
	}
	lanczos->basis[lanczos->count] = lanczos->basis[kept];
	lanczos->basis[kept] = newest;
	lanczos->count = kept;
	memset(lanczos->projected, 0, sizeof(Small));
	for (int i = 0; i < kept; i++)
		lanczos->projected[i][i] = lanczos->values[i];
}

double
dc_leading_eigenvector(const DcMatrix *matrix, double *const *vectors, uint32 index,
					   int basis_size, DcIteration *iteration)
{
	Lanczos lanczos = {matrix, vectors, index, .basis = {vectors[index]}};

	dc_normalize(vectors[index], matrix->size);
	remove_found(&lanczos, vectors[index]);
	remove_found(&lanczos, vectors[index]);
	if (dc_normalize(vectors[index], matrix->size) <= NEGLIGIBLE)
		return 0;

	do
	{
		double novelty;

		if (lanczos.count == basis_size)
			restart(&lanczos, basis_size / 2 - 1);
		novelty = extend_basis(&lanczos);
		solve_projected(&lanczos);
		dc_advance(++iteration->count);

		/* Entries are counts, so an eigenvalue that matters is not far below 1. */
		novelty /= Max(lanczos.values[0], 1);
		iteration->residual = novelty <= NEGLIGIBLE
								  ? 0
								  : novelty * fabs(lanczos.ritz[0][lanczos.count - 1]);
	} while (dc_iteration_goes_on(iteration));

	restart(&lanczos, 1);
	dc_normalize(vectors[index], matrix->size);
	for (int i = 1; i <= DC_MAX_BASIS; i++)
		dc_free(lanczos.basis[i]);
	return lanczos.values[0];
}
