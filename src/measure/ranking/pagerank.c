/*
 * pagerank.c
 *	  PageRank by power iteration, with extrapolation where that is slow.
 *
 * The method is Brin and Page's, as described by Flake, Tsioutsiouliklis and Zhukov
 * (Methods for Mining Web Communities, 2003).  In each step, a node divides its score
 * into equal shares, one per out-link, and its new score is "damping" times the shares on
 * its in-links.  What is not passed on, because of damping or because a node is dangling
 * (has no out-links), is divided among the seeds.
 *
 * For example, take the single edge a -> b, a damping of 0.85, and both nodes as seeds.
 * Both start at 0.5.  Only 0.85 * 0.5 = 0.425 travels along the edge, and the other 0.575
 * is split evenly, so the next scores are 0.2875 and 0.7125.
 *
 * The vectors hold shares instead of scores, so that an edge costs one look-up and no
 * division.  With weights, a share is what a link carries per unit of its weight.
 */
#include "postgres.h"

#include <math.h>

#include "measure/ranking/extrapolation.h"
#include "measure/ranking/list_sum.h"
#include "measure/ranking/pagerank.h"
#include "measure/ranking/sweep.h"
#include "parallel/segments.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Sums are prefetched this many edges ahead.  The exact value is not critical. */
#define PREFETCH_DISTANCE 64

/* Dividing by this, or by its inverse, leaves a share far from the limits of a double. */
#define MAX_DIVISOR 1e100

/* The divisor of a node without out-links.  Its sign marks it, which needs no branch. */
#define DANGLING (-1.0)

/*
 * Extrapolation starts once a step is this long beside the one before.  Random graphs
 * stay below that, and so are spared its memory.
 */
#define SLOW_RATE 0.5

/* With fewer edges, the kept steps would take nearly three times the lists' memory. */
#define MIN_EDGES_PER_NODE 3

typedef struct PageRankJob
{
	DcSweep in;
	const double *divisors; /* a score over this is its share; see DANGLING */
	uint64 *seeds;			/* a bit set; NULL for all nodes */
	uint32 seed_count;
	double damping;
	bool may_extrapolate;
	DcIteration iteration;
	double *vectors[2]; /* the leader's, which all members use if they are shared */
	double *scores;		/* the result, in the leader */
} PageRankJob;

typedef struct Step
{
	const PageRankJob *job;
	double restart;		  /* what each seed gets */
	double last_change;	  /* of the step before */
	double *from;		  /* shares; NULL before the first step */
	double *to;			  /* the new shares, or in the end the scores */
	DcExtrapolation past; /* all zeros until the iteration turns out to be slow */
} Step;

/* Narrow counts miss the cache less often than the divisors would. */
static double *
count_out_links(const DcGraph *graph)
{
	const DcNode *sources = graph->in.neighbors;
	const uint64 edge_count = graph->edge_count;
	uint32 *counts = dc_new_zero(uint32, graph->node_count);
	double *divisors = dc_new(double, graph->node_count);

	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		if (edge + PREFETCH_DISTANCE < edge_count)
			dc_prefetch(&counts[sources[edge + PREFETCH_DISTANCE]]);
		counts[sources[edge]]++;
		dc_poll_index(edge);
	}
	for (DcNode node = 0; node < graph->node_count; node++)
		divisors[node] = counts[node];
	dc_free(counts);
	return divisors;
}

/* Divides each weight by the largest of its source, which changes no score. */
static void
scale_weights(DcGraph *graph)
{
	const DcNode *sources = graph->in.neighbors;
	double *weights = graph->in.weights;
	double *largest = dc_new_zero(double, graph->node_count);

	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		largest[sources[edge]] = Max(largest[sources[edge]], weights[edge]);
		dc_poll_index(edge);
	}
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		if (weights[edge] > 0)
			weights[edge] /= largest[sources[edge]];
		dc_poll_index(edge);
	}
	dc_free(largest);
}

static double *
sum_out_weights(const DcGraph *graph)
{
	const DcNode *sources = graph->in.neighbors;
	const uint64 edge_count = graph->edge_count;
	double *sums = dc_new_zero(double, graph->node_count);

	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		if (edge + PREFETCH_DISTANCE < edge_count)
			dc_prefetch(&sums[sources[edge + PREFETCH_DISTANCE]]);
		sums[sources[edge]] += graph->in.weights[edge];
		dc_poll_index(edge);
	}
	return sums;
}

/* Sums the weights, and scales them first if any node's would be too large or small. */
static double *
sum_safe_weights(DcGraph *graph)
{
	double *sums = sum_out_weights(graph);

	for (DcNode node = 0; node < graph->node_count; node++)
		if (sums[node] > MAX_DIVISOR || (sums[node] > 0 && sums[node] < 1 / MAX_DIVISOR))
		{
			dc_free(sums);
			scale_weights(graph);
			return sum_out_weights(graph);
		}
	return sums;
}

static pg_attribute_always_inline void
score_block(const Step *step, DcNode first, Size count, const double *restrict sums,
			double *restrict scores)
{
	const PageRankJob *job = step->job;
	const double damping = job->damping;
	const double restart = job->seeds == NULL ? step->restart : 0;

	for (Size i = 0; i < count; i++)
		scores[i] = damping * sums[i] + restart;
	for (Size i = 0; i < count && job->seeds != NULL; i++)
		scores[i] += dc_bitset_has(job->seeds, first + i) ? step->restart : 0;
}

/* A dangling node's divisor is -1, so this needs no branch. */
static inline double
if_dangling(double divisor, double score)
{
	return score * ((fabs(divisor) - divisor) / 2);
}

/*
 * The callback of a step.  The "mass" that it returns is the total score of the dangling
 * nodes, which the next step gives to the seeds.  The loops are kept so simple that the
 * compiler turns them into vector instructions.
 */
static DcSweepTotals
write_shares(void *argument, DcNode first, DcNode end, const double *sums)
{
	const Step *step = argument;
	const Size count = end - first;
	const uint32 own_first = first - step->job->in.first_held;
	const double *divisors = step->job->divisors + own_first;
	float *kept = step->past.steps[step->past.count];
	double *to = step->to + first;
	double terms[DC_BLOCK_NODES];
	DcSweepTotals totals = {0};

	score_block(step, first, count, sums, terms);
	for (Size i = 0; i < count; i++)
	{
		to[i] = terms[i] / fabs(divisors[i]);
		terms[i] = if_dangling(divisors[i], terms[i]);
	}
	totals.mass = dc_sum(terms, count, false);
	if (step->from == NULL)
		return totals;

	for (Size i = 0; i < count; i++)
		terms[i] = (to[i] - step->from[first + i]) * fabs(divisors[i]);
	totals.change = dc_sum(terms, count, true);
	if (kept != NULL)
		for (Size i = 0; i < count; i++)
			kept[own_first + i] = (float) terms[i];
	return totals;
}

/* The same for a guess, whose "change" is the bound that dc_extrapolate gives. */
static DcSweepTotals
write_guess(void *argument, DcNode first, DcNode end, const double *unused)
{
	const Step *step = argument;
	const double *divisors = step->job->divisors + (first - step->job->in.first_held);
	const double *from = step->from + first;
	double *to = step->to + first;
	const Size count = end - first;
	double terms[DC_BLOCK_NODES];
	const double bound = dc_extrapolate(&step->past, first, end, terms);

	for (Size i = 0; i < count; i++)
	{
		to[i] = from[i] - terms[i] / fabs(divisors[i]);
		terms[i] = if_dangling(divisors[i], to[i]);
	}
	return (DcSweepTotals){.change = bound, .mass = dc_sum(terms, count, false)};
}

/* If the iteration ends early, a guess may have left a score below zero. */
static DcSweepTotals
write_scores(void *argument, DcNode first, DcNode end, const double *sums)
{
	const Step *step = argument;

	score_block(step, first, end - first, sums, step->to + first);
	for (DcNode node = first; node < end; node++)
		step->to[node] = Max(step->to[node], 0);
	return (DcSweepTotals){0};
}

static void
swap_vectors(Step *step)
{
	double *written = step->to;

	step->to = step->from;
	step->from = written;
}

/*
 * Follows a step.  Moves on to a guess if one is due, and if it is sure to be at least as
 * good a start as the latest vector.  So the iteration is never slower than the damping.
 */
static void
extrapolate(PageRankJob *job, Step *step, DcSweepTotals *totals)
{
	DcSweepTotals guess;

	if (step->past.sweep == NULL)
	{
		if (job->iteration.count > 1 && totals->change > SLOW_RATE * step->last_change)
			step->past = dc_extrapolation(&job->in);
		step->last_change = totals->change;
		return;
	}
	if (++step->past.count < DC_KEPT_STEPS)
		return;
	if (dc_extrapolation_fit(&step->past))
	{
		guess = dc_sweep(&job->in, NULL, write_guess, step, step->to);
		if (guess.change < totals->change)
		{
			swap_vectors(step);
			*totals = guess;
		}
	}
	step->past.count = 0;
}

/*
 * Steps write the two vectors in turn.  So in common vectors, no member overwrites what
 * another still reads.
 */
static void
iterate(PageRankJob *job)
{
	DcIteration *iteration = &job->iteration;
	Step step = {.job = job, .restart = 1.0 / job->seed_count, .to = job->vectors[0]};

	/* A sweep without values writes the starting vector: equal scores for the seeds. */
	DcSweepTotals totals = dc_sweep(&job->in, NULL, write_shares, &step, step.to);

	step.from = step.to;
	step.to = job->vectors[1];
	for (;;)
	{
		step.restart = (1 - job->damping + job->damping * totals.mass) / job->seed_count;
		totals = dc_sweep(&job->in, step.from, write_shares, &step, step.to);
		iteration->residual = totals.change;
		dc_advance(++iteration->count);
		if (!dc_iteration_goes_on(iteration))
			break;
		swap_vectors(&step);
		if (job->may_extrapolate)
			extrapolate(job, &step, &totals);
	}
	dc_extrapolation_free(&step.past);

	/*
	 * Repeat the last step to get the scores.  Multiplying the shares by their divisors
	 * would be cheaper, but rounding would make equal scores differ.
	 */
	dc_sweep(&job->in, step.from, write_scores, &step, step.to);
	job->scores = step.to;
}

static DcArrays
list_vectors(PageRankJob *job)
{
	DcArrays arrays = {0};

	dc_add_array(&arrays, &job->vectors[0]);
	dc_add_array(&arrays, &job->vectors[1]);
	return arrays;
}

DC_KERNEL(dc_pagerank_kernel)
{
	PageRankJob *job = argument;
	const DcArrays vectors = list_vectors(job);

	if (job->in.writes_in_common)
		dc_attach_segments(team, &vectors);
	else if (dc_team_rank(team) > 0)
		for (int i = 0; i < vectors.count; i++)
			job->vectors[i] = dc_new(double, job->in.node_count);
	dc_sweep_join(&job->in, team);
	job->divisors = dc_sweep_hand_out(&job->in, job->divisors, sizeof(double));
	iterate(job);
	dc_sweep_leave(&job->in);
}

/*
 * A call that fits without extrapolation must not fail because of it.  The kept steps
 * therefore get only half of the memory that is left.
 */
static bool
affords_extrapolation(const DcSweep *in)
{
	const Size steps = (Size) in->node_count * DC_KEPT_STEPS * sizeof(float);

	return in->edges_held >= (uint64) MIN_EDGES_PER_NODE * in->node_count &&
		   dc_memory_available() >= 2 * steps;
}

double *
dc_pagerank(DcGraph *graph, double damping, DcSpan seeds, DcIteration *iteration)
{
	PageRankJob job = {.damping = damping,
					   .seed_count = seeds.count > 0 ? seeds.count : graph->node_count,
					   .iteration = *iteration};
	const uint64 work_bytes = graph->edge_count * sizeof(double);
	const DcArrays vectors = list_vectors(&job);
	DcTeam *team;
	double *divisors;

	if (graph->node_count == 0)
		return dc_new(double, 0);
	Assert(graph->in.offsets != NULL);
	dc_phase("iterating PageRank", 0);
	job.in = dc_sweep_create(&graph->in, graph->node_count);
	divisors =
		graph->in.weights != NULL ? sum_safe_weights(graph) : count_out_links(graph);
	for (DcNode node = 0; node < graph->node_count; node++)
		divisors[node] = divisors[node] > 0 ? divisors[node] : DANGLING;
	job.divisors = divisors;
	if (seeds.count > 0)
		job.seeds = dc_bitset_new(graph->node_count);
	for (uint32 i = 0; i < seeds.count; i++)
	{
		Assert(seeds.items[i] < graph->node_count);
		dc_bitset_add(job.seeds, seeds.items[i]);
	}

	for (int i = 0; i < vectors.count; i++)
		job.vectors[i] = dc_new(double, graph->node_count);

	/* Far from any seed, scores are so small that a guess would blur their order. */
	job.may_extrapolate = seeds.count == 0 && affords_extrapolation(&job.in);

	/*
	 * A small graph's sweep takes little longer than sending its vector around.  A large
	 * vector is better off in private memory, which has huge pages.
	 */
	job.in.writes_in_common = graph->node_count <= DC_CACHED_NODES &&
							  dc_team_workers_for(work_bytes) > 0 &&
							  dc_move_to_segments(&vectors);

	team = dc_team_create(&job, sizeof(job), work_bytes);
	dc_sweep_declare(team, &job.in);
	dc_team_share(team, &job.seeds);
	dc_team_run(team, dc_pagerank_kernel);

	dc_free(job.vectors[job.scores == job.vectors[0] ? 1 : 0]);
	job.scores = dc_make_private(job.scores);
	dc_free(divisors);
	dc_graph_discard(graph, DC_IN);
	*iteration = job.iteration;
	return job.scores;
}
