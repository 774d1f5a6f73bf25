/*
 * discover.c
 *	  Climbs from one seed after another, and keeps what is significant.
 *
 * Seeds go from the fewest open links up, because those are the least likely to straddle
 * two communities.  The fans of a find wait for the next pass, where their other links
 * may lead to more.  Every find takes edges, so the passes end.
 */
#include "postgres.h"

#include "search/state.h"
#include "support/sort.h"

/*
 * A fan is no seed once it has been in this many failed climbs in a pass.  That keeps a
 * large crowd from being climbed from each of its fans.  Six found no more, and one found
 * less.
 */
#define MAX_FAILURES 3

/*
 * A failure says little of a fan with far more links than the climb had centers, so it
 * counts only up to this degree.  Otherwise a prolific fan would use up its turns on
 * stray climbs.
 */
#define JUDGED_DEGREE 32
#define JUDGED_DEGREE_PER_CENTER 4

/*
 * A larger find is about to be split, and its parts are polished when they are revised.
 * Polishing it now made no result steadier, and took a sixth of the time on 20 million
 * edges.
 */
#define MAX_POLISHED_EDGES 1000

/* In the place of a fan's failures: it waits for the next pass. */
#define QUEUED PG_UINT8_MAX

void
dc_queue_seeds(DcSearch *search, DcSpan fans)
{
	for (uint32 i = 0; i < fans.count; i++)
	{
		if (search->seed_states[fans.items[i]].failures != QUEUED)
			dc_list_push(&search->seeds, fans.items[i]);
		search->seed_states[fans.items[i]].failures = QUEUED;
	}
	dc_poll(fans.count);
}

/* Lists the fans against which a failed climb counts. */
static void
list_judged_fans(DcSearch *search)
{
	const DcSearchGraph *graph = search->graph;
	const DcCandidate *widest = &search->climber.widest;
	const DcSpan fans = dc_candidate_side(widest, DC_FANS);
	const uint64 judged_degree =
		JUDGED_DEGREE +
		JUDGED_DEGREE_PER_CENTER * widest->members[dc_facing_side(graph, DC_FANS)].count;

	for (uint32 i = 0; i < fans.count; i++)
		if (dc_degree(&graph->sides[DC_FANS].lists, fans.items[i]) <= judged_degree)
			dc_list_push(&search->concerned, fans.items[i]);
}

/*
 * Returns whether the climb leads to any community, and leaves those in search->pieces.
 */
static bool
climb_and_propose(DcSearch *search)
{
	DcClimber *climber = &search->climber;

	if (dc_climb(climber, DC_DISCOVER) && climber->now.score >= search->bar.score)
	{
		if (climber->now.edge_count <= MAX_POLISHED_EDGES)
			dc_polish(climber, DC_DISCOVER);
		dc_propose(search, &climber->now);
	}
	return search->pieces.count > 0;
}

/* Leaves any find in search->pieces, and its fans or the failed ones in "concerned". */
static void
climb_from_seed(DcSearch *search, DcNode seed)
{
	DcClimber *climber = &search->climber;

	search->concerned.count = 0;
	climber->sampled.count = 0;
	if (!dc_start_at_seed(climber, seed))
		return;
	if (climb_and_propose(search) ||
		(!climber->gave_up && dc_start_at_pair(climber, seed) &&
		 climb_and_propose(search)))
	{
		dc_list_append(&search->concerned, dc_candidate_side(&climber->now, DC_FANS));
		dc_list_push(&search->concerned, seed);
	}
	else
		list_judged_fans(search);
}

static void
record_climb(DcSearch *search, bool found, DcSpan concerned, DcSpan sampled)
{
	uint8 *samples = search->graph->samples;

	if (found)
		dc_queue_seeds(search, concerned);
	for (uint32 i = 0; i < concerned.count; i++)
	{
		DcSeedState *state = &search->seed_states[concerned.items[i]];

		if (found)
			state->tried_links = 0;
		else if (state->failures < MAX_FAILURES)
			state->failures++;
	}
	for (uint32 i = 0; i < sampled.count; i++)
		samples[sampled.items[i]] += samples[sampled.items[i]] < PG_UINT8_MAX;
}

static inline bool
is_due(const DcSearch *search, Size task)
{
	return search->seed_states[(DcNode) search->seed_order[task]].failures < MAX_FAILURES;
}

static void
perform_seed(void *argument, Size task)
{
	DcSearch *search = argument;
	bool found;

	if (!is_due(search, task))
		return;
	climb_from_seed(search, (DcNode) search->seed_order[task]);
	found = search->pieces.count > 0;
	dc_accept_pieces(search);
	record_climb(search, found, dc_list_span(&search->concerned),
				 dc_list_span(&search->climber.sampled));
}

static bool
describe_seed(void *argument, Size task, DcMessage *description)
{
	const DcSearch *search = argument;
	const DcNode seed = (DcNode) search->seed_order[task];

	if (!is_due(search, task))
		return false;
	dc_put_value(description, seed);
	return true;
}

static bool
try_seed(void *argument, DcReader description, DcMessage *outcome)
{
	DcSearch *search = argument;
	DcClimber *climber = &search->climber;
	bool finished;

	climber->most_edges = dc_most_tried_edges(search->tasks.edge_count);
	climb_from_seed(search, dc_take_value(&description, DcNode));
	finished = !climber->gave_up;
	climber->most_edges = PG_UINT64_MAX;
	climber->gave_up = false;

	dc_put_pieces(search, outcome);
	dc_put_nodes(outcome, dc_list_span(&search->concerned));
	dc_put_nodes(outcome, dc_list_span(&climber->sampled));
	return finished;
}

static bool
apply_seed(void *argument, Size task, DcReader outcome)
{
	DcSearch *search = argument;
	DcSpan concerned;
	bool found;

	if (!is_due(search, task))
		return false;
	dc_take_pieces(search, &outcome);
	found = search->pieces.count > 0;
	if (!dc_accept_tried_pieces(search))
		return false;
	concerned = dc_take_nodes(&outcome);
	record_climb(search, found, concerned, dc_take_nodes(&outcome));
	return true;
}

const DcTaskKind dc_seeding = {.perform = perform_seed,
							   .describe = describe_seed,
							   .try_out = try_seed,
							   .apply = apply_seed};

static void
run_pass(DcSearch *search)
{
	const DcSearchSide *fans = &search->graph->sides[DC_FANS];
	uint64 *order = dc_new(uint64, search->seeds.count);
	Size count = 0;

	for (Size i = 0; i < search->seeds.count; i++)
	{
		const DcNode fan = search->seeds.items[i];
		const uint64 links = dc_open_degree(search->graph, DC_FANS, fan);
		DcSeedState *state = &search->seed_states[fan];

		dc_fetch_entries_ahead(fans, dc_list_span(&search->seeds), i);
		state->failures = 0;

		/* After a failure, only links that a revision has opened earn another turn. */
		if (links < DC_MIN_LINKS || links <= state->tried_links)
			continue;
		state->tried_links = (uint8) Min(links, PG_UINT8_MAX);
		order[count++] = links << 32 | fan;
	}
	dc_list_free(&search->seeds);
	dc_sort_uint64(order, count);

	dc_phase("growing communities", count);
	search->seed_order = order;
	dc_run_tasks(&search->tasks, DC_SEEDING, count);
	dc_free(order);
}

void
dc_discover(DcSearch *search)
{
	while (search->seeds.count > 0)
		run_pass(search);
}
