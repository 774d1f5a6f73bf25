/*
 * cocitation.c
 *	  The default method of dense_communities.
 *
 * Seeds are fans, from the fewest links up, since those are the least likely to straddle
 * two communities.  For each:
 *
 * 1. Its companions are the fans that share most of its rarest targets (companions.c).
 * 2. They grow into a region: in turn, centers are the nodes that enough fans link to,
 *	  and fans those that link to enough centers.  "Enough" is generous, so that a
 *	  community that overlaps the seed's comes in whole, not as a fringe.
 * 3. The region is split for as long as it has distinct parts, and trimmed to the rules.
 * 4. The community's edges leave the graph.  Its nodes stay, to join others by other
 *	  edges.
 *
 * For example, let fans 1-30 link to centers a-t, and fans 31-60 to k-z.  Seed 1 finds
 * 2-16 and centers a-t; those bring in 31-60, which bring in u-z.  The split keeps 1-30
 * and a-t.  Seed 31 then finds the other community in what is left.
 *
 * In a large graph, seeds go in batches, which workers share (parallel/tasks.c).
 *
 * The model of fans and centers is that of Dourisboure, Geraci and Pellegrini (see
 * degree_filter.c), but this search is not in their paper.  Its constants trade time
 * against missed communities, and are choices, not measured optima.
 */
#include "postgres.h"

#include "detect/block/sharing.h"
#include "detect/dense/companions.h"
#include "detect/dense/dense.h"
#include "graph/node_message.h"
#include "parallel/tasks.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A fan is no longer tried as a seed once it has been in this many regions that gave no
 * community.  Otherwise every fan of such a region would grow it again.
 */
#define MAX_FAILURES 2

/* Set in a fan's state while it waits in the queue. */
#define QUEUED 0x80

/*
 * Workers are left out unless this much stays free for the finds and the seeds, since a
 * search that runs out of memory has to start again.
 */
#define LEADER_BYTES_PER_EDGE 2
#define LEADER_BYTES_PER_FAN 24

/* The search takes at least as long per edge as reading so many bytes of a table. */
#define WORK_BYTES_PER_EDGE 32

typedef struct Job
{
	const DcGraph *graph;
	DcBlockRules rules;
	DcResidual *residual;
	DcHubIndex *hub_index; /* NULL if the region makes it on demand */
	DcCommunities *found;
} Job;

typedef struct Search
{
	DcTasks tasks;
	DcBlockRules rules;
	DcRegion region;
	DcCompanions companions;

	/* Only the leader has the rest. */
	DcCommunities *found;
	DcNodeList queue;
	uint8 *states; /* by fan: its failures, and QUEUED */
	uint64 *seeds; /* of this pass: the degree, and the fan in the low half */
} Search;

typedef struct Description
{
	DcNode seed;
	uint64 exact_work; /* of the search so far */
} Description;

/* What came of a seed, apart from the region's members. */
typedef struct Outcome
{
	uint64 edge_count; /* of the community, or 0 if there is none */
	uint64 exact_work;
	uint64 cut_count;
} Outcome;

/* Queues a fan unless it is queued already, and forgets its failures. */
static void
queue_seed(Search *search, DcNode fan)
{
	if (!(search->states[fan] & QUEUED))
		dc_list_push(&search->queue, fan);
	search->states[fan] = QUEUED;
}

/* Stages 1 to 3.  The region's own counts of work stay as they were. */
static Outcome
grow_from_seed(Search *search, DcNode seed)
{
	DcRegion *region = &search->region;
	const Outcome before = {0, region->exact_work, region->cut_count};
	Outcome outcome = {0};

	dc_start_with_companions(&search->companions, region, seed, search->rules.min_links);
	if (dc_region_grow(region, &search->rules) &&
		dc_region_shape(region, seed, &search->rules))
		outcome.edge_count = region->edge_count;
	else
		region->cut_count += search->companions.saw_only_windows;
	outcome.exact_work = region->exact_work - before.exact_work;
	outcome.cut_count = region->cut_count - before.cut_count;
	region->exact_work = before.exact_work;
	region->cut_count = before.cut_count;
	return outcome;
}

/* Stage 4, or else a failure for each of the region's fans. */
static void
record_outcome(Search *search, DcNode seed, Outcome outcome, DcSpan fans, DcSpan centers)
{
	search->states[seed] &= ~QUEUED;
	search->region.exact_work += outcome.exact_work;
	search->region.cut_count += outcome.cut_count;
	if (outcome.edge_count > 0)
	{
		dc_take_community(search->found, search->region.residual, fans, centers);
		for (uint32 i = 0; i < fans.count; i++)
			queue_seed(search, fans.items[i]);
		queue_seed(search, seed);
		return;
	}
	for (uint32 i = 0; i < fans.count; i++)
		if ((search->states[fans.items[i]] & ~QUEUED) < MAX_FAILURES)
			search->states[fans.items[i]]++;
}

/* Returns whether the seed needs no try, and then takes it out of the queue. */
static bool
passes_over(Search *search, DcNode seed)
{
	if (search->region.residual->sides[DC_FANS].degrees[seed] > 0 &&
		(search->states[seed] & ~QUEUED) < MAX_FAILURES)
		return false;
	search->states[seed] &= ~QUEUED;
	return true;
}

static void
perform_seed(void *argument, Size task)
{
	Search *search = argument;
	const DcNode seed = (DcNode) search->seeds[task];
	Outcome outcome;

	if (passes_over(search, seed))
		return;
	outcome = grow_from_seed(search, seed);
	record_outcome(search, seed, outcome, dc_region_side(&search->region, DC_FANS),
				   dc_region_side(&search->region, DC_CENTERS));
}

static bool
describe_seed(void *argument, Size task, DcMessage *message)
{
	Search *search = argument;
	const Description description = {(DcNode) search->seeds[task],
									 search->region.exact_work};

	if (passes_over(search, description.seed))
		return false;
	dc_put_value(message, description);
	return true;
}

static bool
try_seed(void *argument, DcReader reader, DcMessage *message)
{
	Search *search = argument;
	DcRegion *region = &search->region;
	const Description description = dc_take_value(&reader, Description);
	Outcome outcome;

	region->exact_work = description.exact_work;
	region->most_edges = dc_most_tried_edges(search->tasks.edge_count);
	region->residual->frozen = true;
	outcome = grow_from_seed(search, description.seed);
	region->residual->frozen = false;
	region->most_edges = 0;

	dc_put_untidy_lists(region, message);
	dc_put_value(message, outcome);
	dc_put_nodes(message, dc_region_side(region, DC_FANS));
	dc_put_nodes(message, outcome.edge_count > 0 ? dc_region_side(region, DC_CENTERS)
												 : (DcSpan){0});
	return !region->gave_up;
}

static bool
apply_seed(void *argument, Size task, DcReader reader)
{
	Search *search = argument;
	const DcNode seed = (DcNode) search->seeds[task];
	Outcome outcome;
	DcSpan fans;
	DcSpan centers;

	dc_tidy_lists(&search->region, &reader);
	if (passes_over(search, seed))
		return true;
	outcome = dc_take_value(&reader, Outcome);
	fans = dc_take_nodes(&reader);
	centers = dc_take_nodes(&reader);
	if (outcome.edge_count > 0 && !dc_residual_is_intact(search->region.residual, fans,
														 centers, outcome.edge_count))
		return false;
	record_outcome(search, seed, outcome, fans, centers);
	return true;
}

/*
 * Tries the queued seeds from the lowest degree up.  The fans of each community found are
 * queued for the next pass, since their other edges may belong to another community.
 */
static void
run_pass(Search *search)
{
	const uint32 *degrees = search->region.residual->sides[DC_FANS].degrees;
	const Size count = search->queue.count;
	uint64 *seeds = dc_new(uint64, count);

	for (Size i = 0; i < count; i++)
		seeds[i] =
			(uint64) degrees[search->queue.items[i]] << 32 | search->queue.items[i];
	dc_sort_uint64(seeds, count);
	search->queue.count = 0;

	dc_phase("growing communities", count);
	search->seeds = seeds;
	dc_run_tasks(&search->tasks, 0, count);
	dc_free(seeds);
}

static DcCommunities *
lead_search(Search *search)
{
	const DcSide *fans = &search->region.residual->sides[DC_FANS];

	search->found = dc_communities_create(true);
	search->states = dc_new_zero(uint8, fans->count);
	for (DcNode fan = 0; fan < fans->count; fan++)
		if (fans->degrees[fan] > 0)
			queue_seed(search, fan);
	while (search->queue.count > 0)
		run_pass(search);
	dc_dismiss_workers(&search->tasks);
	dc_region_warn_if_cut(
		&search->region,
		"Raise threshold, or leave the most popular targets out of the edges.");
	dc_list_free(&search->queue);
	dc_free(search->states);
	return search->found;
}

DC_KERNEL(dc_cocitation_search)
{
	static const DcTaskKind seeding = {.perform = perform_seed,
									   .describe = describe_seed,
									   .try_out = try_seed,
									   .apply = apply_seed};
	static const DcTaskKind *const kinds[] = {&seeding};
	Job *job = argument;
	Search search = {.rules = job->rules,
					 .region = dc_region_join(team, job->residual, job->hub_index)};
	const DcResidual *residual = search.region.residual;

	search.tasks = (DcTasks){.team = team,
							 .search = &search,
							 .kinds = kinds,
							 .edge_count = residual->edge_count,
							 .work_bytes = WORK_BYTES_PER_EDGE * residual->edge_count};
	search.companions.counts = dc_new_zero(uint32, residual->sides[DC_FANS].count);
	if (dc_team_rank(team) == 0)
		job->found = lead_search(&search);
	else
		dc_serve_tasks(&search.tasks);

	/* The index may be shared, and so has to outlast the team. */
	job->hub_index = search.region.hub_index;
	search.region.hub_index = NULL;
	dc_region_free(&search.region);
	dc_companions_free(&search.companions);
}

static void
prepare_graph(Job *job)
{
	job->residual =
		dc_residual_create(job->graph, NULL, job->rules.min_links, job->rules.min_links);
	job->hub_index = dc_is_batched(WORK_BYTES_PER_EDGE * job->residual->edge_count)
						 ? dc_hub_index_create(job->residual)
						 : NULL;
}

static void
free_graph(Job *job)
{
	dc_hub_index_free(job->hub_index);
	dc_residual_free(job->residual);
}

static void
restore_graph(void *argument)
{
	Job *job = argument;

	dc_forget_failed_run(job->residual, job->hub_index);
	free_graph(job);
	prepare_graph(job);
}

static DcTeam *
create_team(Job *job)
{
	const DcArrays arrays = dc_region_shared_arrays(job->residual, job->hub_index);
	const uint64 edge_count = job->residual->edge_count;
	const Size fans = job->residual->sides[DC_FANS].count;
	const Size centers = job->residual->sides[DC_CENTERS].count;
	DcTeam *team = dc_team_for_tasks(job, sizeof(Job), WORK_BYTES_PER_EDGE * edge_count,
									 &arrays, (2 * fans + centers) * sizeof(uint32),
									 LEADER_BYTES_PER_EDGE * edge_count +
										 LEADER_BYTES_PER_FAN * fans);

	dc_team_on_retry(team, restore_graph);
	return team;
}

DcCommunities *
dc_dense_by_cocitation(const DcGraph *graph, const DcDenseParams *params)
{
	Job job = {.graph = graph,
			   .rules = {.min_links = params->threshold,
						 .min_density = params->min_density,
						 .drop_outliers = true}};

	prepare_graph(&job);
	dc_team_run(create_team(&job), dc_cocitation_search);
	free_graph(&job);
	return job.found;
}
