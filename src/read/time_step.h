/*
 * time_step.h
 *	  Refuses a window that is finer than the times.
 */
#ifndef DC_TIME_STEP_H
#define DC_TIME_STEP_H

#include "graph/graph.h"
#include "read/time_column.h"

/*
 * Gives a loaded graph's timeline its final times, and raises an error if they are too
 * coarse for windows of this many microseconds.
 */
extern void dc_settle_timeline(const DcTimeColumn *column, DcGraph *graph, int64 within);

#endif
