/*
 * hits.c
 *	  Authority vectors, as eigenvectors of the co-citation matrix A'A.
 *
 * In Kleinberg's HITS, a node's hub score is the sum of the authorities that it links to,
 * and its authority is the sum of the hubs that link to it.  With A as the adjacency
 * matrix, one round of both multiplies the authorities by A'A.  See Flake,
 * Tsioutsiouliklis and Zhukov (Methods for Mining Web Communities, 2003).
 *
 * That matrix is never formed.  A product with it is one sweep over the out-links, which
 * gives the hubs, and one over the in-links.  The leader runs the solver, and the rest of
 * its team only joins in the sweeps.
 *
 * The first vector is found by the cheapest method that works:
 *
 * 1. A few plain power steps measure how fast the error shrinks.
 * 2. Shifted power steps follow, in cycles of three.  They need no extra memory.
 * 3. If a cycle makes too little progress, the two largest eigenvalues are close, and
 *	  Lanczos iteration takes over (lanczos.c).
 *
 * Any further vectors are found by Lanczos iteration from random guesses.
 *
 * The first vector starts from equal hubs, as in Kleinberg's iteration.  If the top
 * eigenvalue is repeated, that start decides the result, and gives equal scores to nodes
 * in symmetric positions.
 */
#include "postgres.h"

#include <math.h>

#include "measure/ranking/hits.h"
#include "measure/ranking/lanczos.h"
#include "measure/ranking/sweep.h"
#include "parallel/exchange.h"
#include "support/progress.h"
#include "support/random.h"

/*
 * A power step multiplies each component of the error by the ratio of its eigenvalue to
 * the first.  A step with shift s multiplies it by (ratio - s) / (1 - s) instead, which
 * removes the components whose ratios are near s.  The shifts are these fractions of the
 * worst ratio that the plain steps showed.  They are the roots of the third Chebyshev
 * polynomial, mapped to the range from 0 to 1, and save a third to a half of the steps.
 */
static const double chebyshev_shifts[] = {0.933, 0.5, 0.067};

/*
 * More plain steps would estimate the ratio better, but delay the shifts.  The exact
 * number is not critical.
 */
#define PLAIN_STEPS 4

/*
 * The estimated ratio is capped, because a shift near 1 would magnify the components with
 * small eigenvalues.  At this cap, a cycle divides every component whose ratio is below
 * it by at least 20.  The exact value is not critical.
 */
#define MAX_SHIFTED_RATIO 0.7

/*
 * If a cycle leaves more than this fraction of the residual, far more than the twentieth
 * that is expected, Lanczos iteration takes over.  A lower value would spend its memory
 * on more graphs, and a higher one would take more steps.
 */
#define SLOW_CYCLE 0.2

/*
 * When only the first vector is wanted, the Lanczos basis would be most of the memory, so
 * it is kept smaller than DC_MAX_BASIS at the price of more products.
 */
#define BASIS_FOR_SCORES 6

/*
 * An eigenvalue below this fraction of the first is taken for rounding error.  The value
 * is some thousands of times DBL_EPSILON, and is not critical.
 */
#define RANK_THRESHOLD 1e-12

typedef struct HitsJob
{
	DcSweep out;
	DcSweep in;
	uint32 count; /* of vectors wanted, and then of those found */
	DcIteration iteration;
	double **vectors; /* the result, in the leader */
} HitsJob;

/*
 * The instructions and vectors of a product.  Each member has its own copy, which the
 * leader brings up to date before each product.
 */
typedef struct ProductState
{
	bool finished;			  /* are there no more products to come? */
	bool authorities_changed; /* by the leader, since the last product */
	double squares;			  /* the authorities' squared length; 0 for a bare product */
	double shift;
	double values[FLEXIBLE_ARRAY_MEMBER]; /* authorities, then hubs */
} ProductState;

/* A'A for the solver.  The matrix comes first, so that multiply() can cast it back. */
typedef struct Cocitation
{
	DcMatrix matrix;
	HitsJob *job;
	ProductState *state;
} Cocitation;

typedef struct AuthorityUpdate
{
	double *vector;
	double scale;
	double shift;
} AuthorityUpdate;

/* In this callback and the next, the "mass" is the sum of the squares written. */
static DcSweepTotals
write_hubs(void *hubs, DcNode first, DcNode end, const double *sums)
{
	memcpy((double *) hubs + first, sums, (end - first) * sizeof(double));
	return (DcSweepTotals){.mass = dc_dot_product(sums, sums, end - first)};
}

/*
 * The new value is (plain - shift * old) / (1 - shift), where "plain" is the result of an
 * unshifted step.  The change is that of the unshifted step, so that the residual means
 * the same whatever the shift.
 */
static DcSweepTotals
write_authorities(void *argument, DcNode first, DcNode end, const double *sums)
{
	const AuthorityUpdate update = *(const AuthorityUpdate *) argument;
	const double overshoot = update.shift / (1 - update.shift);
	DcSweepTotals totals = {0};

	for (DcNode node = first; node < end; node++)
	{
		const double plain = update.scale * sums[node - first];
		const double change = plain - update.vector[node];
		const double value = plain + overshoot * change;

		totals.change += fabs(change);
		totals.mass += value * value;
		update.vector[node] = value;
	}
	return totals;
}

/*
 * All members call this together to multiply the state's authorities by A'A in place.  A
 * power step also divides by the Rayleigh quotient, the current estimate of the
 * eigenvalue, which saves a pass to normalize.  Returns that quotient, or -1 if the
 * leader has finished.
 */
static double
run_product(const Cocitation *cocitation, DcSweepTotals *totals)
{
	HitsJob *job = cocitation->job;
	ProductState *state = cocitation->state;
	double *hubs = state->values + cocitation->matrix.size;
	AuthorityUpdate update = {.vector = state->values};
	double quotient;
	double squares;

	dc_broadcast_into(job->in.team, state, sizeof(ProductState));
	if (state->finished)
		return -1;
	if (state->authorities_changed)
		dc_broadcast_into(job->in.team, state->values,
						  cocitation->matrix.size * sizeof(double));
	state->authorities_changed = false;
	squares = state->squares;
	update.shift = state->shift;
	*totals = dc_sweep(&job->out, state->values, write_hubs, hubs, hubs);
	quotient = squares > 0 ? totals->mass / squares : 1;
	update.scale = 1 / quotient;
	*totals = dc_sweep(&job->in, hubs, write_authorities, &update, update.vector);
	return quotient;
}

static const double *
multiply(const DcMatrix *matrix, const double *vector)
{
	const Cocitation *cocitation = (const Cocitation *) matrix;
	DcSweepTotals totals;

	dc_copy(cocitation->state->values, vector, matrix->size * sizeof(double));
	cocitation->state->squares = cocitation->state->shift = 0;
	cocitation->state->authorities_changed = true;
	run_product(cocitation, &totals);
	return cocitation->state->values;
}

/* Returns the estimate of the eigenvalue. */
static double
power_step(const Cocitation *cocitation, double shift, DcIteration *iteration)
{
	DcSweepTotals totals = {0};
	double value;

	Assert(shift >= 0 && shift < 1);
	cocitation->state->shift = shift;
	value = run_product(cocitation, &totals);

	cocitation->state->squares = totals.mass;
	iteration->residual = totals.change / sqrt(totals.mass);
	dc_advance(++iteration->count);
	return value;
}

static void
restart_power_steps(const Cocitation *cocitation)
{
	dc_normalize(cocitation->state->values, cocitation->matrix.size);
	cocitation->state->squares = 1;
	cocitation->state->authorities_changed = true;
}

/*
 * Stage 3.  One iteration is left over for a final power step, because the tolerance
 * applies to the L1 norm, which only power steps measure.  Lanczos measures the L2 norm,
 * which can be smaller by a factor of sqrt(size).
 */
static void
switch_to_lanczos(const Cocitation *cocitation, DcIteration *iteration)
{
	const uint32 size = cocitation->matrix.size;
	DcIteration inner = {.tolerance = iteration->tolerance / sqrt(size),
						 .max_count = iteration->max_count - 1,
						 .count = iteration->count};
	double *vector = dc_new(double, size);
	double sum = 0;

	Assert(iteration->count + 1 < iteration->max_count);
	dc_copy(vector, cocitation->state->values, size * sizeof(double));
	dc_leading_eigenvector(&cocitation->matrix, &vector, 0,
						   cocitation->job->count > 1 ? DC_MAX_BASIS : BASIS_FOR_SCORES,
						   &inner);
	iteration->count = inner.count;

	/* The sign of an eigenvector is arbitrary, and we want the positive one. */
	for (uint32 i = 0; i < size; i++)
		sum += vector[i];
	for (uint32 i = 0; i < size; i++)
		cocitation->state->values[i] = sum < 0 ? -vector[i] : vector[i];
	restart_power_steps(cocitation);
	dc_free(vector);
}

/* Leaves the first vector in the state's authorities, and returns its eigenvalue. */
static double
find_first_vector(const Cocitation *cocitation)
{
	DcIteration *iteration = &cocitation->job->iteration;
	double value = 0;
	double ratio = 0;

	/* If all hubs are equal, the authorities are the in-degrees. */
	for (DcNode node = 0; node < cocitation->matrix.size; node++)
		cocitation->state->values[node] = dc_degree(&cocitation->job->in.links, node);
	restart_power_steps(cocitation);

	while (iteration->count < PLAIN_STEPS && dc_iteration_goes_on(iteration))
	{
		const double before = iteration->residual;

		value = power_step(cocitation, 0, iteration);
		ratio = iteration->residual < MAX_SHIFTED_RATIO * before
					? iteration->residual / before
					: MAX_SHIFTED_RATIO;
	}
	for (int cycle = 0; dc_iteration_goes_on(iteration); cycle++)
	{
		const double before = iteration->residual;

		for (Size i = 0;
			 i < lengthof(chebyshev_shifts) && dc_iteration_goes_on(iteration); i++)
			value = power_step(cocitation, chebyshev_shifts[i] * ratio, iteration);
		if (cycle > 1 &&
			iteration->residual > Max(SLOW_CYCLE * before, iteration->tolerance) &&
			iteration->count + 1 < iteration->max_count)
		{
			switch_to_lanczos(cocitation, iteration);
			value = power_step(cocitation, 0, iteration);
		}
	}
	return value;
}

static void
find_vectors(const Cocitation *cocitation)
{
	const DcMatrix *matrix = &cocitation->matrix;
	HitsJob *job = cocitation->job;
	DcRandom random = dc_random_seeded(0);
	const double first_value = find_first_vector(cocitation);

	job->vectors = dc_new(double *, job->count);
	job->vectors[0] = dc_new(double, matrix->size);
	for (DcNode node = 0; node < matrix->size; node++)
		job->vectors[0][node] = Max(cocitation->state->values[node], 0);
	dc_normalize(job->vectors[0], matrix->size);

	for (uint32 index = 1; index < job->count; index++)
	{
		DcIteration iteration = {job->iteration.tolerance, job->iteration.max_count, 0,
								 0};
		double *vector = job->vectors[index] = dc_new(double, matrix->size);

		for (DcNode node = 0; node < matrix->size; node++)
			vector[node] = dc_degree(&job->in.links, node) > 0
							   ? dc_random_fraction(&random) - 0.5
							   : 0;
		if (dc_leading_eigenvector(matrix, job->vectors, index, DC_MAX_BASIS,
								   &iteration) <= RANK_THRESHOLD * first_value)
			job->count = index;
		else if (iteration.residual > job->iteration.residual)
			job->iteration = iteration;
	}
}

DC_KERNEL(dc_hits_kernel)
{
	HitsJob *job = argument;
	const uint32 size = job->in.node_count;
	const bool leader = dc_team_rank(team) == 0;
	Cocitation cocitation = {
		{size, multiply},
		job,
		dc_alloc(sizeof(ProductState) + 2 * sizeof(double) * size, 1)};
	DcSweepTotals totals;

	dc_sweep_join(&job->out, team);
	dc_sweep_join(&job->in, team);
	if (leader)
	{
		*cocitation.state = (ProductState){0};
		find_vectors(&cocitation);
		cocitation.state->finished = true;
	}

	/* Workers serve products here until the leader, by the same call, ends them. */
	while (run_product(&cocitation, &totals) >= 0)
		;
	dc_sweep_leave(&job->out);
	dc_sweep_leave(&job->in);
	dc_free(cocitation.state);
}

double **
dc_authority_vectors(const DcGraph *graph, uint32 *count, DcIteration *iteration)
{
	HitsJob job = {.count = *count, .iteration = *iteration};
	DcTeam *team;

	dc_phase("iterating HITS", 0);
	if (graph->edge_count == 0)
	{
		*count = 0;
		return NULL;
	}
	Assert(graph->out.offsets != NULL && graph->in.offsets != NULL);
	job.out = dc_sweep_create(&graph->out, graph->node_count);
	job.in = dc_sweep_create(&graph->in, graph->node_count);

	/*
	 * HITS takes few iterations and has two views to hand out, so workers pay off only on
	 * large graphs.  The size given here is therefore an eighth of what PageRank gives.
	 */
	team = dc_team_create(&job, sizeof(job), graph->edge_count);
	dc_sweep_declare(team, &job.out);
	dc_sweep_declare(team, &job.in);
	dc_team_run(team, dc_hits_kernel);

	*count = job.count;
	*iteration = job.iteration;
	return job.vectors;
}

double *
dc_hub_vector(const DcGraph *graph, const double *authorities)
{
	DcSweep out = dc_sweep_create(&graph->out, graph->node_count);
	double *hubs = dc_new(double, graph->node_count);

	dc_sweep_join(&out, dc_team_alone());
	dc_sweep(&out, authorities, write_hubs, hubs, hubs);
	dc_sweep_leave(&out);
	dc_normalize(hubs, graph->node_count);
	dc_free(out.starts);
	return hubs;
}

DcHits
dc_hits(const DcGraph *graph, DcIteration *iteration)
{
	uint32 count = 1;
	double **vectors = dc_authority_vectors(graph, &count, iteration);
	double *authorities = count > 0 ? vectors[0] : dc_new_zero(double, graph->node_count);

	return (DcHits){dc_hub_vector(graph, authorities), authorities};
}
