/*
 * rounds.h
 *	  Searches a graph for blocks in parts, each of which fits in memory.
 */
#ifndef DC_ROUNDS_H
#define DC_ROUNDS_H

#include "parts/part.h"
#include "parts/searchers.h"

/* Stands in for dc_search, and likewise returns blocks that are not yet rated. */
extern DcCommunities *dc_search_in_parts(const DcPart *whole, double min_surprise,
										 double min_density,
										 const DcSearchers *searchers);

#endif
