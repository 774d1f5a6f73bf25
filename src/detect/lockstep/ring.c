/*
 * ring.c
 *	  The links inside a ring, and their score.
 *
 * The score is that of measure/scores/surprise.c, with a window in the place of each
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
	Assert(to->held.count == 0 && from->held.count == 0);
	dc_list_assign(&to->fans, dc_list_span(&from->fans));
	dc_reserve(to->windows, to->window_capacity, from->window_count);
	dc_copy(to->windows, from->windows, from->window_count * sizeof(DcWindow));
	to->window_count = from->window_count;
	to->rate = from->rate;
}

void
dc_ring_free(DcRing *ring)
{
	dc_list_free(&ring->fans);
	dc_list_free(&ring->held);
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
void
dc_add_hits(const DcEvents *events, const DcRing *ring, DcNode fan, uint32 position,
			DcHits *hits)
{
	DcSpan rest = dc_neighbors(&events->by_fan, fan);

	while (rest.count > 0)
	{
		const uint32 window = window_from(ring, rest.items[0]);
		uint32 first;
		uint32 end;

		if (window == ring->window_count)
			break;
		first = dc_span_position(rest, ring->windows[window].first);
		for (end = first;
			 end < rest.count && rest.items[end] < ring->windows[window].end;)
			end++;
		if (end > first && !dc_bitset_has(events->taken, rest.items[first]))
		{
			dc_reserve(hits->items, hits->capacity, hits->count + 1);
			hits->items[hits->count++] =
				(DcHit){position, window, rest.items[first], rest.items[end - 1]};
		}
		Assert(end > 0);
		rest = (DcSpan){rest.items + end, rest.count - end};
		dc_poll(16);
	}
	dc_poll(1);
}

void
dc_list_hits(const DcEvents *events, const DcRing *ring, DcHits *hits)
{
	hits->count = 0;
	for (uint32 i = 0; i < ring->fans.count; i++)
		dc_add_hits(events, ring, ring->fans.items[i], i, hits);
}

uint32
dc_pairs_of_fan(const DcRing *ring, DcNode fan)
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

uint32
dc_pairs_of_center(const DcRing *ring, DcNode center)
{
	return (uint32) ring->fans.count - dc_span_has(dc_list_span(&ring->fans), center);
}

double
dc_ring_pairs(const DcRing *ring)
{
	double pairs = 0;

	for (Size i = 0; i < ring->window_count; i++)
		pairs += dc_pairs_of_center(ring, ring->windows[i].center);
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
dc_link_weight(const DcEvents *events, DcNode fan, const DcWindow *window, double rate)
{
	return log1p(rate / link_odds(events, fan, window)) - log1p(-rate);
}

double
dc_fan_price(const DcEvents *events, DcNode fan)
{
	return dc_member_price(events->fan_count, activity(events, fan));
}

double
dc_window_price(const DcEvents *events)
{
	return log(2.0 * events->count);
}

double
dc_score_ring(const DcEvents *events, DcRing *ring, const DcHits *hits)
{
	double *odds = dc_new(double, hits->count);
	double score;

	for (Size i = 0; i < hits->count; i++)
		odds[i] = link_odds(events, ring->fans.items[hits->items[i].fan],
							&ring->windows[hits->items[i].window]);
	score = dc_best_ratio(odds, hits->count, dc_ring_pairs(ring), &ring->rate);
	dc_free(odds);

	for (Size i = 0; i < ring->fans.count; i++)
		score -= dc_fan_price(events, ring->fans.items[i]);
	return score - (double) ring->window_count * dc_window_price(events) +
		   dc_size_credit(ring->fans.count) + dc_size_credit(ring->window_count) -
		   dc_rate_price();
}

void
dc_take_pairs(DcEvents *events, DcRing *ring, const DcHits *hits)
{
	Assert(ring->held.count == 0);
	for (Size i = 0; i < hits->count; i++)
		dc_list_append(&ring->held,
					   dc_pair_events(events, ring->fans.items[hits->items[i].fan],
									  ring->windows[hits->items[i].window].center));
	for (Size i = 0; i < ring->held.count; i++)
	{
		Assert(!dc_bitset_has(events->taken, ring->held.items[i]));
		dc_bitset_add(events->taken, ring->held.items[i]);
		dc_poll_index(i);
	}
}

void
dc_release_pairs(DcEvents *events, DcRing *ring)
{
	for (Size i = 0; i < ring->held.count; i++)
	{
		dc_bitset_remove(events->taken, ring->held.items[i]);
		dc_poll_index(i);
	}
	dc_list_free(&ring->held);
}
