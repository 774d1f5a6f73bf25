/*
 * significant.h
 *	  The communities that chance cannot explain.
 */
#ifndef DC_SIGNIFICANT_H
#define DC_SIGNIFICANT_H

#include "parts/changes.h"
#include "parts/searchers.h"

typedef struct DcSignificantParams
{
	bool directed;
	double min_surprise;
	double block_density; /* the least */
	double group_density;
	const DcSearchers *searchers; /* of the parts; NULL to search the graph whole */
	DcEarlierRun earlier;		  /* the search frees it */
} DcSignificantParams;

/*
 * Needs the view "out" if directed, and otherwise "undirected", without weights.  The
 * view ends with the same contents, but elsewhere in memory.  The result is measured,
 * rated and ordered from the highest surprise.  "below_bar" gets the highest surprise
 * that was left out for min_surprise, or -INFINITY.
 */
extern DcCommunities *dc_significant_communities(DcGraph *graph,
												 DcSignificantParams *params,
												 double *below_bar);

#endif
