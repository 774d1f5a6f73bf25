/*
 * pace.c
 *	  Notices when a team is slower than its leader would be alone.
 */
#include "postgres.h"

#include <time.h>

#include "utils/timestamp.h"

#include "parallel/pace.h"

/* Several of the scheduler's time slices, so that one hiccup decides nothing. */
#define JUDGED_TIME 40000

/* At the longest pause, trying the team again costs about a hundredth of the time. */
#define FIRST_PAUSE 100000
#define LONGEST_PAUSE 3200000

int64
dc_processor_time(void)
{
	return (int64) ((double) clock() * USECS_PER_SEC / CLOCKS_PER_SEC);
}

void
dc_pace_record(DcPace *pace, TimestampTz start, int64 worked)
{
	const TimestampTz now = GetCurrentTimestamp();

	pace->elapsed += now - start;
	pace->worked += worked;
	if (pace->elapsed < JUDGED_TIME)
		return;
	if (pace->elapsed <= pace->worked)
		pace->pause /= 2;
	else
	{
		pace->pause = Min(Max(2 * pace->pause, FIRST_PAUSE), LONGEST_PAUSE);
		pace->resume_at = now + pace->pause;
	}
	pace->elapsed = pace->worked = 0;
}
