/*
 * local_pagerank.h
 *	  Communities by topic-sensitive PageRank, computed near the seeds.
 */
#ifndef DC_LOCAL_PAGERANK_H
#define DC_LOCAL_PAGERANK_H

#include "graph/crawler.h"

/*
 * The best "max_size" of the nodes that score "min_score".  The crawler's view is "out".
 */
extern DcNodeList dc_pagerank_threshold(DcCrawler *crawler, double damping,
										uint32 max_size, double min_score);

/*
 * The seeds and the nodes of highest score over degree, as many as give the lowest
 * conductance.  The crawler's view is "undirected".
 */
extern DcNodeList dc_pagerank_sweep(DcCrawler *crawler, double damping, uint32 max_size);

#endif
