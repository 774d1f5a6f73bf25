/*
 * changes.h
 *	  Starts a search from an earlier run, and confines it to what has changed since.
 */
#ifndef DC_CHANGES_H
#define DC_CHANGES_H

#include "parts/part.h"

/* All NULLs if there is no earlier run. */
typedef struct DcEarlierRun
{
	/*
	 * From the densest, with the numbers of today's graph and without the members that
	 * have left it.  A community that has lost a whole side is left out.  Each has its
	 * stored figures and evidence, and its parent is a place in this set.
	 */
	DcCommunities *communities;

	/* By index in "communities": how many of its fans have left the graph. */
	uint32 *lost_fans;

	/*
	 * A bit set by node: is it new, or may the links that it makes differ from those of
	 * the earlier run?  If the graph has a timeline, their times count too.  It is NULL
	 * if the earlier search says nothing of the unchanged nodes, because it was cut short
	 * or there are none.
	 */
	uint64 *changed;

	/* Has the graph the very same edges as in that run? */
	bool is_current;
} DcEarlierRun;

extern void dc_earlier_run_free(DcEarlierRun *earlier);

extern DcStart dc_start_at_changes(const DcEarlierRun *earlier, const DcGraph *graph);
extern void dc_start_free(DcStart *start);

#endif
