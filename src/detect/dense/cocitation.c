/*
 * cocitation.c
 *	  The default method of dense_communities.
 *
 * Seeds are fans, from the fewest links up, since those are the least likely to straddle
 * two communities.  For each:
 *
 * 1. Its companions are the fans that share the most of its rarest targets.
 * 2. They grow into a region: in turn, centers are the nodes that enough fans link to,
 *	  and fans those that link to enough centers.  "Enough" is generous, so that a
 *	  community that overlaps the seed's comes in whole, not as a fringe.
 * 3. The region is split for as long as it has distinct parts, and trimmed to the rules.
 * 4. The community's edges leave the graph.  Its nodes stay, to join others by other
 *	  edges.
 *
 * A seed whose targets are all hubs sees only a sample of their fans.  If it then finds
 * nothing, it is tried again at the end with nothing left out, as far as the budget
 *allows.
 *
 * For example, let fans 1-30 link to centers a-t, and fans 31-60 to k-z.  Seed 1 finds
 * 2-16 and centers a-t; those bring in 31-60, which bring in u-z.  The split keeps 1-30
 * and a-t.  Seed 31 then finds the other community in what is left.
 *
 * The model of fans and centers is that of Dourisboure, Geraci and Pellegrini (see
 * degree_filter.c), but this search is not in their paper.  Its constants trade time
 * against missed communities, and are choices, not measured optima.
 */
#include "postgres.h"

#include "detect/block/region.h"
#include "detect/dense/dense.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * To find its companions, a seed may read this many in-links, plus some more per link of
 * its own.  In one pass, that work is thus linear in the size of the graph.
 */
#define BASE_SEED_WORK 1024
#define SEED_WORK_PER_LINK 32

/* A region starts from up to this many fans, or twice the threshold if that is more. */
#define MIN_COMPANIONS 8

/*
 * A fan is no longer tried as a seed once it has been in this many regions that gave no
 * community.  Otherwise every fan of such a region would grow it again.
 */
#define MAX_FAILURES 2

/* Set in a fan's state while it waits in the queue. */
#define QUEUED 0x80

typedef struct Search
{
	DcResidual *residual;
	DcBlockRules rules;
	DcCommunities *found;
	DcRegion region;
	bool sampled_companions; /* for the seed at hand */
	DcNodeList queue;
	uint8 *states;	  /* by fan: its failures, and QUEUED */
	uint64 *in_doubt; /* the seeds whose last try was cut short, and found nothing */
	uint64 *keys;	  /* scratch for sorting */
	Size key_capacity;
} Search;

/*
 * Counts how many targets each fan shares with the seed.  Targets are read from the
 * rarest up, until the allowance is spent.  The first min_links targets are always read,
 * if only through a window.
 */
static void
tally_cocitations(Search *search, DcNode seed)
{
	DcResidual *residual = search->residual;
	const uint32 *in_degrees = residual->sides[DC_CENTERS].degrees;
	DcSpan targets = dc_residual_clean_list(residual, DC_FANS, seed);
	const uint32 min_targets = Max(search->rules.min_links, 1);
	const uint64 allowance = BASE_SEED_WORK + (uint64) SEED_WORK_PER_LINK * targets.count;
	uint64 work = 0;

	dc_reserve(search->keys, search->key_capacity, targets.count);
	for (uint32 i = 0; i < targets.count; i++)
		search->keys[i] = (uint64) in_degrees[targets.items[i]] << 32 | targets.items[i];
	dc_sort_uint64(search->keys, targets.count);

	for (uint32 i = 0; i < targets.count; i++)
	{
		DcSpan fans = dc_residual_list(residual, DC_CENTERS, (DcNode) search->keys[i]);

		if (work + fans.count > allowance)
		{
			if (i >= min_targets)
				break;
			if (!search->region.exact && fans.count > allowance / min_targets)
			{
				fans = dc_residual_window(fans, (uint32) (allowance / min_targets), seed);
				search->sampled_companions = true;
			}
		}
		dc_region_tally(&search->region, DC_FANS, fans, 1);
		work += fans.count;
	}
	dc_list_assign(&search->region.members[DC_CENTERS], targets);
}

/* Makes the seed and its companions the region's fans. */
static void
choose_companions(Search *search, DcNode seed)
{
	DcRegion *region = &search->region;
	DcSide *fans = &search->residual->sides[DC_FANS];
	DcNodeList *chosen = &region->members[DC_FANS];
	const Size wanted = Max(MIN_COMPANIONS, 2 * (Size) search->rules.min_links);
	Size fans_with_tally[256] = {0};
	Size above = 0;
	uint32 cut = lengthof(fans_with_tally) - 1;
	uint32 best = 0;
	Size ties;

	Assert(fans->degrees[seed] > 0);
	Assert(region->touched.count == 0);
	tally_cocitations(search, seed);
	fans->tallies[seed] = cut;
	for (Size i = 0; i < region->touched.count; i++)
	{
		DcNode fan = region->touched.items[i];

		fans->tallies[fan] = fans->degrees[fan] > 0 ? Min(fans->tallies[fan], cut) : 0;
		fans_with_tally[fans->tallies[fan]]++;
		if (fan != seed)
			best = Max(best, fans->tallies[fan]);
	}

	/*
	 * Lower the cut until enough fans reach it, but not below about a third of the best
	 * tally.  Fans that share far less than the best would lead the region away to their
	 * own communities.
	 */
	for (; cut > best / 3 + 1 && above + fans_with_tally[cut] < wanted; cut--)
		above += fans_with_tally[cut];
	ties = wanted - above;
	Assert(above < wanted);

	chosen->count = 0;
	for (Size i = 0; i < region->touched.count; i++)
	{
		DcNode fan = region->touched.items[i];

		if (fans->tallies[fan] > cut || (fans->tallies[fan] == cut && ties > 0))
		{
			ties -= fans->tallies[fan] == cut;
			dc_list_push(chosen, fan);
		}
		fans->tallies[fan] = 0;
	}
	fans->tallies[seed] = 0;
	region->touched.count = 0;
	dc_sort_uint32(chosen->items, chosen->count);
}

/* Queues a fan unless it is queued already, and forgets its failures. */
static void
queue_seed(Search *search, DcNode fan)
{
	if (!(search->states[fan] & QUEUED))
		dc_list_push(&search->queue, fan);
	search->states[fan] = QUEUED;
}

static void
try_seed(Search *search, DcNode seed)
{
	DcRegion *region = &search->region;
	const DcNodeList *fans = &region->members[DC_FANS];

	region->cut_short = search->sampled_companions = false;
	dc_bitset_remove(search->in_doubt, seed);
	choose_companions(search, seed);
	if (dc_region_grow(region, &search->rules) &&
		dc_region_extract(region, seed, &search->rules, search->found))
	{
		region->cut_count += region->cut_short;
		for (Size i = 0; i < fans->count; i++)
			queue_seed(search, fans->items[i]);
		queue_seed(search, seed);
		return;
	}
	for (Size i = 0; i < fans->count; i++)
	{
		if ((search->states[fans->items[i]] & ~QUEUED) < MAX_FAILURES)
			search->states[fans->items[i]]++;
		if (region->exact)
			dc_bitset_remove(search->in_doubt, fans->items[i]);
	}
	if (region->exact)
		region->cut_count += region->cut_short;
	else if (region->cut_short || search->sampled_companions)
		dc_bitset_add(search->in_doubt, seed);
}

/*
 * Tries the queued seeds from the lowest degree up.  The fans of each community found are
 * queued for the next pass, since their other edges may belong to another community.
 */
static void
run_pass(Search *search)
{
	const uint32 *degrees = search->residual->sides[DC_FANS].degrees;
	const Size count = search->queue.count;
	uint64 *seeds = dc_new(uint64, count);

	for (Size i = 0; i < count; i++)
		seeds[i] =
			(uint64) degrees[search->queue.items[i]] << 32 | search->queue.items[i];
	dc_sort_uint64(seeds, count);
	search->queue.count = 0;

	for (Size i = 0; i < count; i++)
	{
		DcNode seed = (DcNode) seeds[i];

		search->states[seed] &= ~QUEUED;
		if (degrees[seed] > 0 && search->states[seed] < MAX_FAILURES)
			try_seed(search, seed);
		dc_advance(Max(i, dc_progress.done));
		dc_poll(1);
	}
	dc_free(seeds);
}

/* Tries the seeds in doubt again, exactly.  Returns how many the budget did not cover. */
static uint32
settle_doubts(Search *search)
{
	const DcSide *fans = &search->residual->sides[DC_FANS];
	uint32 unsettled = 0;

	search->region.exact = true;
	for (DcNode fan = 0; fan < fans->count; fan++)
	{
		dc_poll(1);
		if (!dc_bitset_has(search->in_doubt, fan) || fans->degrees[fan] == 0)
			continue;
		if (dc_region_may_be_exact(&search->region))
			try_seed(search, fan);
		else
			unsettled++;
	}
	search->region.exact = false;
	return unsettled;
}

DcCommunities *
dc_dense_by_cocitation(DcResidual *residual, const DcDenseParams *params)
{
	const DcSide *fans = &residual->sides[DC_FANS];
	Search search = {.residual = residual,
					 .rules = {.min_links = params->threshold,
							   .min_density = params->min_density,
							   .drop_outliers = true},
					 .found = dc_communities_create(true),
					 .region = {.residual = residual},
					 .states = dc_new_zero(uint8, fans->count),
					 .in_doubt = dc_bitset_new(fans->count)};
	uint32 unsettled = 0;

	for (DcNode fan = 0; fan < fans->count; fan++)
		if (fans->degrees[fan] > 0)
			queue_seed(&search, fan);
	dc_phase("growing communities", search.queue.count);
	while (search.queue.count > 0)
	{
		run_pass(&search);
		if (search.queue.count == 0)
			unsettled = settle_doubts(&search);
	}
	search.region.cut_count += unsettled;
	dc_region_warn_if_cut(
		&search.region,
		"Raise threshold, or leave the most popular targets out of the edges.");

	dc_region_free(&search.region);
	dc_list_free(&search.queue);
	dc_free(search.states);
	dc_free(search.in_doubt);
	dc_free(search.keys);
	return search.found;
}
