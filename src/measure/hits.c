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
	double values[FLEXIBLE_ARRAY_MEMBER]; /* authorities, then hubs */
} Board;

typedef struct Cocitation
{
	DcMatrix matrix;
	DcTeam *team;
	const Job *job;
	Board *board;
} Cocitation;

static void
sweep_all(DcTeam *team, const DcSweep *sweep, const double *values, double *sums)
{
	uint64 block;
	uint64 end;

	while (dc_team_claim(team, sweep->block_count, 1, &block, &end))
		dc_sweep_block(sweep, (uint32) block, values, sums + sweep->starts[block]);
	dc_team_wait(team);
}

/* Waits for the leader's next vector and multiplies it.  False if there is none. */
static bool
join_product(const Cocitation *cocitation)
{
	double *authorities = cocitation->board->values;
	double *hubs = authorities + cocitation->matrix.size;

	dc_team_wait(cocitation->team);
	if (cocitation->board->finished)
		return false;
	sweep_all(cocitation->team, &cocitation->job->out, authorities, hubs);
	sweep_all(cocitation->team, &cocitation->job->in, hubs, authorities);
	return true;
}

static const double *
multiply(const DcMatrix *matrix, const double *vector)
{
	const Cocitation *cocitation = (const Cocitation *) matrix;

	dc_copy(cocitation->board->values, vector, matrix->size * sizeof(double));
	join_product(cocitation);
	return cocitation->board->values;
}

/* Returns the estimate of the eigenvalue. */
static double
power_step(const DcMatrix *matrix, double *vector, DcIteration *iteration)
{
	const double *product = matrix->multiply(matrix, vector);
	const double length = dc_vector_length(product, matrix->size);
	const double scale = 1 / length;
	double change = 0;

	for (uint32 i = 0; i < matrix->size; i++)
	{
		change += fabs(product[i] * scale - vector[i]);
		vector[i] = product[i] * scale;
	}
	iteration->residual = change;
	dc_advance(++iteration->count);
	return length;
}

/* Leaves the last iteration to a power step, which measures the residual in L1. */
static void
accelerate(const DcMatrix *matrix, double *vector, DcIteration *iteration)
{
	DcIteration inner = {.tolerance = iteration->tolerance / sqrt(matrix->size),
						 .max_count = iteration->max_count - 1,
						 .count = iteration->count};
	double sum = 0;

	dc_leading_eigenvector(matrix, &vector, 0, &inner);
	iteration->count = inner.count;
	for (uint32 i = 0; i < matrix->size; i++)
		sum += vector[i];
	for (uint32 i = 0; i < matrix->size; i++)
		vector[i] = Max(sum < 0 ? -vector[i] : vector[i], 0);
}

static double
find_first(const DcMatrix *matrix, Job *job)
{
	DcIteration *iteration = &job->iteration;
	double *vector = job->vectors[0];
	double value;

	for (DcNode node = 0; node < matrix->size; node++)
		vector[node] = dc_degree(&job->in.links, node);
	dc_normalize(vector, matrix->size);

	value = power_step(matrix, vector, iteration);
	for (bool slow = false; dc_iteration_goes_on(iteration);)
	{
		const double before = iteration->residual;

		if (slow && iteration->count + 1 < iteration->max_count)
			accelerate(matrix, vector, iteration);
		value = power_step(matrix, vector, iteration);
		slow = iteration->count >= FREE_POWER_STEPS &&
			   iteration->residual > SLOW_RATE * before;
	}
	return value;
}

static void
find_vectors(const DcMatrix *matrix, Job *job)
{
	DcRandom random = dc_random_seeded(0);
	double first_value;

	job->vectors = dc_new(double *, job->count);
	job->vectors[0] = dc_new(double, matrix->size);
	first_value = find_first(matrix, job);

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
	Cocitation cocitation = {{size, multiply}, team, job, blocks[0]};

	if (leader)
	{
		cocitation.board->finished = false;
		find_vectors(&cocitation.matrix, job);
		cocitation.board->finished = true;
	}
	while (join_product(&cocitation))
		;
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
	team = dc_team_create(&job, sizeof(job), dc_sweep_work(graph));
	dc_sweep_share(team, &job.out);
	dc_sweep_share(team, &job.in);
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

	sweep_all(dc_team_alone(), &out, authorities, hubs);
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
