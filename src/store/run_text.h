/*
 * run_text.h
 *	  Reads what is written about the communities of a stored run.
 */
#ifndef DC_RUN_TEXT_H
#define DC_RUN_TEXT_H

#include "store/rights.h"
#include "text/topics/corpus.h"

/*
 * The titles, bodies and URLs of the centers, and the anchors of the edges that lead to
 * them from fans.  A member without a side counts as both.  Community 1 is the corpus's
 * first.
 */
extern DcCorpus *dc_read_run_text(const DcStoredGraph *graph, int64 run_id,
								  Oid configuration);

#endif
