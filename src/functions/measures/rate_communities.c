/*
 * rate_communities.c
 *	  densecomm.rate_communities
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "estimate/options.h"
#include "measure/scores/weighing.h"
#include "model/rating.h"
#include "read/load.h"
#include "read/memberships.h"
#include "support/progress.h"

typedef struct Group
{
	DcCall *call;
	const DcMemberships *set;
	int32 number;
	DcRating rating;
	double *weights; /* beside the rating's members */
} Group;

static int32
community_number(const DcMemberships *set, uint32 index)
{
	const int64 number = dc_community_number(set, index);

	if (number < PG_INT32_MIN || number > PG_INT32_MAX)
		ereport(
			ERROR,
			(errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
			 errmsg("community " INT64_FORMAT " is out of range for type integer",
					number),
			 errhint(
				 "Cast the column \"community\" to text to have the communities numbered from 1.")));
	return (int32) number;
}

/*
 * A member that the graph lacks has no node to print, so its id comes back as it was
 * given.
 */
static void
emit_member(const Group *group, const char *role, DcNode node,
			const DcMemberRating *rated, double weight)
{
	DcCall *call = group->call;
	const bool known = node < call->graph->node_count;
	const int end =
		strcmp(role, "center") == 0 && call->graph->two_mode ? DC_TARGET : DC_SOURCE;
	const DcBytes id = known ? (DcBytes){0} : dc_stranger_id(group->set, node);
	int64 integer;

	dc_put_int(call, group->number);
	dc_put_text(call, role);
	if (known)
		dc_put_node(call, call->graph, node);
	else
		dc_put_bytes(call, id);
	dc_put_int(call, rated->links);
	dc_put_float(call, group->rating.density);

	if (known)
		dc_put_node_id(call, call->graph, node);
	else
	{
		char *printed = pnstrdup(id.data, id.length);

		if (call->source->types[end].kind == DC_ID_INTEGER &&
			dc_parse_integer_id(printed, &integer))
			dc_put_bigint(call, integer);
		else
			dc_put_null(call);
		pfree(printed);
	}
	dc_put_rating(call, call->graph,
				  &(DcCommunity){.surprise = group->rating.surprise,
								 .shape = group->rating.shape,
								 .edge_count = group->rating.edge_count},
				  &(DcMemberFigures){.links = rated->links,
									 .degree = rated->degree,
									 .evidence = rated->evidence,
									 .share = dc_member_share(rated),
									 .weight = weight});
	dc_end_row(call);
}

static void
emit_side(const Group *group, const char *role, DcSpan nodes, uint32 first)
{
	for (uint32 i = 0; i < nodes.count; i++)
		emit_member(group, role, nodes.items[i], &group->rating.members[first + i],
					group->weights[first + i]);
}

/* In a group with sides, a member that is on neither counts for nothing. */
static void
emit_sideless(const Group *group, const DcGroup *members)
{
	const DcMemberRating unrated = {0};

	for (uint32 i = 0; i < members->nodes.count; i++)
	{
		const DcNode node = members->nodes.items[i];

		if (!dc_span_has(members->fans, node) && !dc_span_has(members->centers, node))
			emit_member(group, "member", node, &unrated, 0);
		dc_poll(16);
	}
}

static void
use_undirected_view(DcFootprint *footprint, const DcOptions *options)
{
	if (!dc_option_flag(options, "directed", true) &&
		!dc_option_flag(options, "two_mode", false))
		footprint->views = DC_UNDIRECTED;
}

DC_MEASURE(rate_communities, .views = DC_OUT, .node_bytes = 16,
		   .adjust = use_undirected_view)
{
	DcMemberships *set = dc_memberships_open(call, "members");
	DcGroupRater rater = {.graph = dc_load(call, DC_AS_READ)};

	dc_memberships_read_in_graph(set, call->source, rater.graph);
	dc_begin_rows(0);
	for (uint32 i = 0; i < set->count; i++)
	{
		const DcGroup *members = &set->groups[i];
		Group group = {.call = call,
					   .set = set,
					   .number = community_number(set, i),
					   .weights = dc_new(double, 2 * (Size) members->nodes.count)};

		if (!rater.graph->is_symmetric && dc_group_has_sides(members))
		{
			group.rating =
				dc_rate_any_shape(&rater, true, members->fans, members->centers);
			dc_weigh_community(rater.graph,
							   (DcWeighed){.has_sides = true,
										   .fans = members->fans,
										   .centers = members->centers},
							   group.weights);
			emit_side(&group, "fan", members->fans, 0);
			emit_side(&group, "center", members->centers, members->fans.count);
			emit_sideless(&group, members);
		}
		else
		{
			group.rating = dc_rate_any_shape(&rater, false, members->nodes, (DcSpan){0});
			dc_weigh_community(rater.graph, (DcWeighed){.fans = members->nodes},
							   group.weights);
			emit_side(&group, "member", members->nodes, 0);
		}
		dc_free(group.weights);
	}
}
