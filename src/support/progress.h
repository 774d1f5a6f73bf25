/*
 * progress.h
 *	  Cancellation and progress reports.
 */
#ifndef DC_PROGRESS_H
#define DC_PROGRESS_H

#include "datatype/timestamp.h"

typedef struct DcProgress
{
	const char *function; /* NULL outside a call, and in workers */
	bool report;
	const char *phase;
	bool is_held; /* see dc_hold_phase */
	uint64 done;
	uint64 total;
	TimestampTz phase_start;
	TimestampTz next_report;
	TimestampTz next_notice;
	bool renamed; /* does pg_stat_activity show our text? */
} DcProgress;

extern DcProgress dc_progress;
extern int64 dc_work_until_poll;

extern void dc_progress_begin(const char *function, bool report);
extern void dc_progress_end(void);
extern void dc_poll_now(void);

/*
 * Starts a phase, named by a constant such as "reading edges".  "total" is the number of
 * steps that dc_advance will count to, or 0 if unknown.  Its time is logged at DEBUG1.
 */
extern void dc_phase(const char *name, uint64 total);

/* While a phase is held, the phases and steps of the work inside it are not reported. */
static inline void
dc_hold_phase(bool is_held)
{
	dc_progress.is_held = is_held;
}

static inline void
dc_advance(uint64 done)
{
	if (!dc_progress.is_held)
		dc_progress.done = done;
}

/*
 * Every loop that grows with the graph reports its work here, roughly in array accesses.
 * When enough has added up, we check for interrupts and report progress.
 */
static inline void
dc_poll(uint64 work)
{
	dc_work_until_poll -= (int64) work;
	if (unlikely(dc_work_until_poll < 0))
		dc_poll_now();
}

/*
 * The same for a tight loop over an index, which polls once per 65,536 iterations without
 * writing to a counter.  A shorter loop never polls, so one that is repeated needs
 * dc_poll as well.
 */
static inline void
dc_poll_index(uint64 index)
{
	if (unlikely((index & 0xFFFF) == 0xFFFF))
		dc_poll_now();
}

#endif
