/*
 * run_triage.h
 *	  Works out and stores what orders a run's findings in the queue.
 */
#ifndef DC_RUN_TRIAGE_H
#define DC_RUN_TRIAGE_H

#include "store/run.h"

/* The run must have been saved, with these places.  Sets the graph's has_url_ids. */
extern void dc_triage_run(DcRun *run, const int32 *places, DcStoredGraph *stored,
						  int64 run_id);

/* See marked_nodes.c. */
extern void dc_save_marked_nodes(const DcRun *run, int32 graph_id, const uint8 *marks);

#endif
