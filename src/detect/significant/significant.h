/*
 * significant.h
 *	  The communities that chance cannot explain.
 */
#ifndef DC_SIGNIFICANT_H
#define DC_SIGNIFICANT_H

#include "graph/communities.h"
#include "model/chance.h"

typedef struct DcSignificantParams
{
	bool directed;
	double min_surprise;
	double min_density;
	const DcCommunities *earlier; /* to start from, in this order; may be NULL */
} DcSignificantParams;

/*
 * A search keeps whatever reaches a surprise of 2, the default of min_surprise.  A higher
 * min_surprise only filters its results, so that raising it never changes a community.
 */
static inline double
dc_search_surprise(double min_surprise)
{
	return Min(min_surprise, 2);
}

/* The search alone, under a given chance.  Its result is neither measured nor rated. */
extern DcCommunities *dc_search_communities(DcGraph *graph, const DcChance *chance,
											const DcSignificantParams *params);

/*
 * Needs the view "out" if directed, and otherwise "undirected", without weights.  The
 * view ends with the same contents, but elsewhere in memory.  The result is measured,
 * rated and ordered from the highest surprise.  "below_bar" gets the highest surprise
 * that was left out for min_surprise, or -INFINITY.
 */
extern DcCommunities *dc_significant_communities(DcGraph *graph,
												 const DcSignificantParams *params,
												 double *below_bar);

#endif
