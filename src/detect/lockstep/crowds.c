/*
 * crowds.c
 *	  Proposes the rings that are too large to be found from a few of their fans.
 *
 * A ring that has a good share of all fans makes its own windows busy.  Any dozen of its
 * fans could then have met there by chance, and a climb from them fails, although the
 * whole ring is far from chance.  So we also start from the whole of each large burst,
 * and add the bursts in which a sample of its fans turn up clearly more often than chance
 * would have it.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/crowds.h"
#include "search/limits.h"
#include "support/progress.h"
#include "support/sort.h"

/* A burst is large if it can fill the sample. */
#define SAMPLE_SIZE 128

/* Another burst needs this share of the sample, and so many deviations over chance. */
#define LEAST_SHARE 0.2
#define LEAST_DEVIATIONS 4

/*
 * The largest bursts go first, until the samples have read as many links as there are,
 * and this many more.
 */
#define SPARE_WORK 1000000

typedef struct Crowds
{
	const DcBursts *bursts;
	const DcAdjacency *by_fan;
	uint8 *counts;	  /* by burst: the fans of the sample in it; zero between uses */
	uint64 *proposed; /* a bit per burst */
	DcNodeList met;	  /* the bursts that have a count */
	DcNodeList centers;
	uint64 work;
} Crowds;

static DcNode
sampled_fan(DcSpan fans, int place)
{
	return fans.items[(uint64) place * fans.count / SAMPLE_SIZE];
}

static void
count_sample(Crowds *crowds, DcSpan fans)
{
	StaticAssertStmt(SAMPLE_SIZE <= PG_UINT8_MAX, "a count must fit in a byte");

	crowds->met.count = 0;
	for (int place = 0; place < SAMPLE_SIZE; place++)
	{
		const DcSpan own = dc_neighbors(crowds->by_fan, sampled_fan(fans, place));

		for (uint32 i = 0; i < own.count; i++)
			if (crowds->counts[own.items[i]]++ == 0)
				dc_list_push(&crowds->met, own.items[i]);
		crowds->work += own.count;
		dc_poll(own.count);
	}
}

/* Each fan has spent one of its links on the burst from which it was sampled. */
static bool
exceeds_chance(const Crowds *crowds, DcSpan fans, uint32 other)
{
	const DcBursts *bursts = crowds->bursts;
	const double share =
		dc_degree(&bursts->fans, other) / (double) (bursts->link_count - fans.count);
	double mean = 0;
	double variance = 0;

	for (int place = 0; place < SAMPLE_SIZE; place++)
	{
		const double missing =
			exp(-share * (bursts->fan_degrees[sampled_fan(fans, place)] - 1));

		mean += 1 - missing;
		variance += missing * (1 - missing);
	}
	dc_poll((uint64) SAMPLE_SIZE * 8);
	return crowds->counts[other] > mean + LEAST_DEVIATIONS * sqrt(variance);
}

static void
try_burst(Crowds *crowds, uint32 burst, DcCommunities *proposals)
{
	const DcSpan fans = dc_neighbors(&crowds->bursts->fans, burst);
	DcNodeList *centers = &crowds->centers;

	count_sample(crowds, fans);
	centers->count = 0;
	for (Size i = 0; i < crowds->met.count; i++)
	{
		const uint32 other = crowds->met.items[i];

		if (other == burst || (crowds->counts[other] >= LEAST_SHARE * SAMPLE_SIZE &&
							   !dc_bitset_has(crowds->proposed, other) &&
							   exceeds_chance(crowds, fans, other)))
		{
			dc_bitset_add(crowds->proposed, other);
			dc_list_push(centers, crowds->bursts->centers[other]);
		}
		crowds->counts[other] = 0;
		dc_poll_index(i);
	}
	centers->count = dc_sort_distinct(centers->items, centers->count, centers->items);
	if (centers->count >= DC_MIN_LINKS)
		dc_communities_add(proposals, fans, dc_list_span(centers));
	else
		dc_bitset_remove(crowds->proposed, burst);
}

static bool
has_seed(const DcStart *start, DcSpan fans)
{
	dc_poll(fans.count);
	for (uint32 i = 0; i < fans.count; i++)
		if (dc_is_seed(start, fans.items[i]))
			return true;
	return false;
}

DcCommunities *
dc_propose_crowds(const DcBursts *bursts, const DcAdjacency *by_fan, const DcStart *start)
{
	Crowds crowds = {.bursts = bursts,
					 .by_fan = by_fan,
					 .counts = dc_new_zero(uint8, bursts->count),
					 .proposed = dc_bitset_new(bursts->count)};
	DcCommunities *proposals = dc_communities_create(true);
	uint64 *order = dc_new(uint64, bursts->link_count / SAMPLE_SIZE);
	Size count = 0;

	for (uint32 burst = 0; burst < bursts->count; burst++)
	{
		const DcSpan fans = dc_neighbors(&bursts->fans, burst);

		if (fans.count >= SAMPLE_SIZE && has_seed(start, fans))
			order[count++] = (uint64) ~fans.count << 32 | burst;
		dc_poll_index(burst);
	}
	dc_sort_uint64(order, count);
	for (Size i = 0; i < count && crowds.work < bursts->link_count + SPARE_WORK; i++)
		if (!dc_bitset_has(crowds.proposed, (uint32) order[i]))
			try_burst(&crowds, (uint32) order[i], proposals);
	dc_free(order);
	dc_free(crowds.counts);
	dc_free(crowds.proposed);
	dc_list_free(&crowds.met);
	dc_list_free(&crowds.centers);
	return proposals;
}
