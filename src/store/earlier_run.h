/*
 * earlier_run.h
 *	  The stored communities from which a detection starts, and what has changed since.
 */
#ifndef DC_EARLIER_RUN_H
#define DC_EARLIER_RUN_H

#include "call/call.h"

typedef struct DcEarlierRun
{
	/*
	 * From the densest, with the numbers of today's graph and without the members that
	 * have left it.  A community that has lost a whole side is left out.
	 */
	DcCommunities *communities;

	/* A bit set by index in "communities": has a member left the graph? */
	uint64 *lost_members;

	/*
	 * A bit set by node: is it new, or may its links, in or out, differ from those of the
	 * earlier run?  If the graph has a timeline, their times count too.  It is NULL if
	 * the earlier search says nothing of the unchanged nodes, because it was cut short or
	 * there are none.
	 */
	uint64 *changed;
} DcEarlierRun;

/*
 * Reads call->earlier_run, or returns all NULLs if there is none.  A detector calls this
 * as soon as its graph has its final form, with the view "out", or "undirected" if it is
 * symmetric.
 */
extern DcEarlierRun dc_earlier_run(DcCall *call, const DcGraph *graph, bool has_sides);

#endif
