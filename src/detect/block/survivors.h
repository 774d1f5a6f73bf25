/*
 * survivors.h
 *	  The first contents of a residual graph.
 */
#ifndef DC_SURVIVORS_H
#define DC_SURVIVORS_H

#include "detect/block/residual.h"

/*
 * Sets each side's nodes and lists, given its min_degree.  Some of the nodes may still be
 * too weak.  "fans" is as for dc_residual_create.
 */
extern void dc_copy_survivors(DcResidual *residual, const DcGraph *graph,
							  const uint64 *fans);

#endif
