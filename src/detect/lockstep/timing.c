/*
 * timing.c
 *	  Tells a ring from a group whose timing has an everyday cause.
 *
 * A ring's score (ring.c) is also high for a group that merely has the same taste, if its
 * links fall into common windows for an everyday reason.  So here we take the links as
 * given, and score their times alone.  Chance puts a link into its center's window with
 * the probability that rhythm.c gives.
 *
 * The links that a fan makes in one sitting are one coincidence, and count once.  A link
 * outside its window counts against the ring.
 *
 * The price is that of placing the windows, and of picking the members among their peers,
 * who have much the same links at any time.  If 500 accounts rate the same 20 items, each
 * in one sitting, some 17 do so on each day of a month.  Each of those adds ln 30 = 3.4
 * nats, but picking it among the 500 costs 4.3.  If the 17 had no peers, they would be a
 * ring.  Where the links alone are no surprise, what they lack must be paid instead,
 * because then the members could have been picked anywhere.
 */
#include "postgres.h"

#include <math.h>

#include "datatype/timestamp.h"

#include "detect/lockstep/timing.h"
#include "graph/intersect.h"
#include "support/progress.h"
#include "support/sort.h"

/* A sitting is taken to last a window, or an evening if that is longer. */
#define MIN_SITTING (6 * USECS_PER_HOUR)

/* A peer has at least this share of the links of the average member. */
#define PEER_SHARE 0.5

/* Peers are estimated from about this many links of each side. */
#define PEER_SAMPLE 256

DcTimingJudge
dc_timing_judge(const DcEvents *events, DcGraph *graph)
{
	return (DcTimingJudge){events, {.graph = graph}, dc_rhythm(events)};
}

void
dc_timing_judge_free(DcTimingJudge *judge)
{
	dc_group_rater_free(&judge->rater);
	dc_rhythm_free(&judge->rhythm);
}

static DcKeyed
timed_chance(int64 time, double chance)
{
	DcKeyed item = {.key = dc_int64_key(time)};

	memcpy(&item.value, &chance, sizeof(chance));
	return item;
}

static int
compare_chances(const void *a, const void *b, void *unused)
{
	return (*(const double *) a > *(const double *) b) -
		   (*(const double *) a < *(const double *) b);
}

/*
 * Groups timed chances into sittings, writes the median chance of each, and counts them.
 * The highest would let one release excuse a ring, and the lowest one stray link accuse a
 * crowd.
 */
static Size
merge_sittings(const DcEvents *events, DcKeyed *items, Size count, double *chances)
{
	const uint64 length = Max(events->within, MIN_SITTING);
	Size sittings = 0;

	dc_sort_keyed(items, count);
	for (Size first = 0, size; first < count; first += size)
	{
		double *own = chances + sittings++;

		for (size = 0;
			 first + size < count && items[first + size].key - items[first].key <= length;
			 size++)
			memcpy(&own[size], &items[first + size].value, sizeof(double));
		qsort_interruptible(own, size, sizeof(double), compare_chances, NULL);
		own[0] = own[size / 2];
	}
	return sittings;
}

/*
 * The log-likelihood ratio of the fans' sittings, and of the links that miss their
 * windows.
 */
static double
ratio_of_sittings(const DcEvents *events, const DcRing *ring,
				  const double *window_chances, uint64 misses)
{
	DcKeyed *items = dc_new(DcKeyed, ring->window_count);
	double *odds = dc_new(double, ring->hit_count);
	Size sittings = 0;
	double ratio;
	double rate;

	for (Size i = 0; i < ring->fans.count; i++)
	{
		DcHitWalk walk = dc_hits_of_fans(events, ring, (DcSpan){&ring->fans.items[i], 1});
		Size count = 0;

		for (DcHit hit; dc_next_hit(&walk, &hit);)
			items[count++] = timed_chance(events->times[hit.first],
										  1 - pow(1 - window_chances[hit.window],
												  dc_events_of_hit(&walk, &hit).count));
		sittings += merge_sittings(events, items, count, odds + sittings);
	}
	for (Size i = 0; i < sittings; i++)
		odds[i] = dc_odds(odds[i]);
	ratio = dc_best_ratio_of_odds(odds, sittings, (double) (sittings + misses), &rate);
	dc_free(items);
	dc_free(odds);
	return ratio;
}

/*
 * A window can be put where any one link is, so the first link of a sitting proves
 * nothing.
 */
static double
price_of_windows(const DcEvents *events, const DcRing *ring, const double *window_chances)
{
	DcKeyed *items = dc_new(DcKeyed, ring->window_count);
	double *chances = dc_new(double, ring->window_count);
	double price = 0;
	Size count;

	for (Size i = 0; i < ring->window_count; i++)
		items[i] = timed_chance(ring->windows[i].start, window_chances[i]);
	count = merge_sittings(events, items, ring->window_count, chances);
	for (Size i = 0; i < count; i++)
		price += log(2 / chances[i]);
	dc_free(items);
	dc_free(chances);
	return price;
}

static uint32
links_to_members(const DcEvents *events, int side, DcNode node, DcSpan others)
{
	const DcAdjacency *out = &events->graph->out;
	uint32 links = 0;

	if (side == DC_FANS)
		return dc_count_common(dc_neighbors(out, node), others);
	for (uint32 i = 0; i < others.count; i++)
		links += dc_span_has(dc_neighbors(out, others.items[i]), node);
	dc_poll((uint64) others.count * 8);
	return links;
}

/*
 * The price of picking one side among its peers.  A peer with k links to the other side
 * is met k times in that side's lists, so each meeting counts as 1 / k of one.  A fan
 * that has those links inside the windows is no peer, but a member that was left out.
 */
static double
price_among_peers(const DcEvents *events, const DcRing *ring, int side,
				  const DcSpan members[2])
{
	const DcSpan own = members[side];
	const DcSpan others = members[1 - side];
	const DcAdjacency *lists =
		side == DC_FANS ? &events->graph->timeline.links : &events->graph->out;
	const double needed =
		Max(DC_MIN_LINKS, PEER_SHARE * (double) ring->hit_count / own.count);
	uint64 total = 0;
	uint64 stride;
	uint64 next;
	double peers = 0;

	for (uint32 i = 0; i < others.count; i++)
		total += dc_degree(lists, others.items[i]);
	stride = total / PEER_SAMPLE + 1;
	next = stride / 2;
	for (uint32 i = 0; i < others.count; i++)
	{
		const DcSpan list = dc_neighbors(lists, others.items[i]);

		for (; next < list.count; next += stride)
			if (!dc_span_has(own, list.items[next]))
			{
				const uint32 count =
					links_to_members(events, side, list.items[next], others);

				if (count >= needed &&
					!(side == DC_FANS &&
					  dc_has_hits(events, ring, list.items[next], needed)))
					peers += (double) stride / count;
			}
		next -= list.count;
	}
	dc_poll(others.count + (uint64) PEER_SAMPLE * 16);
	return lgamma(peers + own.count + 1) - lgamma(peers + 1) - lgamma(own.count + 1.0);
}

double
dc_timing_surprise(DcTimingJudge *judge, const DcRing *ring, DcSpan centers)
{
	const DcEvents *events = judge->events;
	const DcSpan members[2] = {dc_list_span(&ring->fans), centers};
	const DcRating timeless = dc_rate_sides(&judge->rater, members[DC_FANS], centers);
	const double picking = price_among_peers(events, ring, DC_FANS, members) +
						   price_among_peers(events, ring, DC_CENTERS, members);
	double *chances = dc_chances_of_windows(&judge->rhythm, ring, &timeless);
	double surprise;

	Assert(timeless.edge_count >= ring->hit_count);
	surprise = dc_score(
		ratio_of_sittings(events, ring, chances, timeless.edge_count - ring->hit_count),
		price_of_windows(events, ring, chances) +
			Max(picking, -timeless.surprise * M_LN10));
	dc_free(chances);
	return surprise;
}

/*
 * A star's fans are not picked, so the idle fans that came at other times count as its
 * misses.  Its links say nothing, and so the times must pay for the window in full.
 */
double
dc_star_timing_surprise(DcTimingJudge *judge, const DcStar *star)
{
	const DcRing *ring = &star->ring;
	const DcRating timeless = dc_rate_sides(&judge->rater, dc_list_span(&ring->fans),
											(DcSpan){&ring->windows[0].center, 1});
	double *chances = dc_chances_of_windows(&judge->rhythm, ring, &timeless);
	const double ratio = ratio_of_sittings(judge->events, ring, chances, star->absent);

	dc_free(chances);
	return dc_score(ratio, dc_window_price(judge->events));
}
