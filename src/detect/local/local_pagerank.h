/*
 * local_pagerank.h
 *	  Communities by topic-sensitive PageRank, computed near the seeds.
 */
#ifndef DC_LOCAL_PAGERANK_H
#define DC_LOCAL_PAGERANK_H

#include "graph/crawler.h"

/*
 * Returns the nodes that score at least "min_score", or the best "max_size" of them.  The
 * crawler's view must be "out".  Here and below, a "max_size" of 0 sets no limit.
 */
extern DcNodeList dc_pagerank_threshold(DcCrawler *crawler, double damping,
										uint32 max_size, double min_score);

/*
 * Returns the seeds and the nodes with the highest score per link, as many of them as
 * give the lowest conductance.  The crawler's view must be "undirected".
 */
extern DcNodeList dc_pagerank_sweep(DcCrawler *crawler, double damping, uint32 max_size);

#endif
