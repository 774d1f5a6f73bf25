/*
 * spectral.h
 *	  Communities of hubs and authorities, from the leading singular vectors.
 */
#ifndef DC_SPECTRAL_H
#define DC_SPECTRAL_H

#include "graph/communities.h"
#include "measure/ranking/iteration.h"

/*
 * One community from the first vector, and one from each sign of the others, each with at
 * most "size" fans and as many centers.  Needs the views "out" and "in".
 */
extern DcCommunities *dc_hits_communities(const DcGraph *graph, uint32 vector_count,
										  uint32 size, DcIteration *iteration);

#endif
