/*
 * rhythm.c
 *	  When links are made in the ordinary course of things.
 *
 * A window gets the highest probability that any of these causes gives it:
 *
 * - The time is busy.  On a day of big news, everybody is there.
 * - Centers of this age are busy.  Most posts are shared in their first hours or never.
 * - This center is busy then, as its other events in and near the window show.
 * - Centers usually get their links in one peak, and the ring came at its centers' peaks.
 * - This center has just been released (release.c).
 *
 * Except for a release, the ring's own events are left out of what is ordinary. Otherwise
 * a large ring would make its times busy, and so be its own excuse.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/release.h"
#include "detect/lockstep/rhythm.h"
#include "support/progress.h"
#include "support/sort.h"

/* A sample resolves shares down to 11 nats, in a megabyte. */
#define SAMPLE_SIZE 65536

/* A center's business is measured in its window, and with this many more on each side. */
static const int neighborhoods[] = {0, 2, 16};

/*
 * A few other events say little of when a center is busy, so it counts as having this
 * many more, far from the window.
 */
#define UNSEEN_EVENTS 4

/*
 * Nor can a few vouch for a ring that far outnumbers them: they may be its stragglers, or
 * its decoys.  So this share of the ring's lead over them counts as unseen too.
 */
#define UNSEEN_LEAD 0.5

/* A center has at most this many votes on the usual peak, however many events it has. */
#define MAX_VOTES 32

/* The windows are peaks if they hold this much of the usual share of outsiders' links. */
#define LEAST_PEAK 0.5

static void
push_time(DcTimeList *list, int64 time)
{
	dc_reserve(list->values, list->capacity, list->count + 1);
	list->values[list->count++] = time;
}

static int64
age_at(const DcEvents *events, DcNode center, int64 time)
{
	return dc_shift_time(time, -dc_birth(events, center));
}

static void
sample_event(const DcEvents *events, DcTimeSample *sample, DcNode center, uint64 event)
{
	push_time(&sample->times, events->times[event]);
	if (event > events->offsets[center])
		push_time(&sample->ages, age_at(events, center, events->times[event]));
}

static void
sort_sample(DcTimeSample *sample)
{
	dc_sort_int64(sample->times.values, sample->times.count);
	dc_sort_int64(sample->ages.values, sample->ages.count);
}

static void
free_sample(DcTimeSample *sample)
{
	dc_free(sample->times.values);
	dc_free(sample->ages.values);
}

/* A window can always be put on one event, so that one does not count. */
static double
usual_peak_share(const DcEvents *events)
{
	double shares = 0;
	double votes = 1;

	for (DcNode center = 0; center < events->graph->node_count; center++)
	{
		const uint32 first = (uint32) events->offsets[center];
		const uint32 count = (uint32) events->offsets[center + 1] - first;
		uint32 most = 1;

		dc_poll(1);
		if (count < 2)
			continue;
		for (uint32 event = first + 1; event < first + count; event++)
		{
			most += dc_fit_one_window(events, event - most, event);
			dc_poll_index(event);
		}
		shares += Min(count - 1, MAX_VOTES) * (most - 1.0) / (count - 1);
		votes += Min(count - 1, MAX_VOTES);
	}
	return shares / votes;
}

DcRhythm
dc_rhythm(const DcEvents *events)
{
	DcRhythm rhythm = {.events = events,
					   .step = events->count / SAMPLE_SIZE + 1,
					   .peak_share = usual_peak_share(events)};
	DcNode center = 0;

	for (uint64 event = 0; event < events->count; event += rhythm.step)
	{
		while (events->offsets[center + 1] <= event)
			dc_poll_index(center++);
		sample_event(events, &rhythm.sample, center, event);
	}
	sort_sample(&rhythm.sample);
	return rhythm;
}

void
dc_rhythm_free(DcRhythm *rhythm)
{
	free_sample(&rhythm->sample);
}

static uint32
count_within(const DcTimeList *list, int64 start, int64 length)
{
	return dc_count_before(list->values, list->count, dc_shift_time(start, length + 1)) -
		   dc_count_before(list->values, list->count, start);
}

static double
share_of_sample(const DcTimeList *all, const DcTimeList *own, int64 start, int64 length)
{
	return (count_within(all, start, length) - count_within(own, start, length) + 1.0) /
		   (all->count - own->count + 1.0);
}

static double
share_of_others(const DcEvents *events, const DcWindow *window, uint32 own,
				int neighborhood)
{
	const uint32 others = dc_degree(&events->graph->timeline.links, window->center) - own;
	const double lead = fmax((double) own - others, 0);
	const DcWindow near =
		dc_widen(events, window, dc_length_of_windows(events, neighborhood));

	return (near.end - near.first - own) / (2.0 * neighborhood + 1) /
		   (others + UNSEEN_LEAD * lead + UNSEEN_EVENTS);
}

/* "own" of the window's events are the ring's, and "own_sample" samples all of those. */
static double
chance_of_window(const DcRhythm *rhythm, const DcWindow *window, uint32 own,
				 const DcTimeSample *own_sample)
{
	const DcEvents *events = rhythm->events;

	/* A window that opens before the first event could as well open with it. */
	const int64 age = Max(age_at(events, window->center, window->start), 0);
	double chance = fmax(
		share_of_sample(&rhythm->sample.times, &own_sample->times, window->start,
						events->within),
		share_of_sample(&rhythm->sample.ages, &own_sample->ages, age, events->within));

	for (Size i = 0; i < lengthof(neighborhoods); i++)
		chance = fmax(chance, share_of_others(events, window, own, neighborhoods[i]));
	dc_poll(256);
	return chance;
}

/*
 * A center may have too few outsiders to tell, so all centers vote.  One that is far
 * above the usual share must not carry the others.
 */
static bool
came_at_peaks(const DcRhythm *rhythm, const DcRing *ring, const uint32 *own,
			  const DcMemberRating *centers)
{
	double shares = 0;
	double votes = UNSEEN_EVENTS;

	for (Size i = 0; i < ring->window_count; i++)
	{
		const uint32 outsiders = centers[i].degree - centers[i].links;
		const double inside = ring->windows[i].end - ring->windows[i].first - own[i];

		shares += Min(outsiders, MAX_VOTES) *
				  fmin(inside / Max(outsiders, 1), rhythm->peak_share / LEAST_PEAK);
		votes += Min(outsiders, MAX_VOTES);
	}
	return shares >= LEAST_PEAK * rhythm->peak_share * votes;
}

double *
dc_chances_of_windows(const DcRhythm *rhythm, const DcRing *ring,
					  const DcRating *timeless)
{
	const DcEvents *events = rhythm->events;
	uint32 *own = dc_new_zero(uint32, ring->window_count);
	double *chances = dc_new(double, ring->window_count);
	DcHitWalk walk = dc_hits_of_ring(events, ring);
	DcTimeSample own_sample = {0};
	double least = 0;

	for (DcHit hit; dc_next_hit(&walk, &hit);)
	{
		const DcSpan inside =
			dc_fan_events(events, ring->fans.items[hit.fan], hit.first, hit.last + 1);

		own[hit.window] += inside.count;
		for (uint32 i = 0; i < inside.count; i++)
			if (inside.items[i] % rhythm->step == 0)
				sample_event(events, &own_sample, ring->windows[hit.window].center,
							 inside.items[i]);
	}
	sort_sample(&own_sample);
	if (came_at_peaks(rhythm, ring, own, timeless->members + ring->fans.count))
		least = rhythm->peak_share;
	for (Size i = 0; i < ring->window_count; i++)
		chances[i] =
			fmax(least, chance_of_window(rhythm, &ring->windows[i], own[i], &own_sample));
	dc_allow_for_releases(events, ring, timeless, chances);
	free_sample(&own_sample);
	dc_free(own);
	return chances;
}
