/*
 * dense_communities.c
 *	  densecomm.dense_communities
 */
#include "postgres.h"

#include "detect/dense.h"
#include "pg/arguments.h"
#include "pg/load.h"
#include "pg/rows.h"

DC_FUNCTION(dense_communities)
{
	static const char *const methods[] = {"cocitation", "degree", NULL};
	DcDenseParams params;
	DcGraph *graph;

	params.threshold = dc_arg_int(call, "threshold", 1, PG_INT32_MAX);
	params.min_density = dc_arg_float(call, "min_density", 0, 1, DC_CLOSED);
	params.method = (DcDenseMethod) dc_arg_choice(call, "method", methods);
	params.tolerance = dc_arg_float(call, "tolerance", 0, 1, DC_CLOSED);

	graph = dc_load(call, DC_OUT);
	dc_emit_communities(call, graph, dc_dense_communities(graph, &params));
}
