/*
 * events.h
 *	  The timeline as rings see it: by center, by fan, and with the pairs that are taken.
 */
#ifndef DC_EVENTS_H
#define DC_EVENTS_H

#include "common/int.h"

#include "graph/graph.h"

/* A stretch of one center's events that is "within" long, both ends included. */
typedef struct DcWindow
{
	DcNode center;
	uint32 first;
	uint32 end; /* after the last event */
	int64 start;
} DcWindow;

typedef struct DcEvents
{
	const DcGraph *graph;
	int64 within;
	uint32 count;
	const uint64 *offsets; /* by center: its first event */
	const DcNode *fans;	   /* by event */
	const int64 *times;	   /* by event */

	/* Set by dc_index_events. */
	DcAdjacency by_fan; /* its events, ascending, and thus by center and time */
	uint32 fan_count;	/* the nodes that have events */
	uint64 *taken;		/* a bit per event: does a ring hold its pair? */
} DcEvents;

/* Thins the repeats out of the graph's timeline, and returns a view of the rest. */
extern DcEvents dc_events(DcGraph *graph, int64 within);

/* Also rebuilds the graph's view "out", which the caller has discarded. */
extern void dc_index_events(DcEvents *events, DcAdjacency *out);
extern void dc_events_free(DcEvents *events);

/* Counts the sorted times that are below "time". */
extern uint32 dc_count_before(const int64 *times, uint32 count, int64 time);

/* A center's first event at or after a time, or the end of its events. */
extern uint32 dc_event_from(const DcEvents *events, DcNode center, int64 time);

/* The window that leaves equal room before and after two events of a center. */
extern DcWindow dc_window_around(const DcEvents *events, DcNode center, uint32 first,
								 uint32 last);

/* A window with this margin added on each side. */
extern DcWindow dc_widen(const DcEvents *events, const DcWindow *window, int64 margin);

/* A fan's events from "first" up to "end". */
extern DcSpan dc_fan_events(const DcEvents *events, DcNode fan, uint32 first, uint32 end);

static inline DcSpan
dc_pair_events(const DcEvents *events, DcNode fan, DcNode center)
{
	return dc_fan_events(events, fan, (uint32) events->offsets[center],
						 (uint32) events->offsets[center + 1]);
}

/* The time of the first event of a center, which must have one. */
static inline int64
dc_birth(const DcEvents *events, DcNode center)
{
	return events->times[events->offsets[center]];
}

/* Timestamps span nearly the whole range of int64, so sums stop at its ends. */
static inline int64
dc_shift_time(int64 time, int64 by)
{
	int64 sum;

	return !pg_add_s64_overflow(time, by, &sum) ? sum
		   : by < 0								? PG_INT64_MIN
												: PG_INT64_MAX;
}

static inline int64
dc_length_of_windows(const DcEvents *events, int count)
{
	int64 length;

	return pg_mul_s64_overflow(events->within, count, &length) ? PG_INT64_MAX : length;
}

/* Can one window hold two events?  The first must not be the later one. */
static inline bool
dc_fit_one_window(const DcEvents *events, uint32 first, uint32 last)
{
	return events->times[last] <= dc_shift_time(events->times[first], events->within);
}

#endif
