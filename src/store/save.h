/*
 * save.h
 *	  The steps by which a measured run gets into the stored tables.  See save.c.
 */
#ifndef DC_SAVE_H
#define DC_SAVE_H

#include "store/last_members.h"
#include "store/lineage.h"

typedef struct DcSaving
{
	const DcRun *run;
	int32 graph_id;
	int64 run_id;
	int32 detection;

	DcLastRun *last;
	DcKinship *kinships;		/* of the last run's communities, then of the new ones */
	int32 *previous_in_degrees; /* by node; -1 where it is not known */
	int32 *places;				/* for each of the run's members */
	uint32 *sizes;				/* for each of its communities: the distinct nodes */
} DcSaving;

/*
 * "follows_last" says that the stored nodes are those of "last_run", the label's last
 * run, which is 0 if there is none.  Returns the members' places.
 */
extern int32 *dc_save_run(const DcRun *run, int32 graph_id, int64 run_id, int32 detection,
						  int64 last_run, bool follows_last);

/* See run_history.c. */
extern DcKinship *dc_match_runs(DcLastRun *last, const DcRun *run);
extern void dc_save_history(const DcSaving *saving);

/* See run_members.c. */
extern int32 *dc_save_members(const DcSaving *saving);

#endif
