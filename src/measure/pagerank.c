/*
 * pagerank.c
 *	  PageRank by power iteration.
 *
 * Each node offers a share of its score to every out-link, and adds up the shares on its
 * in-links.  What is not passed on, by damping or for want of out-links, goes to the
 *seeds.
 */
#include "postgres.h"

#include <math.h>

#include "measure/pagerank.h"
#include "support/bitset.h"
#include "support/progress.h"

typedef struct Job
{
	DcSweep in;
	uint32 *divisors; /* a score over this is its share; 0 for a dangling node */
	uint64 *seeds;	  /* a bit set; NULL for all nodes */
	uint32 seed_count;
	double damping;
	double *scores;
	DcIteration iteration;
} Job;

typedef struct Totals
{
	double change;
	double dangling;
} Totals;

/* What one step writes and the next one reads. */
typedef struct Step
{
	double *shares;
	Totals *totals; /* by block */
} Step;

static uint32 *
count_out_links(const DcGraph *graph)
{
	uint32 *counts = dc_new_zero(uint32, graph->node_count);

	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		counts[graph->in.neighbors[edge]]++;
		dc_poll_index(edge);
	}
	return counts;
}

/* Makes each node's out-weights add up to 1.  Dividing by the largest avoids overflow. */
static uint32 *
normalize_weights(DcGraph *graph)
{
	const DcNode *sources = graph->in.neighbors;
	double *weights = graph->in.weights;
	double *largest = dc_new_zero(double, graph->node_count);
	double *sums = dc_new_zero(double, graph->node_count);
	uint32 *divisors = dc_new_zero(uint32, graph->node_count);

	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		largest[sources[edge]] = Max(largest[sources[edge]], weights[edge]);
		dc_poll_index(edge);
	}
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		if (weights[edge] > 0)
		{
			weights[edge] /= largest[sources[edge]];
			sums[sources[edge]] += weights[edge];
			divisors[sources[edge]] = 1;
		}
		dc_poll_index(edge);
	}
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		if (weights[edge] > 0)
			weights[edge] /= sums[sources[edge]];
		dc_poll_index(edge);
	}
	dc_free(largest);
	dc_free(sums);
	return divisors;
}

/* Gives a block's nodes their new scores, from the sums of their in-links' shares. */
static void
update_block(const Job *job, uint32 block, const double *sums, double restart, Step next)
{
	const DcNode first = job->in.starts[block];
	const DcNode last = job->in.starts[block + 1];
	const double damping = job->damping;
	Totals totals = {0};

	for (DcNode node = first; node < last; node++)
	{
		const uint32 divisor = job->divisors[node];
		double score = damping * sums[node - first];

		if (job->seeds == NULL || dc_bitset_has(job->seeds, node))
			score += restart;
		totals.change += fabs(score - job->scores[node]);
		totals.dangling += score * (divisor == 0);
		job->scores[node] = score;
		next.shares[node] = score / (divisor + (divisor == 0));
	}
	next.totals[block] = totals;
}

/* Without a "previous" step, sets the scores to "restart" on the seeds. */
static Totals
take_step(DcTeam *team, const Job *job, const Step *previous, double restart, Step next)
{
	double sums[DC_MAX_BLOCK_NODES] = {0};
	Totals all = {0};
	uint64 block;
	uint64 end;

	while (dc_team_claim(team, job->in.block_count, 1, &block, &end))
	{
		if (previous != NULL)
			dc_sweep_block(&job->in, (uint32) block, previous->shares, sums);
		update_block(job, (uint32) block, sums, restart, next);
	}
	dc_team_wait(team);
	for (block = 0; block < job->in.block_count; block++)
	{
		all.change += next.totals[block].change;
		all.dangling += next.totals[block].dangling;
	}
	return all;
}

DC_KERNEL(dc_pagerank_kernel)
{
	Job *job = argument;
	DcIteration *iteration = &job->iteration;
	const Size share_bytes = job->in.node_count * sizeof(double);
	const Size step_bytes = share_bytes + job->in.block_count * sizeof(Totals);
	void **blocks = dc_team_blocks(team, dc_team_rank(team) == 0 ? 2 * step_bytes : 0);
	Step steps[2];
	Totals totals;

	for (int i = 0; i < 2; i++)
	{
		char *start = (char *) blocks[0] + i * step_bytes;

		steps[i] = (Step){(double *) start, (Totals *) (start + share_bytes)};
	}

	totals = take_step(team, job, NULL, 1.0 / job->seed_count, steps[0]);
	while (dc_iteration_goes_on(iteration))
	{
		const uint32 turn = iteration->count % 2;
		double restart = 1 - job->damping + job->damping * totals.dangling;

		totals = take_step(team, job, &steps[turn], restart / job->seed_count,
						   steps[1 - turn]);
		iteration->residual = totals.change;
		dc_advance(++iteration->count);
	}
	dc_team_release(team, blocks);
}

double *
dc_pagerank(DcGraph *graph, double damping, DcSpan seeds, DcIteration *iteration)
{
	Job job = {.damping = damping,
			   .seed_count = seeds.count > 0 ? seeds.count : graph->node_count,
			   .iteration = *iteration};
	DcTeam *team;

	dc_phase("iterating PageRank", 0);
	job.divisors =
		graph->in.weights != NULL ? normalize_weights(graph) : count_out_links(graph);
	job.in = dc_sweep_create(&graph->in, graph->node_count);
	job.scores = dc_new_zero(double, graph->node_count);
	if (graph->node_count == 0)
		return job.scores;
	if (seeds.count > 0)
		job.seeds = dc_bitset_new(graph->node_count);
	for (uint32 i = 0; i < seeds.count; i++)
		dc_bitset_add(job.seeds, seeds.items[i]);

	team = dc_team_create(&job, sizeof(job), dc_sweep_work(graph));
	dc_sweep_share(team, &job.in);
	dc_team_reads(team, &job.divisors);
	dc_team_reads(team, &job.seeds);
	dc_team_writes(team, &job.scores);
	dc_team_run(team, dc_pagerank_kernel);

	*iteration = job.iteration;
	return job.scores;
}
