/*
 * giants.h
 *	  Joins the slices of a block that is too large for one part.
 */
#ifndef DC_GIANTS_H
#define DC_GIANTS_H

#include "graph/communities.h"

/* Frees the measured set, which has sides.  One slice at least has "min_edges". */
extern DcCommunities *dc_join_slices(DcCommunities *set, double min_edges);

#endif
