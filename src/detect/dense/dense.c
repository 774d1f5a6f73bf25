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
	DcCommunities *found = params->method == DC_DENSE_DEGREE
							   ? dc_dense_by_degree(graph, params)
							   : dc_dense_by_cocitation(graph, params);

	dc_drop_near_copies(found, graph->node_count);
	return found;
}
