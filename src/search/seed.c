/*
 * seed.c
 *	  Gives a climb its start: a fan, and the fans that share its most surprising targets.
 */
#include "postgres.h"

#include "search/climber.h"
#include "support/hash.h"
#include "support/sort.h"

/*
 * The in-links that a seed may read, which keeps all seeds together linear in the edges.
 * Eight times as many found at most 2% more surprise on the benchmark's graphs.
 */
#define SEED_WORK 256
#define SEED_WORK_PER_LINK 32

/*
 * A seed with many targets that are all hubs reads too few to tell its ring from chance.
 * So a share of those seeds read much more, which is enough for a ring to have one.
 */
#define MANY_TARGETS 16
#define THOROUGH_ONE_IN 8
#define THOROUGH_FACTOR 16

/* The first of those lists are fetched together, so that their cache misses overlap. */
#define FETCHED_LISTS 8

/* With 4 the search found less surprise, and with 16 its results were less steady. */
#define COMPANIONS 8

/*
 * Fans that share far less than the best one would lead the climb to their own kind.  The
 * share is that of dense/cocitation.c.  It is what lets a side be as small as two.
 */
#define COMPANION_SHARE 0.33

/* The middle rate, 0.45.  Starting at 0.18 or at 0.74 found less surprise. */
#define FIRST_RATE (DC_RATE_COUNT / 2 - 1)

/*
 * A prolific fan may share different targets with each companion, so that no center suits
 * them all.  A pair is worth a start of its own if it could pay for two fans and some
 * centers: below this many nats of shared weight, pairs added next to nothing on the
 * benchmark's graphs.
 */
#define PAIR_WEIGHT 64

/*
 * In a dense graph a seed can read only some of its targets, and a ring lifts its own
 * just above the others.  So each seed sees the degrees multiplied by a factor from 1
 * to 4.
 */
static inline uint64
blurred_degree(uint64 degree, DcNode seed, DcNode target)
{
	const uint64 sixteenths = 16 + dc_hash_uint64((uint64) seed << 32 | target) % 48;

	return Min(degree * sixteenths, PG_UINT32_MAX);
}

/* Lists the seed's open targets in climber->keys, the rarer first, and counts them. */
static uint32
list_targets(DcClimber *climber, DcNode seed)
{
	const DcSearchGraph *graph = climber->graph;
	const DcAdjacency *in = &graph->sides[dc_facing_side(graph, DC_FANS)].lists;
	const DcSpan list = dc_neighbors(&graph->sides[DC_FANS].lists, seed);
	uint32 count = 0;

	dc_reserve(climber->keys, climber->key_capacity, list.count);
	for (uint32 i = 0; i < list.count; i++)
	{
		const DcNode target = dc_entry_node(list.items[i]);
		const uint64 degree = dc_entry_is_open(list.items[i]) ? dc_degree(in, target) : 0;

		if (degree >= DC_MIN_LINKS)
			climber->keys[count++] = blurred_degree(degree, seed, target) << 32 | target;
	}
	dc_sort_uint64(climber->keys, count);
	dc_poll(list.count + 1);
	return count;
}

static uint64
allowance_of(const DcClimber *climber, DcNode seed, uint32 target_count)
{
	const DcSearchGraph *graph = climber->graph;
	const DcAdjacency *in = &graph->sides[dc_facing_side(graph, DC_FANS)].lists;
	const bool is_thorough = target_count > MANY_TARGETS &&
							 dc_degree(in, (DcNode) climber->keys[0]) > DC_SHORT_LIST &&
							 dc_hash_uint64(seed) % THOROUGH_ONE_IN == 0;

	return (SEED_WORK + (uint64) SEED_WORK_PER_LINK * target_count) *
		   (is_thorough ? THOROUGH_FACTOR : 1);
}

/* Tallies the other fans of the targets, as far as the seed's allowance of work goes. */
static void
tally_shared_targets(DcClimber *climber, DcNode seed, uint32 target_count)
{
	const DcSearchGraph *graph = climber->graph;
	const DcAdjacency *in = &graph->sides[dc_facing_side(graph, DC_FANS)].lists;
	const uint64 allowance = allowance_of(climber, seed, target_count);
	uint64 work = 0;

	for (uint32 i = 0; i < Min(target_count, FETCHED_LISTS); i++)
		dc_fetch_entries(&graph->sides[dc_facing_side(graph, DC_FANS)],
						 (DcNode) climber->keys[i]);
	for (uint32 i = 0; i < target_count; i++)
	{
		const DcNode target = (DcNode) climber->keys[i];
		DcSpan fans = dc_neighbors(in, target);

		if (work + fans.count > allowance)
		{
			if (i >= DC_MIN_LINKS)
				break;
			fans = dc_window(fans, allowance / DC_MIN_LINKS, seed);
		}
		dc_tally(climber, DC_FANS, target, fans);
		work += fans.count;
	}

	/* Without direction, a link to the seed itself counts like a shared target. */
	if (!graph->directed)
		dc_tally(climber, DC_FANS, seed,
				 dc_window(dc_neighbors(in, seed), allowance, seed));
	dc_finish_tally(climber, DC_FANS);
}

/* Clears the tallies, and counts the best fans, which it writes as weight and number. */
static uint32
choose_companions(DcClimber *climber, DcNode seed, uint64 best[COMPANIONS + 1])
{
	DcSlot *slots = climber->graph->sides[DC_FANS].slots;
	uint32 count = 0;

	for (Size i = 0; i < climber->touched.count; i++)
	{
		const DcNode fan = climber->touched.items[i];

		if (slots[fan].links >= DC_MIN_LINKS && fan != seed)
		{
			const float units =
				Min(slots[fan].weight / DC_NAT_UNIT, (float) PG_INT32_MAX);
			const uint64 key = (uint64) units << 32 | (uint32) ~fan;
			uint32 place = count;

			for (; place > 0 && best[place - 1] < key; place--)
				best[place] = best[place - 1];
			best[place] = key;
			count += count < COMPANIONS;
		}
		slots[fan].links = 0;
		slots[fan].weight = 0;
	}
	climber->touched.count = 0;
	return count;
}

/* Makes "now" the seed and, as its first guess at the centers, the listed targets. */
static void
start_with_targets(DcClimber *climber, DcNode seed, uint32 target_count)
{
	DcCandidate *now = &climber->now;

	now->members[DC_FANS].count = now->members[DC_CENTERS].count = 0;
	dc_list_push(&now->members[DC_FANS], seed);
	for (uint32 i = 0; i < target_count && climber->graph->directed; i++)
		dc_list_push(&now->members[DC_CENTERS], (DcNode) climber->keys[i]);
	now->rate = Max(climber->min_rate, FIRST_RATE);
	now->score = 0;
	now->edge_count = 0;
}

bool
dc_start_at_seed(DcClimber *climber, DcNode seed)
{
	DcNodeList *fans = &climber->now.members[DC_FANS];
	const uint32 target_count = list_targets(climber, seed);
	uint64 best[COMPANIONS + 1];
	uint32 count;

	if (target_count < DC_MIN_LINKS)
		return false;
	start_with_targets(climber, seed, target_count);
	tally_shared_targets(climber, seed, target_count);
	count = choose_companions(climber, seed, best);
	if (count == 0)
		return false;

	for (uint32 i = 0; i < count; i++)
		if ((double) (best[i] >> 32) >= COMPANION_SHARE * (double) (best[0] >> 32))
			dc_list_push(fans, ~(uint32) best[i]);
	climber->partner =
		fans->count > 2 && (double) (best[0] >> 32) * DC_NAT_UNIT >= PAIR_WEIGHT
			? fans->items[1]
			: DC_NO_NODE;
	dc_candidate_copy(&climber->widest, &climber->now);
	return true;
}

bool
dc_start_at_pair(DcClimber *climber, DcNode seed)
{
	if (climber->partner == DC_NO_NODE)
		return false;
	start_with_targets(climber, seed, list_targets(climber, seed));
	dc_list_push(&climber->now.members[DC_FANS], climber->partner);
	return true;
}
