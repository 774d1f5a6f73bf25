/*
 * time_step.c
 *	  Refuses a window that is finer than the times.
 *
 * If the times are whole days, a window of an hour holds all the links of a day.  A ring
 * would seem to have acted within an hour when nothing shows that.  The column's type
 * does not tell, since days are often stored as timestamps or as Unix seconds.  So the
 * step is taken from the values: it is the longest unit of the calendar that divides
 * all distances between them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/datetime.h"

#include "read/time_step.h"
#include "support/progress.h"

/* Local midnight is never earlier than this before midnight in UTC. */
#define MAX_ZONE_OFFSET (14 * USECS_PER_HOUR)

typedef enum Step
{
	YEAR_STEP,
	MONTH_STEP,
	DAY_STEP,
	HOUR_STEP,
	MINUTE_STEP,
	SECOND_STEP,
	FINE_STEP
} Step;

/* The lengths are those that the argument "within" gives these words. */
static const struct
{
	const char *name;
	int64 length;
} steps[] = {[YEAR_STEP] = {"year", 365 * USECS_PER_DAY},
			 [MONTH_STEP] = {"month", 30 * USECS_PER_DAY},
			 [DAY_STEP] = {"day", USECS_PER_DAY},
			 [HOUR_STEP] = {"hour", USECS_PER_HOUR},
			 [MINUTE_STEP] = {"minute", USECS_PER_MINUTE},
			 [SECOND_STEP] = {"second", USECS_PER_SEC},
			 [FINE_STEP] = {"microsecond", 1}};

/* The distance between two times, less whole periods, which cannot overflow. */
static int64
remainder_between(int64 a, int64 b, int64 period)
{
	const int64 rest = (a % period - b % period + 2 * period) % period;

	return Min(rest, period - rest);
}

/* The longest step that a time can have, given the first of all times. */
static Step
step_of(int64 time, int64 first)
{
	const int64 shift = remainder_between(time, first, USECS_PER_DAY);
	Step step = HOUR_STEP;
	int year;
	int month;
	int day;

	/* Summer time moves local midnight by an hour. */
	if (shift == 0 || shift == USECS_PER_HOUR)
	{
		j2date((int) ((time + MAX_ZONE_OFFSET) / USECS_PER_DAY -
					  ((time + MAX_ZONE_OFFSET) % USECS_PER_DAY < 0)) +
				   POSTGRES_EPOCH_JDATE,
			   &year, &month, &day);
		return day > 1 ? DAY_STEP : month > 1 ? MONTH_STEP : YEAR_STEP;
	}
	while (shift % steps[step].length != 0)
		step++;
	return step;
}

/* Stops as soon as the times prove fine enough, which is mostly at the second link. */
static Step
find_step(const DcGraph *graph, int64 within)
{
	const uint64 *offsets = graph->timeline.links.offsets;
	const int64 *times = graph->timeline.times;
	Step step = YEAR_STEP;
	bool spans_days = false;
	bool varies = false;

	for (DcNode center = 0; center < graph->node_count; center++)
	{
		for (uint64 at = offsets[center]; at < offsets[center + 1]; at++)
		{
			const Step own = step_of(times[at], times[0]);
			const uint64 gap =
				at > offsets[center] ? (uint64) times[at] - (uint64) times[at - 1] : 0;

			step = Max(step, own);

			/* Links to one center that are an hour apart are not due to summer time. */
			if (gap == USECS_PER_HOUR)
				step = Max(step, HOUR_STEP);
			if (steps[step].length <= within)
				return step;
			varies |= times[at] != times[0];
			spans_days |= times[at] / USECS_PER_DAY != times[0] / USECS_PER_DAY;
			dc_poll(8);
		}
		dc_poll_index(center);
	}

	/* Times that are all alike show no step, and those of a single day none in days. */
	return !varies ? FINE_STEP : spans_days ? step : Max(step, HOUR_STEP);
}

void
dc_settle_timeline(const DcTimeColumn *column, DcGraph *graph, int64 within)
{
	const uint64 count = graph->timeline.links.offsets[graph->node_count];
	Step step;

	for (uint64 at = 0; at < count; at++)
	{
		graph->timeline.times[at] = dc_final_time(column, graph->timeline.times[at]);
		dc_poll_index(at);
	}
	step = find_step(graph, within);
	if (column->type == DATEOID)
		step = Min(step, DAY_STEP);
	if (within < steps[step].length)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"within\" is shorter than the times can show"),
						errdetail("Column %s gives only the %s of each link.",
								  column->name, steps[step].name),
						errhint("Use a window of '1 %s' or more, or finer times.",
								steps[step].name)));
}
