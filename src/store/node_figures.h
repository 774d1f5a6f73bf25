/*
 * node_figures.h
 *	  The degrees, core numbers and digests of a graph's last detection.
 */
#ifndef DC_NODE_FIGURES_H
#define DC_NODE_FIGURES_H

#include "store/known_nodes.h"
#include "store/run.h"

/*
 * Returns a bit set of the nodes whose links, or their times, may have changed since this
 * detection.  It is NULL if that goes for all nodes.
 */
extern uint64 *dc_changed_nodes(const DcKnownNodes *known, const DcDigests *digests,
								int32 detection);

/* All nodes must have numbers.  Returns the in-degrees that they had before, by node. */
extern int32 *dc_save_node_figures(const DcKnownNodes *known, const DcRun *run,
								   int32 detection);

#endif
