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
 * The model of fans and centers is that of Dourisboure, Geraci and Pellegrini (see
 * degree_filter.c), but this search is not in their paper.  Its constants trade time
 * against missed communities, and are choices, not measured optima.
 */
#include "postgres.h"

#include "detect/dense/companions.h"
#include "detect/dense/dense.h"
#include "support/progress.h"
#include "support/sort.h"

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
	DcNodeList queue;
	uint8 *states; /* by fan: its failures, and QUEUED */
	DcCompanions companions;
} Search;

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

	dc_start_with_companions(&search->companions, region, seed, search->rules.min_links);
	if (dc_region_grow(region, &search->rules) &&
		dc_region_extract(region, seed, &search->rules, search->found))
	{
		for (Size i = 0; i < fans->count; i++)
			queue_seed(search, fans->items[i]);
		queue_seed(search, seed);
		return;
	}
	region->cut_count += search->companions.saw_only_windows;
	for (Size i = 0; i < fans->count; i++)
		if ((search->states[fans->items[i]] & ~QUEUED) < MAX_FAILURES)
			search->states[fans->items[i]]++;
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
					 .companions.counts = dc_new_zero(uint32, fans->count),
					 .states = dc_new_zero(uint8, fans->count)};

	for (DcNode fan = 0; fan < fans->count; fan++)
		if (fans->degrees[fan] > 0)
			queue_seed(&search, fan);
	dc_phase("growing communities", search.queue.count);
	while (search.queue.count > 0)
		run_pass(&search);
	dc_region_warn_if_cut(
		&search.region,
		"Raise threshold, or leave the most popular targets out of the edges.");

	dc_region_free(&search.region);
	dc_list_free(&search.queue);
	dc_free(search.states);
	dc_companions_free(&search.companions);
	return search.found;
}
