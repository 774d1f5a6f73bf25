/*
 * release.c
 *	  Tells the crowd that a release draws from a ring on new centers.
 *
 * When a center has had hardly any links before, its crowd has no witnesses: the ring may
 * be that very crowd.  So here the ring's own events count as ordinary ones.  That would
 * excuse every ring on new centers, and size cannot tell the two apart.  Their habits
 * can:
 *
 * - A release draws accounts that do other things too.
 * - Its crowd takes its time, so that a window holds only a part of it.
 * - If the window is as long as that, the crowd is excused on one day only.  A crowd that
 *	 returns whole to several separate releases is a ring.
 *
 * A small crowd now and then falls nearly whole into a window, by luck.  So if half of a
 * ring's crowds clearly fade, it is a series, and the others need only not be whole.
 */
#include "postgres.h"

#include <math.h>

#include "datatype/timestamp.h"

#include "detect/lockstep/release.h"
#include "support/progress.h"

/* A release's crowd is counted for a day on each side of a window, or for two windows. */
#define RELEASE_WINDOWS 2

/* At most this share of as many events came before, such as those of previews. */
#define EARLY_SHARE 0.1

/*
 * A crowd fades if a window holds at most this share of it.  A few events outside the
 * window may be accidents, so this many of them show nothing.
 */
#define FADING_SHARE (2.0 / 3)
#define STRAY_EVENTS 2

/* A crowd that takes longer than this, or than a window, is in no hurry. */
#define SLOW_CROWD (3 * USECS_PER_HOUR)

/* The time that a crowd takes omits this share at each end, and at least this many. */
#define TRIMMED_SHARE 0.1
#define MIN_TRIMMED 2

/*
 * A rush is brief, but its whole time is this many times that of its first half.  That
 * ratio is 2 for a steady flow, and 3.7 for one that fades exponentially.  It is too
 * uncertain for a crowd below this size.
 */
#define RUSH_RATIO 2.75
#define MIN_RUSH 32

static int64
day_or_window(const DcEvents *events)
{
	return Max(USECS_PER_DAY, events->within);
}

static bool
does_little_else(const DcRing *ring, const DcRating *timeless)
{
	Size idle = 0;

	for (Size i = 0; i < ring->fans.count; i++)
		idle += timeless->members[i].links == timeless->members[i].degree;
	dc_poll(ring->fans.count);
	return 2 * idle > ring->fans.count;
}

static bool
is_new(const DcEvents *events, const DcWindow *window)
{
	return window->start <=
		   dc_shift_time(dc_birth(events, window->center), day_or_window(events));
}

/* Did all of the ring's new centers appear on one day? */
static bool
is_one_release(const DcEvents *events, const DcRing *ring)
{
	int64 first = PG_INT64_MAX;
	int64 last = PG_INT64_MIN;

	for (Size i = 0; i < ring->window_count; i++)
		if (is_new(events, &ring->windows[i]))
		{
			first = Min(first, dc_birth(events, ring->windows[i].center));
			last = Max(last, dc_birth(events, ring->windows[i].center));
		}
	dc_poll(ring->window_count);
	return last <= dc_shift_time(first, day_or_window(events));
}

static bool
takes_its_time(const DcEvents *events, const DcWindow *crowd)
{
	const int64 *times = events->times + crowd->first;
	const uint32 size = crowd->end - crowd->first;
	const uint32 trimmed = Max(MIN_TRIMMED, (uint32) (TRIMMED_SHARE * size));
	const uint32 middle = size / 2;
	double whole;
	double half;

	if (size <= 2 * trimmed)
		return false;
	whole = (double) times[size - 1 - trimmed] - (double) times[trimmed];
	half = (double) times[middle] - (double) times[trimmed];
	return whole > (double) Min(events->within, SLOW_CROWD) ||
		   (size >= MIN_RUSH && half > 0 && whole > RUSH_RATIO * half);
}

/* Returns 0 unless the window's crowd is that of a release. */
static double
share_of_release(const DcEvents *events, const DcWindow *window, bool is_one_day,
				 bool is_series)
{
	const DcWindow crowd =
		dc_widen(events, window,
				 Max(USECS_PER_DAY, dc_length_of_windows(events, RELEASE_WINDOWS)));
	const double inside = window->end - window->first;
	const double size = crowd.end - crowd.first;
	const double early = (double) (crowd.first - events->offsets[window->center]);

	if (is_one_day && is_new(events, window) && takes_its_time(events, &crowd))
		return inside / size;
	if (early > EARLY_SHARE * size)
		return 0;
	if (inside <= FADING_SHARE * size)
		return inside / size * (1 - STRAY_EVENTS / (size - inside));
	return is_series && inside < size ? FADING_SHARE : 0;
}

void
dc_allow_for_releases(const DcEvents *events, const DcRing *ring,
					  const DcRating *timeless, double *chances)
{
	const bool is_one_day = is_one_release(events, ring);
	Size releases = 0;

	if (does_little_else(ring, timeless))
		return;
	for (Size i = 0; i < ring->window_count; i++)
	{
		releases += share_of_release(events, &ring->windows[i], is_one_day, false) > 0;
		dc_poll(64);
	}
	for (Size i = 0; i < ring->window_count; i++)
	{
		chances[i] =
			fmax(chances[i], share_of_release(events, &ring->windows[i], is_one_day,
											  2 * releases >= ring->window_count));
		dc_poll(64);
	}
}
