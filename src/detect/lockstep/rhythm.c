/*
 * rhythm.c
 *	  When links are made in the ordinary course of things.
 *
 * A window gets the highest probability that any of these causes gives it:
 *
 * - The time is busy.  On a day of big news, everybody is there.
 * - Centers of this age are busy.  Most posts are shared in their first hours or never.
 * - This center is busy then, as its other events in and near the window show.
 * - This center has just been released, to a crowd.  Here the ring's own events count
 *	 too, since the ring may be that very crowd.
 */
#include "postgres.h"

#include <math.h>

#include "datatype/timestamp.h"

#include "detect/lockstep/rhythm.h"
#include "support/progress.h"
#include "support/sort.h"

/* A sample resolves shares down to 11 nats, in half a megabyte. */
#define SAMPLE_SIZE 65536

/* A center's business is measured in its window, and with this many more on each side. */
static const int neighborhoods[] = {0, 2, 16};

/*
 * A few other events say little of when a center is busy, so it counts as having this
 * many more, far from the window.
 */
#define UNSEEN_EVENTS 4

/*
 * A release lasts a day, or a window if that is longer.  It has a crowd of this many
 * events, and at most this share of as many came before.  Nothing in the data tells a
 * release from a ring on new centers but its size, so the line is a choice: about a
 * school class.
 */
#define RELEASE_LENGTH USECS_PER_DAY
#define CROWD 32
#define EARLY_SHARE 0.1

static int64
age_at(const DcEvents *events, DcNode center, int64 time)
{
	return dc_shift_time(time, -events->times[events->offsets[center]]);
}

DcRhythm
dc_rhythm(const DcEvents *events)
{
	const uint32 count = Min(events->count, SAMPLE_SIZE);
	DcRhythm rhythm = {events, {dc_new(int64, count), count}, {dc_new(int64, count), 0}};
	DcNode center = 0;

	for (uint32 i = 0; i < count; i++)
	{
		const uint64 event = (uint64) i * events->count / count;

		while (events->offsets[center + 1] <= event)
			dc_poll_index(center++);
		rhythm.times.values[i] = events->times[event];
		if (event > events->offsets[center])
			rhythm.ages.values[rhythm.ages.count++] =
				age_at(events, center, events->times[event]);
	}
	dc_sort_int64(rhythm.times.values, rhythm.times.count);
	dc_sort_int64(rhythm.ages.values, rhythm.ages.count);
	return rhythm;
}

void
dc_rhythm_free(DcRhythm *rhythm)
{
	dc_free(rhythm->times.values);
	dc_free(rhythm->ages.values);
}

static double
share_of_sample(const DcTimeSample *sample, int64 start, int64 length)
{
	return (dc_count_before(sample->values, sample->count,
							dc_shift_time(start, length + 1)) -
			dc_count_before(sample->values, sample->count, start) + 1.0) /
		   (sample->count + 1.0);
}

/*
 * Finds a center's first event, and the end of its events, at most "margin" from a
 * window.
 */
static void
widen(const DcEvents *events, const DcWindow *window, int64 margin, uint32 range[2])
{
	range[0] =
		dc_event_from(events, window->center, dc_shift_time(window->start, -margin));
	range[1] = dc_event_from(
		events, window->center,
		dc_shift_time(dc_shift_time(window->start, events->within + 1), margin));
}

static double
share_of_release(const DcEvents *events, const DcWindow *window)
{
	uint32 range[2];
	double crowd;

	widen(events, window, Max(RELEASE_LENGTH - events->within, 0), range);
	crowd = range[1] - range[0];
	if (crowd < CROWD ||
		(double) (range[0] - events->offsets[window->center]) > EARLY_SHARE * crowd)
		return 0;
	return (window->end - window->first) / crowd;
}

static double
share_of_others(const DcEvents *events, const DcWindow *window, uint32 own,
				int neighborhood)
{
	const uint32 others = dc_degree(&events->graph->timeline.links, window->center) - own;
	uint32 range[2];
	int64 margin;

	if (pg_mul_s64_overflow(events->within, neighborhood, &margin))
		margin = PG_INT64_MAX;
	widen(events, window, margin, range);
	return (range[1] - range[0] - own) / (2.0 * neighborhood + 1) /
		   ((double) others + UNSEEN_EVENTS);
}

double
dc_chance_of_window(const DcRhythm *rhythm, const DcWindow *window, uint32 own)
{
	const DcEvents *events = rhythm->events;

	/* A window that opens before the first event could as well open with it. */
	const int64 age = Max(age_at(events, window->center, window->start), 0);
	double chance = share_of_release(events, window);

	chance = fmax(chance, share_of_sample(&rhythm->times, window->start, events->within));
	chance = fmax(chance, share_of_sample(&rhythm->ages, age, events->within));
	for (Size i = 0; i < lengthof(neighborhoods); i++)
		chance = fmax(chance, share_of_others(events, window, own, neighborhoods[i]));
	dc_poll(256);
	return chance;
}
