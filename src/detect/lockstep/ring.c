/*
 * ring.c
 *	  The links inside a ring, and their score.
 *
 * The score is that of model/score.c, with a window in the place of each
 * center.  Chance keeps every event's center and time, and draws its fan anew, in
 * proportion to the fans' activity.  A fan that has d of all m events thus turns up in a
 * window of n events with the probability
 *
 *		p = 1 - (1 - d / m)^n,
 *
 * so a link counts for less the busier its center was just then.  A sliding window gains
 * and loses each event once, so there are at most 2m windows, and naming one costs ln 2m.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/ring.h"
#include "support/bitset.h"
#include "support/progress.h"

void
dc_ring_copy(DcRing *to, const DcRing *from)
{
	dc_list_assign(&to->fans, dc_list_span(&from->fans));
	dc_reserve(to->windows, to->window_capacity, from->window_count);
	dc_copy(to->windows, from->windows, from->window_count * sizeof(DcWindow));
	to->window_count = from->window_count;
	to->rate = from->rate;
	to->hit_count = from->hit_count;
}

void
dc_ring_free(DcRing *ring)
{
	dc_list_free(&ring->fans);
	dc_free(ring->windows);
	*ring = (DcRing){0};
}

/* The first window that ends after an event, or their count. */
static uint32
window_from(const DcRing *ring, uint64 event)
{
	uint32 low = 0;
	uint32 high = (uint32) ring->window_count;

	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (ring->windows[middle].end <= event)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Both lists ascend, so each is searched for the next item of the other. */
bool
dc_next_hit(DcHitWalk *walk, DcHit *hit)
{
	const DcRing *ring = walk->ring;

	for (;;)
	{
		const DcSpan rest = walk->rest;
		const uint32 window = rest.count > 0 ? window_from(ring, rest.items[0])
											 : (uint32) ring->window_count;
		uint32 first;
		uint32 end;

		dc_poll(16);
		if (window == ring->window_count)
		{
			if (walk->started == walk->fans.count)
				return false;
			walk->rest =
				dc_neighbors(&walk->events->by_fan, walk->fans.items[walk->started++]);
			continue;
		}
		first = dc_span_position(rest, ring->windows[window].first);
		for (end = first;
			 end < rest.count && rest.items[end] < ring->windows[window].end;)
			end++;
		Assert(end > 0);
		walk->rest = (DcSpan){rest.items + end, rest.count - end};
		if (end > first && !dc_bitset_has(walk->events->taken, rest.items[first]))
		{
			*hit = (DcHit){walk->started - 1, window, rest.items[first],
						   rest.items[end - 1]};
			return true;
		}
	}
}

bool
dc_has_hits(const DcEvents *events, const DcRing *ring, DcNode fan, double least)
{
	DcHitWalk walk = dc_hits_of_fans(events, ring, (DcSpan){&fan, 1});
	uint32 count = 0;

	for (DcHit hit; count < least && dc_next_hit(&walk, &hit);)
		count++;
	return count >= least;
}

static uint32
pairs_of_fan(const DcRing *ring, DcNode fan)
{
	Size low = 0;
	Size high = ring->window_count;

	while (low < high)
	{
		const Size middle = low + (high - low) / 2;

		if (ring->windows[middle].center == fan)
			return (uint32) ring->window_count - 1;
		if (ring->windows[middle].center < fan)
			low = middle + 1;
		else
			high = middle;
	}
	return (uint32) ring->window_count;
}

static uint32
pairs_of_center(const DcRing *ring, DcNode center)
{
	return (uint32) ring->fans.count - dc_span_has(dc_list_span(&ring->fans), center);
}

double
dc_ring_pairs(const DcRing *ring)
{
	double pairs = 0;

	for (Size i = 0; i < ring->window_count; i++)
		pairs += pairs_of_center(ring, ring->windows[i].center);
	dc_poll(ring->window_count);
	return pairs;
}

static double
activity(const DcEvents *events, DcNode fan)
{
	return (double) dc_degree(&events->by_fan, fan) / events->count;
}

static double
link_odds(const DcEvents *events, DcNode fan, const DcWindow *window)
{
	dc_poll(16);
	return expm1(-log1p(-activity(events, fan)) * (window->end - window->first));
}

double
dc_expected_hits(const DcEvents *events, const DcRing *ring)
{
	double hits = 0;

	for (Size i = 0; i < ring->fans.count; i++)
		for (Size j = 0; j < ring->window_count; j++)
			if (ring->fans.items[i] != ring->windows[j].center)
				hits += 1 - 1 / (1 + link_odds(events, ring->fans.items[i],
											   &ring->windows[j]));
	return hits;
}

double
dc_hit_weight(const DcEvents *events, DcNode fan, const DcWindow *window, double rate)
{
	return dc_link_weight(rate, link_odds(events, fan, window));
}

static double
fan_price(const DcEvents *events, DcNode fan)
{
	return dc_member_price(events->fan_count, activity(events, fan));
}

double
dc_window_price(const DcEvents *events)
{
	return log(2.0 * events->count);
}

double
dc_fan_due(const DcEvents *events, const DcRing *ring, DcNode fan, Size fan_count)
{
	return dc_member_due(pairs_of_fan(ring, fan), dc_pair_cost(ring->rate),
						 fan_price(events, fan), dc_last_credit(fan_count));
}

double
dc_center_due(const DcEvents *events, const DcRing *ring, DcNode center,
			  Size window_count)
{
	return dc_member_due(pairs_of_center(ring, center), dc_pair_cost(ring->rate),
						 dc_window_price(events), dc_last_credit(window_count));
}

static Size
most_hits(const DcRing *ring)
{
	Size most = 0;

	for (Size i = 0; i < ring->window_count; i++)
		most += Min(ring->windows[i].end - ring->windows[i].first, ring->fans.count);
	return most;
}

double
dc_score_ring(const DcEvents *events, DcRing *ring)
{
	double *odds = dc_new(double, most_hits(ring));
	DcHitWalk walk = dc_hits_of_ring(events, ring);
	double fan_prices = 0;
	double ratio;

	ring->hit_count = 0;
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		odds[ring->hit_count++] =
			link_odds(events, ring->fans.items[hit.fan], &ring->windows[hit.window]);
	ratio =
		dc_best_ratio_of_odds(odds, ring->hit_count, dc_ring_pairs(ring), &ring->rate);
	dc_free(odds);

	for (Size i = 0; i < ring->fans.count; i++)
		fan_prices += fan_price(events, ring->fans.items[i]);
	return dc_score(
		ratio, dc_side_price(fan_prices, ring->fans.count) +
				   dc_side_price((double) ring->window_count * dc_window_price(events),
								 ring->window_count));
}

void
dc_take_pairs(DcEvents *events, const DcRing *ring, DcNodeList *held)
{
	DcHitWalk walk = dc_hits_of_ring(events, ring);

	for (DcHit hit; dc_next_hit(&walk, &hit);)
	{
		const DcSpan pair = dc_events_of_hit(&walk, &hit);

		for (uint32 i = 0; i < pair.count; i++)
		{
			Assert(!dc_bitset_has(events->taken, pair.items[i]));
			dc_bitset_add(events->taken, pair.items[i]);
		}
		if (held != NULL)
			dc_list_append(held, pair);
	}
}

void
dc_release_pairs(DcEvents *events, DcSpan held)
{
	for (uint32 i = 0; i < held.count; i++)
	{
		dc_bitset_remove(events->taken, held.items[i]);
		dc_poll_index(i);
	}
}
