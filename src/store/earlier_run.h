/*
 * earlier_run.h
 *	  The stored communities from which a detection starts, and what has changed since.
 */
#ifndef DC_EARLIER_RUN_H
#define DC_EARLIER_RUN_H

#include "call/call.h"
#include "parts/changes.h"

/*
 * Reads call->earlier_run, or returns all NULLs if there is none.  A detector calls this
 * as soon as its graph has its final form, with the view "out", or "undirected" if it is
 * symmetric.
 */
extern DcEarlierRun dc_earlier_run(DcCall *call, const DcGraph *graph, bool has_sides);

#endif
