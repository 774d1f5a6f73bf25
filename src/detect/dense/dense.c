/*
 * dense.c
 *	  What the two methods of dense_communities have in common.
 */
#include "postgres.h"

#include "detect/block/near_copies.h"
#include "detect/dense/dense.h"

DcCommunities *
dc_dense_communities(const DcGraph *graph, const DcDenseParams *params)
{
	DcResidual *residual =
		dc_residual_create(graph, NULL, params->threshold, params->threshold);
	DcCommunities *found = params->method == DC_DENSE_DEGREE
							   ? dc_dense_by_degree(graph, residual, params)
							   : dc_dense_by_cocitation(residual, params);

	dc_residual_free(residual);
	dc_drop_near_copies(found, graph->node_count);
	return found;
}
