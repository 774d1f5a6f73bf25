/*
 * pace.h
 *	  Notices when a team is slower than its leader would be alone.
 *
 * On a busy machine, members lose their processors now and then, and all the others have
 * to wait.  A team that meets every millisecond was then measured at up to six times the
 * time of one process.  So the leader compares the time that the team takes with the
 * processor time that goes into the work itself.  If the team loses, the leader goes on
 * alone for a while, and for longer each time.
 */
#ifndef DC_PACE_H
#define DC_PACE_H

#include "datatype/timestamp.h"

/* All zeros is a team that has not been judged yet.  Times are in microseconds. */
typedef struct DcPace
{
	int64 elapsed; /* this and "worked" are since the last judgement */
	int64 worked;
	int64 pause;
	TimestampTz resume_at;
} DcPace;

/* The processor time that this process has used. */
extern int64 dc_processor_time(void);

/* Adds a step that the team began at "start", and on which its members worked so long. */
extern void dc_pace_record(DcPace *pace, TimestampTz start, int64 worked);

static inline bool
dc_pace_allows_team(const DcPace *pace, TimestampTz now)
{
	return now >= pace->resume_at;
}

#endif
