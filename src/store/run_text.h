/*
 * run_text.h
 *	  Reads what is written about the communities of a stored run.
 */
#ifndef DC_RUN_TEXT_H
#define DC_RUN_TEXT_H

#include "store/rights.h"
#include "text/topics/corpus.h"

/*
 * Reads the titles, bodies and URLs of each community's centers, and the anchors of the
 * edges that lead to them from its fans.  A member that has no side counts as both fan
 * and center.  Communities are numbered from 1 in the run, and from 0 in the corpus.
 * With the SQL of version 0.1.0, the rows of "nodes" have no side.
 */
extern DcCorpus *dc_read_run_text(const DcStoredGraph *graph, int64 run_id,
								  Oid configuration, bool is_version_0_1);

#endif
