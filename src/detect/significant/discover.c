/*
 * discover.c
 *	  Climbs from one seed after another, and keeps what is significant.
 *
 * Seeds go from the fewest open links up, because those are the least likely to straddle
 * two communities.  The fans of a find wait for the next pass, where their other links
 * may lead to more.  Every find takes edges, so the passes end.
 */
#include "postgres.h"

#include "detect/significant/search.h"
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

/* A fan's state is its count of failures, or this if it waits for the next pass. */
#define QUEUED PG_UINT8_MAX

void
dc_queue_seeds(DcSearch *search, DcSpan fans)
{
	for (uint32 i = 0; i < fans.count; i++)
	{
		if (search->seed_states[fans.items[i]] != QUEUED)
			dc_list_push(&search->seeds, fans.items[i]);
		search->seed_states[fans.items[i]] = QUEUED;
	}
	dc_poll(fans.count);
}

static void
count_failure(DcSearch *search)
{
	const DcField *field = search->field;
	const DcCandidate *widest = &search->climber.widest;
	const DcSpan fans = dc_candidate_side(widest, DC_FANS);
	const uint64 judged_degree =
		JUDGED_DEGREE +
		JUDGED_DEGREE_PER_CENTER * widest->members[dc_facing_side(field, DC_FANS)].count;

	for (uint32 i = 0; i < fans.count; i++)
	{
		uint8 *failures = &search->seed_states[fans.items[i]];

		if (*failures < MAX_FAILURES &&
			dc_degree(&field->sides[DC_FANS].lists, fans.items[i]) <= judged_degree)
			(*failures)++;
	}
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

static void
try_seed(DcSearch *search, DcNode seed)
{
	DcClimber *climber = &search->climber;

	if (!dc_start_at_seed(climber, seed))
		return;
	if (!climb_and_propose(search) &&
		!(dc_start_at_pair(climber, seed) && climb_and_propose(search)))
	{
		count_failure(search);
		return;
	}
	dc_accept_pieces(search);
	dc_queue_seeds(search, dc_candidate_side(&climber->now, DC_FANS));
	dc_queue_seeds(search, (DcSpan){&seed, 1});
}

static void
run_pass(DcSearch *search)
{
	const DcFieldSide *fans = &search->field->sides[DC_FANS];
	uint64 *order = dc_new(uint64, search->seeds.count);
	Size count = 0;

	for (Size i = 0; i < search->seeds.count; i++)
	{
		const DcNode fan = search->seeds.items[i];
		const uint64 links = dc_field_open_degree(search->field, DC_FANS, fan);

		dc_field_look_ahead(fans, dc_list_span(&search->seeds), i);
		search->seed_states[fan] = 0;
		if (links >= DC_MIN_LINKS)
			order[count++] = links << 32 | fan;
	}
	dc_list_free(&search->seeds);
	dc_sort_uint64(order, count);

	dc_phase("growing communities", count);
	for (Size i = 0; i < count; i++)
	{
		dc_prefetch(&fans->lists.offsets[(DcNode) order[Min(i + 4, count - 1)]]);
		dc_field_fetch_list(fans, (DcNode) order[Min(i + 2, count - 1)]);
		if (search->seed_states[(DcNode) order[i]] < MAX_FAILURES)
			try_seed(search, (DcNode) order[i]);
		dc_advance(i);
		dc_poll(1);
	}
	dc_free(order);
}

void
dc_discover(DcSearch *search)
{
	while (search->seeds.count > 0)
		run_pass(search);
}
