/*
 * dense.h
 *	  Dense communities of fans and centers.
 */
#ifndef DC_DENSE_H
#define DC_DENSE_H

#include "graph/communities.h"

typedef enum DcDenseMethod
{
	DC_DENSE_COCITATION,
	DC_DENSE_DEGREE
} DcDenseMethod;

typedef struct DcDenseParams
{
	uint32 threshold;
	double min_density;
	DcDenseMethod method;
	double tolerance; /* for DC_DENSE_DEGREE */
} DcDenseParams;

/*
 * Needs the view "out", and leaves it as it is.  With DC_DENSE_COCITATION, the result
 * depends only on the part of the graph where every fan and center has "threshold" links.
 */
extern DcCommunities *dc_dense_communities(const DcGraph *graph,
										   const DcDenseParams *params);

extern DcCommunities *dc_dense_by_cocitation(const DcGraph *graph,
											 const DcDenseParams *params);
extern DcCommunities *dc_dense_by_degree(const DcGraph *graph,
										 const DcDenseParams *params);

#endif
