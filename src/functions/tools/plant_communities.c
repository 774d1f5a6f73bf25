/*
 * plant_communities.c
 *	  densecomm.plant_communities
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "generate/planter.h"
#include "read/load.h"

typedef struct Output
{
	DcCall *call;
	const DcGraph *graph;
	int community;
} Output;

/* A member's row has a role and a node; an edge's row has a source and a target. */
static void
put_row(const Output *output, const char *role, DcNode node, DcNode source, DcNode target)
{
	const DcNode nodes[] = {node, source, target};
	DcCall *call = output->call;

	dc_put_int(call, output->community);
	if (role != NULL)
		dc_put_text(call, role);
	else
		dc_put_null(call);
	for (Size i = 0; i < 2 * lengthof(nodes); i++)
		if (nodes[i % lengthof(nodes)] == DC_NO_NODE)
			dc_put_null(call);
		else if (i < lengthof(nodes))
			dc_put_node(call, output->graph, nodes[i]);
		else
			dc_put_node_id(call, output->graph, nodes[i - lengthof(nodes)]);
	dc_end_row(call);
}

static void
put_edge(void *output, DcNode source, DcNode target)
{
	put_row(output, NULL, DC_NO_NODE, source, target);
}

static void
put_members(const Output *output, const char *role, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
		put_row(output, role, nodes.items[i], DC_NO_NODE, DC_NO_NODE);
}

DC_FUNCTION(plant_communities)
{
	static const char *const shapes[] = {"bipartite", "clique", "radius", NULL};
	DcPlantParams params = {0};
	Output output = {.call = call};
	DcCommunities *set;

	params.shape = (DcPlantedShape) dc_arg_choice(call, "shape", shapes);
	params.count = dc_arg_int(call, "communities", 0, PG_INT32_MAX);
	params.size = dc_arg_int(call, "size", 2, PG_INT32_MAX);
	params.centers = dc_arg_int(call, "centers", 1, PG_INT32_MAX);
	params.density = dc_arg_float(call, "density", 0, 1, DC_OPEN_BELOW);
	params.radius = dc_arg_int(call, "radius", 1, 2);
	if (dc_arg_given(call, "threshold"))
		params.threshold = dc_arg_int(call, "threshold", 1, PG_INT32_MAX);
	params.seed = dc_arg_bigint(call, "seed");

	output.graph = dc_load(call, DC_OUT);
	set = dc_plant_members(output.graph, &params);
	dc_begin_rows(0);
	for (Size i = 0; i < set->count; i++)
	{
		output.community = (int) i + 1;
		put_members(&output, set->has_sides ? "fan" : "member",
					dc_community_fans(set, &set->items[i]));
		put_members(&output, "center", dc_community_centers(set, &set->items[i]));
		dc_plant_edges(set, i, &params, put_edge, &output);
	}
}
