/*
 * prune.h
 *	  Loads only the edges that may be in a community.
 *
 * Both functions return a graph that holds at least the part in which every fan and
 * center has "threshold" links.  The source must pass dc_can_group.
 */
#ifndef DC_PRUNE_H
#define DC_PRUNE_H

#include "read/edge_source.h"

/* Takes one pass, in which the shards leave out the sources with too few targets. */
extern DcGraph *dc_load_pruned_on_shards(DcEdgeSource *source, uint32 threshold);

/*
 * Takes passes until the remaining edges fit in memory, or stop shrinking.  If two of
 * them differ, it calls dc_report_changed_edges.
 */
extern DcGraph *dc_load_pruned_in_passes(DcEdgeSource *source, uint32 threshold);

#endif
