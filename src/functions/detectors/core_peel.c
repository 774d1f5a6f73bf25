/*
 * core_peel.c
 *	  densecomm.core_peel
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/core_peel/core_peel.h"
#include "read/load.h"

DC_DETECTOR(core_peel, .views = DC_UNDIRECTED, .edge_bytes = 6, .node_bytes = 50)
{
	DcCorePeelParams params;
	DcGraph *graph;

	params.min_size = dc_arg_int(call, "min_size", 2, PG_INT32_MAX);
	params.min_density = dc_arg_float(call, "min_density", 0, 1, DC_CLOSED);
	params.radius = dc_arg_int(call, "radius", 1, 2);

	graph = dc_load(call, DC_UNDIRECTED);
	dc_if_nothing_found(
		call,
		psprintf("It found no group of %u or more nodes with a density of at least %g.",
				 params.min_size, params.min_density),
		"Lower min_size or min_density, or raise radius to 2.");
	return (DcDetection){graph, dc_core_peel(graph, &params)};
}
