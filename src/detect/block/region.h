/*
 * region.h
 *	  Grows a few fans into all the fans and centers that may belong with them.
 */
#ifndef DC_REGION_H
#define DC_REGION_H

#include "detect/block/block.h"
#include "detect/block/refill.h"

/*
 * Refills centers and fans in turn until they stop changing, requiring fewer links than
 * the rules do.  Returns false if the region becomes too small to hold a community.
 */
extern bool dc_region_grow(DcRegion *region, const DcBlockRules *rules);

/*
 * Cuts the seed's community out of the region.  If there is one, makes its members and
 * its edge count the region's.
 */
extern bool dc_region_shape(DcRegion *region, DcNode seed, const DcBlockRules *rules);

/* Is there budget left for reading hubs' lists in full? */
extern bool dc_region_may_be_exact(const DcRegion *region);

/* Raises a WARNING with this hint, unless cut_count is 0. */
extern void dc_region_warn_if_cut(const DcRegion *region, const char *hint);

extern void dc_region_free(DcRegion *region);

#endif
