/*
 * leiden.c
 *	  densecomm.leiden
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "detect/leiden/leiden.h"
#include "graph/partition.h"
#include "read/load.h"

DC_DETECTOR(leiden, .views = DC_UNDIRECTED, .edge_bytes = 3 * DC_ENTRIES_PER_EDGE,
			.node_bytes = 72)
{
	static const char *const objectives[] = {
		[DC_MODULARITY] = "modularity", [DC_CPM] = "cpm", NULL};
	DcLeidenParams params;
	DcGraph *graph;

	params.resolution = dc_arg_float(call, "resolution", 0, INFINITY, DC_CLOSED);
	params.objective = dc_arg_choice(call, "objective", objectives);
	params.seed = dc_arg_bigint(call, "seed");
	graph = dc_load(call, DC_UNDIRECTED);
	return (DcDetection){
		graph, dc_partition_communities(dc_leiden(graph, &params), graph->node_count)};
}
