/*
 * hits.c
 *	  Authority vectors, as eigenvectors of the co-citation matrix A'A.
 *
 * That matrix is never formed: a product with it is a sweep over the out-links, to the
 * hubs, and one back over the in-links.  The leader runs the solver, and the rest of its
 * team joins in for the sweeps.
 *
 * The first vector starts from equal hubs, as in Kleinberg's iteration.  If the top
 * eigenvalue is repeated, that start decides the result, and treats like nodes alike.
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
 * A power step shrinks each error by its eigenvalue's ratio to the first.  Once plain
 * steps have shown the worst ratio, steps subtract these shares of it in turn.  They are
 * the roots of a Chebyshev polynomial, and more than halve the steps without another
 * vector.
 */
static const double shifts[] = {0.933, 0.5, 0.067};
#define PLAIN_STEPS 4
#define MAX_SHIFTED_RATIO 0.7

/* A turn of shifts that leaves this much of the residual hands over to Lanczos. */
#define SLOW_TURN 0.2

/* Lanczos vectors: fewer for the scores alone, where they would be most of the memory. */
#define BASIS_FOR_SCORES 6

/* An eigenvalue this far below the first is rounding error. */
#define RANK_THRESHOLD 1e-12

typedef struct Job
{
	DcSweep out;
	DcSweep in;
	uint32 count;
	DcIteration iteration;
	double **vectors; /* the result, in the leader */
} Job;

/* Each member has one, which the leader brings up to date before a product. */
typedef struct Board
{
	bool finished;
	bool replaced;	/* has the leader changed the authorities since the last product? */
	double squares; /* the authorities' sum of them for a power step; otherwise 0 */
	double shift;
	double values[FLEXIBLE_ARRAY_MEMBER]; /* authorities, then hubs */
} Board;

typedef struct Cocitation
{
	DcMatrix matrix;
	Job *job;
	Board *board;
} Cocitation;

typedef struct Output
{
	double *vector;
	double scale;
	double shift;
} Output;

/* In both, the mass is the sum of squares. */
static DcTotals
write_hubs(void *hubs, DcNode first, DcNode end, const double *sums)
{
	memcpy((double *) hubs + first, sums, (end - first) * sizeof(double));
	return (DcTotals){.mass = dc_dot_product(sums, sums, end - first)};
}

static DcTotals
write_authorities(void *argument, DcNode first, DcNode end, const double *sums)
{
	const Output output = *(const Output *) argument;
	const double stride = output.shift / (1 - output.shift);
	DcTotals totals = {0};

	for (DcNode node = first; node < end; node++)
	{
		const double plain = output.scale * sums[node - first];
		const double change = plain - output.vector[node];
		const double value = plain + stride * change;

		totals.change += fabs(change);
		totals.mass += value * value;
		output.vector[node] = value;
	}
	return totals;
}

/*
 * Waits for the leader, and multiplies the board's authorities in place.  A power step
 * also divides by the Rayleigh quotient, which spares a pass to normalize.  Returns that
 * quotient, or -1 if the leader has finished.
 */
static double
join_product(const Cocitation *cocitation, DcTotals *totals)
{
	Job *job = cocitation->job;
	Board *board = cocitation->board;
	double *hubs = board->values + cocitation->matrix.size;
	Output output = {.vector = board->values};
	double quotient;
	double squares;

	dc_broadcast_into(job->in.team, board, sizeof(Board));
	if (board->finished)
		return -1;
	if (board->replaced)
		dc_broadcast_into(job->in.team, board->values,
						  cocitation->matrix.size * sizeof(double));
	board->replaced = false;
	squares = board->squares;
	output.shift = board->shift;
	*totals = dc_sweep(&job->out, board->values, write_hubs, hubs, hubs);
	quotient = squares > 0 ? totals->mass / squares : 1;
	output.scale = 1 / quotient;
	*totals = dc_sweep(&job->in, hubs, write_authorities, &output, output.vector);
	return quotient;
}

static const double *
multiply(const DcMatrix *matrix, const double *vector)
{
	const Cocitation *cocitation = (const Cocitation *) matrix;
	DcTotals totals;

	dc_copy(cocitation->board->values, vector, matrix->size * sizeof(double));
	cocitation->board->squares = cocitation->board->shift = 0;
	cocitation->board->replaced = true;
	join_product(cocitation, &totals);
	return cocitation->board->values;
}

/* Returns the estimate of the eigenvalue. */
static double
power_step(const Cocitation *cocitation, double shift, DcIteration *iteration)
{
	DcTotals totals = {0};
	double value;

	cocitation->board->shift = shift;
	value = join_product(cocitation, &totals);

	cocitation->board->squares = totals.mass;
	iteration->residual = totals.change / sqrt(totals.mass);
	dc_advance(++iteration->count);
	return value;
}

static void
restart_power_steps(const Cocitation *cocitation)
{
	dc_normalize(cocitation->board->values, cocitation->matrix.size);
	cocitation->board->squares = 1;
	cocitation->board->replaced = true;
}

/* Leaves the last iteration to a power step, which measures the residual in L1. */
static void
accelerate(const Cocitation *cocitation, DcIteration *iteration)
{
	const uint32 size = cocitation->matrix.size;
	DcIteration inner = {.tolerance = iteration->tolerance / sqrt(size),
						 .max_count = iteration->max_count - 1,
						 .count = iteration->count};
	double *vector = dc_new(double, size);
	double sum = 0;

	dc_copy(vector, cocitation->board->values, size * sizeof(double));
	dc_leading_eigenvector(&cocitation->matrix, &vector, 0,
						   cocitation->job->count > 1 ? DC_MAX_BASIS : BASIS_FOR_SCORES,
						   &inner);
	iteration->count = inner.count;
	for (uint32 i = 0; i < size; i++)
		sum += vector[i];
	for (uint32 i = 0; i < size; i++)
		cocitation->board->values[i] = sum < 0 ? -vector[i] : vector[i];
	restart_power_steps(cocitation);
	dc_free(vector);
}

/* Leaves the vector on the board, and returns its eigenvalue. */
static double
find_first(const Cocitation *cocitation)
{
	DcIteration *iteration = &cocitation->job->iteration;
	double value = 0;
	double ratio = 0;

	for (DcNode node = 0; node < cocitation->matrix.size; node++)
		cocitation->board->values[node] = dc_degree(&cocitation->job->in.links, node);
	restart_power_steps(cocitation);

	while (iteration->count < PLAIN_STEPS && dc_iteration_goes_on(iteration))
	{
		const double before = iteration->residual;

		value = power_step(cocitation, 0, iteration);
		ratio = iteration->residual < MAX_SHIFTED_RATIO * before
					? iteration->residual / before
					: MAX_SHIFTED_RATIO;
	}
	for (int turn = 0; dc_iteration_goes_on(iteration); turn++)
	{
		const double before = iteration->residual;

		for (Size i = 0; i < lengthof(shifts) && dc_iteration_goes_on(iteration); i++)
			value = power_step(cocitation, shifts[i] * ratio, iteration);
		if (turn > 1 &&
			iteration->residual > Max(SLOW_TURN * before, iteration->tolerance) &&
			iteration->count + 1 < iteration->max_count)
		{
			accelerate(cocitation, iteration);
			value = power_step(cocitation, 0, iteration);
		}
	}
	return value;
}

static void
find_vectors(const Cocitation *cocitation)
{
	const DcMatrix *matrix = &cocitation->matrix;
	Job *job = cocitation->job;
	DcRandom random = dc_random_seeded(0);
	const double first_value = find_first(cocitation);

	job->vectors = dc_new(double *, job->count);
	job->vectors[0] = dc_new(double, matrix->size);
	for (DcNode node = 0; node < matrix->size; node++)
		job->vectors[0][node] = Max(cocitation->board->values[node], 0);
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
	Job *job = argument;
	const uint32 size = job->in.node_count;
	const bool leader = dc_team_rank(team) == 0;
	Cocitation cocitation = {
		{size, multiply}, job, dc_alloc(sizeof(Board) + 2 * sizeof(double) * size, 1)};
	DcTotals totals;

	dc_sweep_join(&job->out, team);
	dc_sweep_join(&job->in, team);
	if (leader)
	{
		*cocitation.board = (Board){0};
		find_vectors(&cocitation);
		cocitation.board->finished = true;
	}
	while (join_product(&cocitation, &totals) >= 0)
		;
	dc_sweep_leave(&job->out);
	dc_sweep_leave(&job->in);
	dc_free(cocitation.board);
}

double **
dc_authority_vectors(const DcGraph *graph, uint32 *count, DcIteration *iteration)
{
	Job job = {.count = *count, .iteration = *iteration};
	DcTeam *team;

	dc_phase("iterating HITS", 0);
	if (graph->edge_count == 0)
	{
		*count = 0;
		return NULL;
	}
	job.out = dc_sweep_create(&graph->out, graph->node_count);
	job.in = dc_sweep_create(&graph->in, graph->node_count);

	/* Few iterations, and two views to hand out: workers pay only on large graphs. */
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
