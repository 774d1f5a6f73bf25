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

#include "measure/hits.h"
#include "measure/lanczos.h"
#include "measure/sweep.h"
#include "support/progress.h"
#include "support/random.h"

/* Power steps need no basis, so they go on for as long as each halves the residual. */
#define FREE_POWER_STEPS 8
#define SLOW_RATE 0.5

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

/* In shared memory. */
typedef struct Board
{
	bool finished;
	double squares; /* the authorities' sum of them for a power step; otherwise 0 */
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
	DcTotals totals = {0};

	for (DcNode node = first; node < end; node++)
	{
		const double value = output.scale * sums[node - first];

		totals.change += fabs(value - output.vector[node]);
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
	double quotient;
	double squares;

	dc_team_wait(job->in.team);
	if (board->finished)
		return -1;
	squares = board->squares;
	*totals = dc_sweep(&job->out, board->values, write_hubs, hubs);
	quotient = squares > 0 ? totals->mass / squares : 1;
	*totals = dc_sweep(&job->in, hubs, write_authorities,
					   &(Output){board->values, 1 / quotient});
	return quotient;
}

static const double *
multiply(const DcMatrix *matrix, const double *vector)
{
	const Cocitation *cocitation = (const Cocitation *) matrix;
	DcTotals totals;

	dc_copy(cocitation->board->values, vector, matrix->size * sizeof(double));
	cocitation->board->squares = 0;
	join_product(cocitation, &totals);
	return cocitation->board->values;
}

/* Returns the estimate of the eigenvalue. */
static double
power_step(const Cocitation *cocitation, DcIteration *iteration)
{
	DcTotals totals = {0};
	const double value = join_product(cocitation, &totals);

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
	dc_leading_eigenvector(&cocitation->matrix, &vector, 0, &inner);
	iteration->count = inner.count;
	for (uint32 i = 0; i < size; i++)
		sum += vector[i];
	for (uint32 i = 0; i < size; i++)
		cocitation->board->values[i] = Max(sum < 0 ? -vector[i] : vector[i], 0);
	restart_power_steps(cocitation);
	dc_free(vector);
}

/* Leaves the vector on the board, and returns its eigenvalue. */
static double
find_first(const Cocitation *cocitation)
{
	DcIteration *iteration = &cocitation->job->iteration;
	double value;

	for (DcNode node = 0; node < cocitation->matrix.size; node++)
		cocitation->board->values[node] = dc_degree(&cocitation->job->in.links, node);
	restart_power_steps(cocitation);

	value = power_step(cocitation, iteration);
	for (bool slow = false; dc_iteration_goes_on(iteration);)
	{
		const double before = iteration->residual;

		if (slow && iteration->count + 1 < iteration->max_count)
			accelerate(cocitation, iteration);
		value = power_step(cocitation, iteration);
		slow = iteration->count >= FREE_POWER_STEPS &&
			   iteration->residual > SLOW_RATE * before;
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
	dc_copy(job->vectors[0], cocitation->board->values, matrix->size * sizeof(double));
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
		if (dc_leading_eigenvector(matrix, job->vectors, index, &iteration) <=
			RANK_THRESHOLD * first_value)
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
	void **blocks =
		dc_team_blocks(team, leader ? sizeof(Board) + 2 * sizeof(double) * size : 0);
	Cocitation cocitation = {{size, multiply}, job, blocks[0]};
	DcTotals totals;

	dc_sweep_join(&job->out, team);
	dc_sweep_join(&job->in, team);
	if (leader)
	{
		cocitation.board->finished = false;
		find_vectors(&cocitation);
		cocitation.board->finished = true;
	}
	while (join_product(&cocitation, &totals) >= 0)
		;
	dc_sweep_leave(&job->out);
	dc_sweep_leave(&job->in);
	dc_team_release(team, blocks);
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
	team = dc_sweep_team(&job, sizeof(job), graph);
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
	dc_sweep(&out, authorities, write_hubs, hubs);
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
