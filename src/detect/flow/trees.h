/*
 * trees.h
 *	  A maximum flow for long and thin graphs.
 */
#ifndef DC_TREES_H
#define DC_TREES_H

#include "detect/flow/flow.h"

/*
 * Does stage 1 of flow.c for sources with an unlimited supply.  Returns false if it gives
 * up, and the flow must then be reset.
 */
extern bool dc_fill_trees(DcFlow *flow, DcSpan sources);

#endif
