/*
 * companions.c
 *	  Finds the fans that share the most of a seed's rarest targets.
 *
 * This runs for most fans of the graph, and most fans that it meets share a single target
 * with the seed.  So those are not even listed, and their counts are never cleared: each
 * seed counts upwards from a base that is above all earlier counts.
 */
#include "postgres.h"

#include "detect/dense/companions.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A seed may read this many in-links, plus some more per link of its own.  In one pass,
 * that work is thus linear in the size of the graph.
 */
#define BASE_SEED_WORK 256
#define SEED_WORK_PER_LINK 32

/* Three long lists seldom have a fan in common by chance. */
#define FULL_LISTS 3

/* With a low threshold, a region still starts from this many fans. */
#define MIN_COMPANIONS 8

/* A region starts from up to this many fans, including the seed. */
static inline uint64
starting_fans(uint32 min_links)
{
	return Max(MIN_COMPANIONS, 2 * (uint64) min_links);
}

/* Lists the seed's targets in "keys", from the rarest. */
static void
order_targets(DcCompanions *search, const DcSide *centers, DcSpan targets)
{
	dc_reserve(search->keys, search->key_capacity, targets.count);
	for (uint32 i = 0; i < targets.count; i++)
	{
		dc_prefetch(&centers->lists.offsets[targets.items[i]]);
		dc_prefetch(&centers->lengths[targets.items[i]]);
		search->keys[i] =
			(uint64) centers->degrees[targets.items[i]] << 32 | targets.items[i];
	}
	dc_sort_uint64(search->keys, targets.count);
}

static void
count_fans(DcCompanions *search, DcSpan fans)
{
	const uint32 base = search->base;
	uint32 *counts = search->counts;
	Size repeated_count = search->repeated.count;
	DcNode *repeated;

	dc_reserve(search->repeated.items, search->repeated.capacity,
			   repeated_count + fans.count);
	repeated = search->repeated.items;
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcNode fan = fans.items[i];
		uint32 count;

		if (i % DC_FETCH_BATCH == 0)
			dc_fetch_tallies(counts, fans, i);
		if (unlikely(fan & DC_REMOVED))
			continue;
		counts[fan] = count = Max(counts[fan], base) + 1;
		repeated[repeated_count] = fan;
		repeated_count += count == base + 2;
	}
	search->repeated.count = repeated_count;
	dc_poll(fans.count + 1);
}

/* Returns those of a hub's fans that may share enough with a seed that has only hubs. */
static DcSpan
likely_fans(DcRegion *region, DcNode hub, DcSpan all)
{
	DcHubIndex *index = dc_region_hub_index(region);
	const uint32 rank = dc_hub_rank(index, hub);

	return index->lengths != NULL && rank != DC_NO_NODE ? dc_hub_short_list(index, rank)
														: all;
}

/*
 * Reads the targets' lists from the rarest up, until the allowance is spent.  The first
 * min_links are always read, if only through a window.  Returns what it read of the
 * first.
 *
 * If even the first list is too long, windows would show little but the seed's neighbours
 * in the numbering.  So a few lists are then read in full, from the region's budget.
 */
static DcSpan
count_shared_targets(DcCompanions *search, DcRegion *region, DcNode seed,
					 uint32 target_count, uint32 min_links)
{
	DcResidual *residual = region->residual;
	const uint64 allowance = BASE_SEED_WORK + (uint64) SEED_WORK_PER_LINK * target_count;

	/*
	 * A window narrower than starting_fans could not show enough fans for any center to
	 * join them.  At thresholds above 20, min_links such windows may exceed the
	 * allowance.  We accept that, since they cost at most twice the threshold per link.
	 */
	const uint64 width = Max(allowance / min_links, starting_fans(min_links));
	const bool has_only_hubs = search->keys[0] >> 32 > allowance;
	const uint32 in_full =
		has_only_hubs && dc_region_may_be_exact(region) ? FULL_LISTS : 0;
	DcSpan first = {0};
	uint64 work = 0;

	search->repeated.count = 0;
	search->saw_only_windows = has_only_hubs && in_full == 0;
	for (uint32 i = 0; i < target_count; i++)
	{
		DcSpan fans = dc_residual_list(residual, DC_CENTERS, (DcNode) search->keys[i]);

		if (i < in_full)
		{
			fans = likely_fans(region, (DcNode) search->keys[i], fans);
			region->exact_work += fans.count;
		}
		else if (work + fans.count > allowance)
		{
			if (i >= min_links)
				break;
			fans = dc_residual_window(fans, (uint32) Min(width, fans.count), seed);
		}
		count_fans(search, fans);
		work += fans.count;
		first = i == 0 ? fans : first;
	}
	return first;
}

void
dc_start_with_companions(DcCompanions *search, DcRegion *region, DcNode seed,
						 uint32 min_links)
{
	DcResidual *residual = region->residual;
	DcSide *fans = &residual->sides[DC_FANS];
	DcNodeList *chosen = &region->members[DC_FANS];
	const uint32 target_count = fans->degrees[seed];
	const Size wanted = starting_fans(min_links) - 1;
	const uint32 most_links = dc_prolific_degree(target_count);
	DcSpan rarest;
	uint32 best = 0;

	Assert(min_links > 0 && target_count > 0 && region->touched.count == 0);
	if (search->base > PG_UINT32_MAX - target_count - 2)
	{
		dc_fill(search->counts, 0, fans->count * sizeof(uint32));
		search->base = 0;
	}
	dc_residual_copy_list(residual, DC_FANS, seed, &region->members[DC_CENTERS]);
	order_targets(search, &residual->sides[DC_CENTERS],
				  dc_region_side(region, DC_CENTERS));
	rarest = count_shared_targets(search, region, seed, target_count, min_links);

	for (Size i = 0; i < search->repeated.count; i++)
	{
		const DcNode fan = search->repeated.items[i];

		if (fan == seed || fans->degrees[fan] == 0 || fans->degrees[fan] > most_links)
			continue;
		dc_list_push(&region->touched, fan);
		fans->tallies[fan] = search->counts[fan] - search->base;
		best = Max(best, fans->tallies[fan]);
	}

	/*
	 * Fans that share less than about a third as much as the best would lead the region
	 * away to their own communities.
	 */
	dc_region_keep_best(region, DC_FANS, Min(best, PG_UINT8_MAX) / 3 + 1, wanted);
	dc_list_assign(chosen, dc_list_span(&region->touched));
	dc_unplace(fans->tallies, dc_list_span(chosen));
	region->touched.count = 0;
	for (uint32 i = 0; best < 3 && i < rarest.count && chosen->count < wanted; i++)
	{
		const DcNode fan = rarest.items[i];

		if (fan != seed && dc_residual_is_live(residual, DC_FANS, fan) &&
			search->counts[fan] == search->base + 1 && fans->degrees[fan] <= most_links)
			dc_list_push(chosen, fan);
	}
	dc_list_push(chosen, seed);
	dc_sort_uint32(chosen->items, chosen->count);
	search->base += target_count;
}

void
dc_companions_free(DcCompanions *search)
{
	dc_free(search->counts);
	dc_list_free(&search->repeated);
	dc_free(search->keys);
}
