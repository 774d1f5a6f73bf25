/*
 * progress.c
 *	  Cancellation and progress reports.
 *
 * pg_stat_progress_* has no slot for extensions, so a long call shows its phase in place
 * of the application name.  Only the statistics entry changes, never the setting.
 * Every role can read that entry, so counts, which tell the size of the data, go only
 * into the caller's own notices.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "pgstat.h"
#include "utils/guc.h"
#include "utils/timestamp.h"

#include "support/progress.h"

/* A few milliseconds of work, even if every step misses the cache. */
#define WORK_BETWEEN_POLLS 65536

/*
 * A short call reports nothing.  A longer one updates pg_stat_activity often, which
 * nobody sees unless they look, and sends notices seldom, since they pile up on the
 * screen.  The values are a matter of taste.
 */
#define FIRST_REPORT_MS 3000
#define ACTIVITY_INTERVAL_MS 500
#define NOTICE_INTERVAL_MS 5000

DcProgress dc_progress;
int64 dc_work_until_poll = WORK_BETWEEN_POLLS;

void
dc_progress_begin(const char *function, bool report)
{
	TimestampTz first =
		TimestampTzPlusMilliseconds(GetCurrentTimestamp(), FIRST_REPORT_MS);

	dc_progress = (DcProgress){.function = function,
							   .report = report,
							   .next_report = first,
							   .next_notice = first};
}

/* Also runs while an error unwinds, so it must not raise one. */
void
dc_progress_end(void)
{
	if (dc_progress.renamed)
		pgstat_report_appname(application_name);
}

void
dc_phase(const char *name, uint64 total)
{
	TimestampTz now;

	if (dc_progress.is_held)
		return;
	now = GetCurrentTimestamp();
	if (dc_progress.function != NULL && dc_progress.phase != NULL)
		elog(DEBUG1, "%s: phase \"%s\" took %.3f ms", dc_progress.function,
			 dc_progress.phase, (double) (now - dc_progress.phase_start) / 1000.0);
	dc_progress.phase = name;
	dc_progress.phase_start = now;
	dc_progress.done = 0;
	dc_progress.total = total;
}

static void
report_progress(TimestampTz now)
{
	char extent[32] = "";
	char line[128];

	/* Totals can be estimates, and a phase that still runs is not complete. */
	if (dc_progress.total > 0)
		snprintf(extent, sizeof(extent), ", %d%%",
				 (int) Min(99.0, 100.0 * dc_progress.done / dc_progress.total));
	else if (dc_progress.done > 0)
		snprintf(extent, sizeof(extent), ", " UINT64_FORMAT " so far", dc_progress.done);

	snprintf(line, sizeof(line), "densecomm: %s%s", dc_progress.phase,
			 dc_progress.total > 0 ? extent : "");
	pgstat_report_appname(line);
	dc_progress.renamed = true;
	dc_progress.next_report = TimestampTzPlusMilliseconds(now, ACTIVITY_INTERVAL_MS);

	if (now >= dc_progress.next_notice)
	{
		ereport(NOTICE,
				(errmsg("%s: %s%s", dc_progress.function, dc_progress.phase, extent),
				 errhidecontext(true)));
		dc_progress.next_notice = TimestampTzPlusMilliseconds(now, NOTICE_INTERVAL_MS);
	}
}

void
dc_poll_now(void)
{
	dc_work_until_poll = WORK_BETWEEN_POLLS;
	CHECK_FOR_INTERRUPTS();

	if (dc_progress.report && dc_progress.phase != NULL)
	{
		TimestampTz now = GetCurrentTimestamp();

		if (now >= dc_progress.next_report)
			report_progress(now);
	}
}
