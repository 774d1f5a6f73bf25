/*
 * run_triage.h
 *	  Works out and stores what orders a run's findings in the queue.
 */
#ifndef DC_RUN_TRIAGE_H
#define DC_RUN_TRIAGE_H

#include "store/run.h"

/*
 * The run must have been saved.  Sets the graph's has_url_ids, and returns the result of
 * dc_save_marked_nodes.
 */
extern bool dc_triage_run(DcRun *run, DcStoredGraph *stored, int64 run_id);

/* Returns whether the node data singles out the accounts.  See marked_nodes.c. */
extern bool dc_save_marked_nodes(const DcRun *run, int32 graph_id, const uint8 *marks);

#endif
