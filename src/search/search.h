/*
 * search.h
 *	  Searches a part of a graph for the communities that chance cannot explain.
 */
#ifndef DC_SEARCH_H
#define DC_SEARCH_H

#include "parts/part.h"

/*
 * A search keeps whatever reaches a surprise of 2, the default of min_surprise.  A higher
 * min_surprise only filters its results, so that raising it never changes a community.
 */
static inline double
dc_search_surprise(double min_surprise)
{
	return Min(min_surprise, 2);
}

/*
 * The result is neither measured nor rated, and "min_surprise" is met by rounded scores.
 * The part's graph ends with the same contents, but elsewhere in memory.
 */
extern DcCommunities *dc_search(const DcPart *part, double min_surprise,
								double min_density);

#endif
