/*
 * pagerank.h
 *	  PageRank: plain, weighted and topic-sensitive.
 */
#ifndef DC_PAGERANK_H
#define DC_PAGERANK_H

#include "graph/graph.h"
#include "measure/ranking/iteration.h"

/*
 * Returns the scores, which add up to 1.  The walk restarts at the seeds, or anywhere if
 * there are none.  Needs the view "in", which it uses up.
 */
extern double *dc_pagerank(DcGraph *graph, double damping, DcSpan seeds,
						   DcIteration *iteration);

#endif
