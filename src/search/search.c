/*
 * search.c
 *	  Finds the communities that chance cannot explain.
 *
 * The idea
 *
 * Much of what is dense in a graph is dense only because its nodes are popular.  So we
 * compare the graph with a random one of the same degrees (model/chance.c), and
 * score a community by how much better it explains its edges than chance does, less the
 * price of naming its members (model/score.c).  That price pays for having
 * looked everywhere: a random graph has any community of surprise s with a probability of
 * at most 10^-s.  There is therefore no threshold to choose.  The search may be as greedy
 * as it likes, because it can miss a community but cannot make chance look significant.
 *
 * The search looks for communities whose scores add up to as much as possible, where an
 * edge counts for one community only.  Nodes may be in any number of them.
 *
 * The stages
 *
 * 1. Seed.  Take a fan, and the fans that share its rarest targets (seed.c).
 * 2. Climb.  Choose the best centers for these fans, the best fans for those centers,
 *	  and so on until the score stops rising (step.c, climb.c).
 * 3. Split the result, if its parts score more than the whole (split.c).
 * 4. The parts that are significant take their edges, and the next seed sees only the
 *	  edges that are still open (discover.c).
 * 5. Revise.  Pool communities that overlap and split them afresh, and let each take the
 *	  weak members that are left (revise.c).  Then seed again where edges were set free.
 *
 * A stored run first gives the last run's communities their edges again (resume.c), and
 * then searches only around the fans that have changed (parts/changes.c).  In a large
 * graph, seeds and revisions go in batches, which workers share (parallel/tasks.c).
 *
 * An example
 *
 * In a graph of 10,000 nodes with 10 links each, chance links a given pair with a
 * probability of 0.001.  Let fans 1-30 link to three quarters of the centers a-t, and
 * fans 31-60 to three quarters of k-z and four more.  These nodes now have about 30 links
 * each, so that chance gives their pairs about 0.01.
 *
 * Seed 1 finds eight of the fans 2-30, and those bring in a-t.  An edge weighs about 5.6
 * nats, a pair costs 1.35, and a member's price is about 6.  With its 15 edges and 20
 * pairs, fan 2 gains about 50, and joins.  But fan 31 also gains a little, by its 7 or 8
 * edges to k-t.  Its kind bring in the other centers, and the climb ends with 60 fans and
 * 30 centers at a density of 0.5.  The split finds the two blocks, with k-t in both.
 * Each explains its edges at 0.75 and pays for fewer empty pairs, so together they score
 * over 400 nats more.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "search/search.h"
#include "search/state.h"

/* Each round revises only what is new.  Five found at most 0.4% more surprise. */
#define ROUNDS 3

/*
 * Workers are left out unless this much stays free for the finds, since a search that
 * runs out of memory has to start again.  The value is a guess, which a graph of many
 * tiny communities exceeds.
 */
#define FOUND_BYTES_PER_EDGE 6

/* The search takes at least as long per edge as reading so many bytes of a table. */
#define WORK_BYTES_PER_EDGE 160

/* With fewer seeds, a resumed search takes less time than renumbering would save. */
#define MANY_SEEDS 0.125

typedef struct Job
{
	DcSearchGraph *graph;
	uint64 edge_count;
	DcBar bar;
	const DcStart *start;
	DcCandidates found;
} Job;

static void
queue_first_seeds(DcSearch *search, const DcStart *start)
{
	search->seed_states = dc_new_zero(DcSeedState, search->graph->node_count);
	for (DcNode fan = 0; fan < search->graph->node_count; fan++)
		if (dc_degree(&search->graph->sides[DC_FANS].lists, fan) >= DC_MIN_LINKS &&
			dc_is_seed(start, search->graph->originals[fan]))
			dc_queue_seeds(search, (DcSpan){&fan, 1});
}

/* Gives the members the graph's numbers again, in any order. */
static void
restore_numbers(DcSearch *search)
{
	for (Size i = 0; i < search->found.count; i++)
		for (int side = DC_FANS; side <= DC_CENTERS; side++)
		{
			DcNodeList *members = &search->found.items[i].members[side];

			for (Size j = 0; j < members->count; j++)
				members->items[j] = search->graph->originals[members->items[j]];
			dc_poll(members->count + 1);
		}
}

static void
lead_search(DcSearch *search, const DcStart *start)
{
	queue_first_seeds(search, start);
	if (start->earlier != NULL)
		dc_resume(search, start);
	for (int round = 0; round < ROUNDS; round++)
	{
		dc_discover(search);
		dc_revise(search);
	}
	dc_dismiss_workers(&search->tasks);
	restore_numbers(search);
	dc_list_free(&search->seeds);
	dc_free(search->seed_states);
}

DC_KERNEL(dc_community_search)
{
	static const DcTaskKind *const kinds[] = {
		[DC_SEEDING] = &dc_seeding, [DC_REVISING] = &dc_revising};
	Job *job = argument;
	DcSearchGraph *graph = dc_search_graph_join(team, job->graph);
	DcSearch search = {.tasks = {.team = team,
								 .search = &search,
								 .kinds = kinds,
								 .edge_count = job->edge_count,
								 .work_bytes = WORK_BYTES_PER_EDGE * job->edge_count},
					   .graph = graph,
					   .climber = dc_climber(graph, job->bar.density),
					   .bar = job->bar};

	if (dc_team_rank(team) == 0)
		lead_search(&search, job->start);
	else
		dc_serve_tasks(&search.tasks);
	job->found = search.found;
	dc_climber_free(&search.climber);
	dc_list_free(&search.concerned);
	dc_free(search.pieces.items);
}

static void
restore_graph(void *job)
{
	dc_search_graph_reset(((Job *) job)->graph);
}

static bool
has_many_seeds(const DcPart *part)
{
	const uint32 node_count = part->graph->node_count;

	return part->start.earlier == NULL || part->start.seeds == NULL ||
		   pg_popcount((const char *) part->start.seeds,
					   (int) (dc_bitset_words(node_count) * sizeof(uint64))) >
			   MANY_SEEDS * node_count;
}

DcCommunities *
dc_search(const DcPart *part, double min_surprise, double min_density)
{
	DcSearchGraph *graph =
		dc_search_graph_create(part->graph, part->chance, has_many_seeds(part));
	const DcArrays arrays = dc_search_graph_shared_arrays(graph);
	Job job = {.graph = graph,
			   .edge_count = graph->sides[DC_FANS].lists.offsets[graph->node_count],
			   .bar = {min_surprise * M_LN10, min_density},
			   .start = &part->start};
	DcTeam *team = dc_team_for_tasks(
		&job, sizeof(job), WORK_BYTES_PER_EDGE * job.edge_count, &arrays,
		dc_search_graph_private_bytes(graph), FOUND_BYTES_PER_EDGE * job.edge_count);
	DcCommunities *set = dc_communities_create(graph->directed);

	dc_team_on_retry(team, restore_graph);
	dc_team_run(team, dc_community_search);
	dc_search_graph_free(graph, part->graph);

	for (Size i = 0; i < job.found.count; i++)
	{
		DcCandidate *found = &job.found.items[i];

		if (!dc_is_replaced(found))
			dc_communities_add(set, dc_candidate_side(found, DC_FANS),
							   dc_candidate_side(found, DC_CENTERS));
		dc_candidate_free(found);
	}
	dc_free(job.found.items);
	return set;
}
