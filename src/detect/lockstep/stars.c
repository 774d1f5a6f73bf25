/*
 * stars.c
 *	  Finds bursts on a single center, by fans that do little else.
 *
 * A burst alone is no surprise, since chance keeps every event's center and time
 *(ring.c). But who is in it can be.  Call a fan idle if it has at most d centers, for a d
 * of 1, 2, 4 or 8, and let idle fans have the share f of all events.  Chance gives each
 * event of a window to an idle fan with the probability f, and a star with the rate r
 * gives it a second chance, r.  That is the ratio of model/score.c, with the window's
 * events for the pairs, and the idle fans for the links.  An idle fan's repeats count for
 * nothing.
 *
 * The fans cost nothing to name, since they are all the idle ones in the window.  The
 * price is ln 4 for d, and ln 2m for one of the m windows that start at an event.  So the
 * codes of all stars add up to 1/2.  Those of all rings add up to under 0.42, because
 * each side has two members or more, and the promise of score.c holds for both together.
 *
 * For example, let fans with a single link make 5% of 40,000 events.  Thirty of them that
 * are alone in a window weigh 3 nats each, and the prices are 15 nats: a surprise of 32.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/stars.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* At level l, a fan is idle if it has at most 2^l centers. */
#define LEVELS 4

/*
 * A center in the news draws accounts evenly, and not by their activity, so that idle
 * ones are commoner there than usual.  A star must also outscore that, by this many nats.
 */
#define MIN_LEAD_OVER_NEWS (2 * M_LN10)

typedef struct Level
{
	double event_share; /* what the idle fans have of all events */
	double fan_share;	/* and of all fans */
	double most_gain;	/* that one of them can add */

	/* In the tallied range. */
	uint32 events;
	uint32 fans;
} Level;

typedef struct Scan
{
	const DcEvents *events;
	double bar;
	double price;
	DcStarReceiver receive;
	void *argument;
	Level levels[LEVELS];
	uint32 *counts; /* by idle fan: its events in the tallied range */
	uint32 first;	/* that range */
	uint32 end;
	DcStar star;
} Scan;

/* A window and a level, which together name a star. */
typedef struct Choice
{
	DcWindow window;
	int level;
	double score;
	double rate;
} Choice;

typedef struct Trials
{
	double idle;
	double others;
	double share; /* the probability of an idle fan */
} Trials;

static bool
is_idle(const DcEvents *events, DcNode fan, int level)
{
	return dc_degree(&events->graph->out, fan) <= 1U << level;
}

static void
measure_levels(Scan *scan)
{
	const DcEvents *events = scan->events;

	for (int level = 0; level < LEVELS; level++)
	{
		Level *own = &scan->levels[level];
		uint32 event_count = 0;
		uint32 fan_count = 0;

		for (DcNode fan = 0; fan < events->graph->node_count; fan++)
		{
			const uint32 count =
				is_idle(events, fan, level) ? dc_degree(&events->by_fan, fan) : 0;

			event_count += count;
			fan_count += count > 0;
			dc_poll_index(fan);
		}
		own->event_share = (double) event_count / Max(events->count, 1);
		own->fan_share = (double) fan_count / Max(events->fan_count, 1);
		own->most_gain = event_count > 0 ? -log(own->event_share) : 0;
	}
}

/* Adds an event to the tallies, or with a change of -1 takes it out. */
static void
tally(Scan *scan, uint32 event, int change)
{
	const DcEvents *events = scan->events;
	const DcNode fan = events->fans[event];
	bool is_only;

	dc_poll(4);
	if (!is_idle(events, fan, LEVELS - 1) || dc_bitset_has(events->taken, event))
		return;
	is_only = scan->counts[fan] == (change < 0);
	scan->counts[fan] += change;
	for (int level = LEVELS - 1; level >= 0 && is_idle(events, fan, level); level--)
	{
		scan->levels[level].events += change;
		scan->levels[level].fans += is_only ? change : 0;
	}
}

/* The range only moves forward, unless it is empty. */
static void
move_tallies(Scan *scan, uint32 first, uint32 end)
{
	while (scan->first < Min(first, scan->end))
		tally(scan, scan->first++, -1);
	if (scan->first == scan->end)
		scan->first = scan->end = first;
	while (scan->end < end)
		tally(scan, scan->end++, 1);
}

static double
ratio_of_trials(void *argument, double rate)
{
	const Trials *trials = argument;

	return dc_ratio_of_gains(trials->idle * dc_link_gain(rate, dc_odds(trials->share)),
							 trials->others, rate);
}

static double
score_trials(Trials trials, double price, double *rate)
{
	dc_poll(64);
	return dc_score(dc_best_ratio(ratio_of_trials, &trials,
								  trials.idle / (trials.idle + trials.others), rate),
					price);
}

/* Makes the tallied window the best choice, if it scores more at some level. */
static void
try_levels(const Scan *scan, DcWindow window, Choice *best)
{
	for (int level = 0; level < LEVELS; level++)
	{
		const Level *own = &scan->levels[level];
		const double idle = own->fans;
		const double others = window.end - window.first - own->events;
		Choice choice = {.window = window, .level = level};
		double unused;

		if (own->fans < DC_MIN_LINKS || idle <= own->fan_share * (idle + others) ||
			dc_score(idle * own->most_gain, scan->price) < fmax(best->score, scan->bar))
			continue;
		choice.score = score_trials((Trials){idle, others, own->event_share}, scan->price,
									&choice.rate);
		if (choice.score >= scan->bar && choice.score > best->score &&
			score_trials((Trials){idle, others, own->fan_share}, 0, &unused) >=
				MIN_LEAD_OVER_NEWS)
			*best = choice;
	}
}

/* "idle_events" has the center's events by level, or zeros until they are needed. */
static void
hand_over(Scan *scan, const Choice *choice, uint32 idle_events[LEVELS])
{
	const DcEvents *events = scan->events;
	const DcWindow *window = &choice->window;
	DcRing *ring = &scan->star.ring;
	uint32 *total = &idle_events[choice->level];

	if (*total == 0)
		for (uint64 event = events->offsets[window->center];
			 event < events->offsets[window->center + 1]; event++)
		{
			*total += is_idle(events, events->fans[event], choice->level);
			dc_poll(4);
		}
	scan->star.absent = *total;
	ring->fans.count = 0;
	for (uint32 event = window->first; event < window->end; event++)
	{
		dc_poll(4);
		if (!is_idle(events, events->fans[event], choice->level))
			continue;
		scan->star.absent--;
		if (!dc_bitset_has(events->taken, event))
			dc_list_push(&ring->fans, events->fans[event]);
	}
	ring->hit_count = ring->fans.count =
		dc_sort_distinct(ring->fans.items, ring->fans.count, ring->fans.items);
	dc_reserve(ring->windows, ring->window_capacity, 1);
	ring->windows[0] = *window;
	ring->window_count = 1;
	ring->rate = choice->rate;
	scan->star.score = choice->score;
	scan->star.expected_hits =
		(window->end - window->first) * scan->levels[choice->level].event_share;
	scan->star.link_weight =
		dc_link_weight(choice->rate, dc_odds(scan->levels[choice->level].event_share));
	scan->receive(scan->argument, &scan->star);
}

/* A window with fewer than "least" events cannot reach the bar, and is not tallied. */
static void
scan_center(Scan *scan, DcNode center, double least)
{
	const DcEvents *events = scan->events;
	const uint32 last = (uint32) events->offsets[center + 1];
	uint32 idle_events[LEVELS] = {0};
	Choice best = {.score = -INFINITY};

	for (uint32 first = (uint32) events->offsets[center], end = first; first < last;
		 first++)
	{
		while (end < last && dc_fit_one_window(events, first, end))
			end++;
		dc_poll(2);

		/* Events of the same time are in a window together, or not at all. */
		if (end - first >= least && (first == events->offsets[center] ||
									 events->times[first - 1] < events->times[first]))
		{
			move_tallies(scan, first, end);
			try_levels(scan, (DcWindow){center, first, end, events->times[first]}, &best);
		}
		if (first + 1 == best.window.end)
		{
			/* The tallies must be empty when pairs are taken. */
			move_tallies(scan, scan->end, scan->end);
			hand_over(scan, &best, idle_events);
			best = (Choice){.score = -INFINITY};
		}
	}
	move_tallies(scan, last, last);
}

void
dc_find_stars(const DcEvents *events, double bar, DcStarReceiver receive, void *argument)
{
	const uint32 node_count = events->graph->node_count;
	Scan scan = {.events = events,
				 .bar = bar,
				 .price = dc_window_price(events) + log(LEVELS),
				 .receive = receive,
				 .argument = argument,
				 .counts = dc_new_zero(uint32, node_count)};
	double most_gain = 0;

	dc_phase("finding stars", node_count);
	measure_levels(&scan);
	for (int level = 0; level < LEVELS; level++)
		most_gain = fmax(most_gain, scan.levels[level].most_gain);
	if (most_gain > 0)
	{
		const double least = (bar - dc_score(0, scan.price)) / most_gain;

		for (DcNode center = 0; center < node_count; center++)
		{
			scan_center(&scan, center, least);
			dc_advance(center);
			dc_poll(1);
		}
	}
	dc_ring_free(&scan.star.ring);
	dc_free(scan.counts);
}
