/*
 * slide.c
 *	  Climbs from a proposed ring, with windows that slide.
 *
 * Given the fans, a center's window goes where it holds the most of them, and the center
 * belongs if those links pay for it.  Given the windows, a fan belongs if its links pay
 * for it.  The two steps take turns, as in search/climb.c.
 *
 * A very long list, of a fan's centers or of a window's fans, is not walked for a small
 * ring.  It is searched for the nodes that the short lists have brought up.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/slide.h"
#include "search/limits.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* Proposals are near their summits, and most climbs end in the second round. */
#define MAX_ROUNDS 10

/* See admit_laggards.  The fans that it admits must leave this share of the score. */
#define FULLEST_WINDOW 100
#define LAGGARD_RATE 0.8
#define KEPT_SCORE 0.25

DcSlider
dc_slider(const DcEvents *events)
{
	return (DcSlider){.events = events,
					  .counts = dc_new_zero(uint32, events->graph->node_count)};
}

void
dc_slider_free(DcSlider *slider)
{
	dc_free(slider->counts);
	dc_list_free(&slider->touched);
	dc_list_free(&slider->chosen);
	dc_ring_free(&slider->trial);
}

static void
count_node(DcSlider *slider, DcNode node, uint32 links)
{
	if (slider->counts[node] == 0)
		dc_list_push(&slider->touched, node);
	slider->counts[node] += links;
}

/*
 * Counts the nodes of a list, and returns true, unless it is too long for so few members.
 */
static bool
count_list(DcSlider *slider, DcSpan list, Size member_count)
{
	if (list.count > dc_longest_walked_list(member_count))
		return false;
	for (uint32 i = 0; i < list.count; i++)
		count_node(slider, list.items[i], 1);
	dc_poll(list.count + 1);
	return true;
}

/* Clears the counts, and returns in order the nodes that could have enough links. */
static DcSpan
choose_counted(DcSlider *slider, uint32 unread_lists)
{
	DcNodeList *chosen = &slider->chosen;

	chosen->count = 0;
	for (Size i = 0; i < slider->touched.count; i++)
	{
		const DcNode node = slider->touched.items[i];

		if ((uint64) slider->counts[node] + unread_lists >= DC_MIN_LINKS)
			dc_list_push(chosen, node);
		slider->counts[node] = 0;
		dc_poll_index(i);
	}
	slider->touched.count = 0;
	dc_sort_uint32(chosen->items, chosen->count);
	return dc_list_span(chosen);
}

/* Appends a fan's open events at some sorted centers to a list. */
static void
gather_events(const DcEvents *events, DcNode fan, DcSpan centers, DcNodeList *gathered)
{
	const DcSpan own = dc_neighbors(&events->graph->out, fan);
	const bool walk_own = own.count < centers.count;
	const DcSpan walked = walk_own ? own : centers;

	for (uint32 i = 0; i < walked.count; i++)
	{
		const DcNode center = walked.items[i];
		DcSpan pair;

		if (!dc_span_has(walk_own ? centers : own, center))
			continue;
		pair = dc_pair_events(events, fan, center);
		if (dc_bitset_has(events->taken, pair.items[0]))
			continue;
		for (uint32 j = 0; j < pair.count; j++)
			dc_list_push(gathered, pair.items[j]);
	}
	dc_poll((uint64) walked.count * 8 + 1);
}

/*
 * Slides a window over some events of one center.  Returns the most fans that it holds,
 * and sets the events that it then starts and ends with.  Of equal ones, the shortest
 * wins.
 */
static uint32
find_fullest(DcSlider *slider, const uint32 *own, Size count, uint32 best[2])
{
	const DcEvents *events = slider->events;
	uint32 most = 0;
	uint32 fans = 0;
	int64 shortest = 0;

	for (Size first = 0, end = 0; first < count; first++)
	{
		const uint32 event = own[first];
		int64 length;

		for (; end < count && dc_fit_one_window(events, event, own[end]); end++)
			fans += slider->counts[events->fans[own[end]]]++ == 0;
		length = events->times[own[end - 1]] - events->times[event];
		if (fans > most || (fans == most && length < shortest))
		{
			most = fans;
			shortest = length;
			best[0] = event;
			best[1] = own[end - 1];
		}
		fans -= --slider->counts[events->fans[event]] == 0;
		dc_poll(4);
	}
	return most;
}

/* Gives the ring a window for each of these centers where several of its fans meet. */
static void
place_windows(DcSlider *slider, DcRing *ring, DcSpan centers)
{
	const DcEvents *events = slider->events;
	DcNodeList gathered = {0};
	Size end = 0;

	for (Size i = 0; i < ring->fans.count; i++)
		gather_events(events, ring->fans.items[i], centers, &gathered);
	gathered.items = dc_resize(gathered.items, gathered.count, sizeof(uint32));
	dc_sort_uint32(gathered.items, gathered.count);

	ring->window_count = 0;
	for (uint32 i = 0; i < centers.count; i++)
	{
		const DcNode center = centers.items[i];
		const Size first = end;
		uint32 best[2] = {0};

		while (end < gathered.count && gathered.items[end] < events->offsets[center + 1])
			end++;
		if (find_fullest(slider, gathered.items + first, end - first, best) <
			DC_MIN_LINKS)
			continue;
		dc_reserve(ring->windows, ring->window_capacity, ring->window_count + 1);
		ring->windows[ring->window_count++] =
			dc_window_around(events, center, best[0], best[1]);
	}
	dc_list_free(&gathered);
}

bool
dc_place_ring(DcSlider *slider, DcRing *ring, DcSpan fans, DcSpan centers)
{
	dc_list_assign(&ring->fans, fans);
	place_windows(slider, ring, centers);
	return ring->window_count >= DC_MIN_LINKS;
}

static bool
choose_windows(DcSlider *slider, DcRing *ring)
{
	const DcEvents *events = slider->events;
	const Size window_count = ring->window_count;
	DcHitWalk walk = dc_hits_of_ring(events, ring);
	uint32 unread = 0;
	double *weights;
	Size kept = 0;

	for (Size i = 0; i < ring->fans.count; i++)
		unread +=
			!count_list(slider, dc_neighbors(&events->graph->out, ring->fans.items[i]),
						ring->window_count);
	for (Size i = 0; i < ring->window_count; i++)
		count_node(slider, ring->windows[i].center, DC_MIN_LINKS);
	place_windows(slider, ring, choose_counted(slider, unread));

	weights = dc_new_zero(double, ring->window_count);
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		weights[hit.window] += dc_hit_weight(events, ring->fans.items[hit.fan],
											 &ring->windows[hit.window], ring->rate);
	for (Size i = 0; i < ring->window_count; i++)
		if (weights[i] >
			dc_center_due(events, ring, ring->windows[i].center, window_count))
			ring->windows[kept++] = ring->windows[i];
	dc_free(weights);
	ring->window_count = kept;
	return kept >= DC_MIN_LINKS;
}

/* A link is weighed as if its window were the one at its place in "windows". */
static bool
fan_pays(const DcEvents *events, const DcRing *ring, const DcWindow *windows, DcNode fan,
		 Size fan_count)
{
	DcHitWalk walk = dc_hits_of_fans(events, ring, (DcSpan){&fan, 1});
	double weight = 0;

	if (!dc_has_hits(events, ring, fan, DC_MIN_LINKS))
		return false;
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		weight += dc_hit_weight(events, fan, &windows[hit.window], ring->rate);
	return weight > dc_fan_due(events, ring, fan, fan_count);
}

static bool
choose_fans(DcSlider *slider, DcRing *ring, const DcWindow *windows)
{
	const Size fan_count = ring->fans.count;
	uint32 unread = 0;
	DcSpan candidates;

	for (Size i = 0; i < ring->window_count; i++)
	{
		const DcWindow *window = &ring->windows[i];

		unread += !count_list(
			slider,
			(DcSpan){slider->events->fans + window->first, window->end - window->first},
			ring->fans.count);
	}
	for (Size i = 0; i < ring->fans.count; i++)
		count_node(slider, ring->fans.items[i], DC_MIN_LINKS);
	candidates = choose_counted(slider, unread);

	ring->fans.count = 0;
	for (uint32 i = 0; i < candidates.count; i++)
		if (fan_pays(slider->events, ring, windows, candidates.items[i], fan_count))
			dc_list_push(&ring->fans, candidates.items[i]);
	return ring->fans.count >= DC_MIN_LINKS;
}

/* Rounds end with the windows, and their last move may have left a fan behind. */
bool
dc_drop_stragglers(DcSlider *slider, DcRing *ring)
{
	while (ring->window_count >= DC_MIN_LINKS)
	{
		const Size count = ring->fans.count;

		ring->fans.count = 0;
		for (Size i = 0; i < count; i++)
			if (dc_has_hits(slider->events, ring, ring->fans.items[i], DC_MIN_LINKS))
				ring->fans.items[ring->fans.count++] = ring->fans.items[i];
		if (ring->fans.count == count)
			return true;

		slider->chosen.count = 0;
		for (Size i = 0; i < ring->window_count; i++)
			dc_list_push(&slider->chosen, ring->windows[i].center);
		place_windows(slider, ring, dc_list_span(&slider->chosen));
	}
	return false;
}

/*
 * A very large ring makes its own windows so busy that its less diligent fans could be
 * there by chance, and the best score leaves them out.  So the fans are chosen once more,
 * as if each window held no more than FULLEST_WINDOW of the ring's own links, and at a
 * rate that forgives a missing link.
 */
static void
admit_laggards(DcSlider *slider, DcRing *ring, double score)
{
	DcRing *trial = &slider->trial;
	DcHitWalk walk = dc_hits_of_ring(slider->events, ring);
	DcWindow *windows;
	uint32 *own;

	if (ring->fans.count <= FULLEST_WINDOW)
		return;
	windows = dc_new(DcWindow, ring->window_count);
	own = dc_new_zero(uint32, ring->window_count);
	dc_copy(windows, ring->windows, ring->window_count * sizeof(DcWindow));
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		windows[hit.window].end -= ++own[hit.window] > FULLEST_WINDOW;
	dc_ring_copy(trial, ring);
	trial->rate = fmin(trial->rate, LAGGARD_RATE);
	if (choose_fans(slider, trial, windows) && dc_drop_stragglers(slider, trial) &&
		dc_score_ring(slider->events, trial) >= KEPT_SCORE * score)
		dc_ring_copy(ring, trial);
	dc_free(windows);
	dc_free(own);
}

bool
dc_improve_ring(DcSlider *slider, DcRing *ring)
{
	DcRing *trial = &slider->trial;
	double best;

	if (!dc_drop_stragglers(slider, ring))
		return false;
	best = dc_score_ring(slider->events, ring);
	dc_ring_copy(trial, ring);
	for (int round = 0; round < MAX_ROUNDS; round++)
	{
		double reached;

		if (!choose_fans(slider, trial, trial->windows) ||
			!choose_windows(slider, trial) || !dc_drop_stragglers(slider, trial))
			break;
		reached = dc_score_ring(slider->events, trial);
		if (reached < best + DC_MIN_IMPROVEMENT)
			break;
		best = reached;
		dc_ring_copy(ring, trial);
	}
	admit_laggards(slider, ring, best);
	return true;
}
