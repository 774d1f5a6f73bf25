/*
 * checking.c
 *	  densecomm.score_communities and densecomm.compare_communities
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "read/load.h"
#include "read/memberships.h"

static DcNode
number_by_text(void *dictionary, const char *id, int end)
{
	return dc_dictionary_add(dictionary, (DcBytes){id, (uint32) strlen(id)});
}

DC_MEASURE(score_communities, .views = DC_OUT | DC_UNDIRECTED, .node_bytes = 16)
{
	DcMemberships *members = dc_memberships_open(call, "members");
	const DcGraph *graph = dc_load(call, DC_OUT | DC_UNDIRECTED);

	dc_memberships_read_in_graph(members, call->source, graph);
	dc_begin_rows(members->count);
	for (uint32 i = 0; i < members->count; i++)
	{
		const DcGroup *group = &members->groups[i];
		DcQuality quality = dc_quality(graph, group, call->source->reading.directed);

		dc_put_community(call, members, i);
		dc_put_int(call, group->nodes.count);
		dc_put_int(call, group->fans.count);
		dc_put_int(call, group->centers.count);
		dc_put_bigint(call, quality.edge_count);
		dc_put_float(call, quality.density);
		dc_put_float_unless_nan(call, quality.conductance);
		dc_put_float(call, quality.modularity);
		dc_put_float(call, quality.local_modularity);
		dc_put_bool(call, quality.strong);
		dc_put_bool(call, quality.weak);
		dc_end_row(call);
	}
}

DC_FUNCTION(compare_communities)
{
	const double min_jaccard = dc_arg_float(call, "min_jaccard", 0, 1, DC_CLOSED);
	DcMemberships *found = dc_memberships_open(call, "found");
	DcMemberships *truth = dc_memberships_open(call, "truth");
	DcDictionary *nodes = dc_dictionary_create();
	const DcGroupMatch *matches;

	dc_memberships_read(found, number_by_text, nodes);
	dc_memberships_read(truth, number_by_text, nodes);
	matches = dc_best_matches(found->groups, found->count, truth->groups, truth->count,
							  dc_dictionary_count(nodes));

	dc_begin_rows(truth->count);
	for (uint32 i = 0; i < truth->count; i++)
	{
		const DcGroupMatch *match = &matches[i];

		dc_put_community(call, truth, i);
		dc_put_int(call, truth->groups[i].nodes.count);
		if (match->group != DC_NO_NODE)
		{
			dc_put_community(call, found, match->group);
			dc_put_int(call, found->groups[match->group].nodes.count);
		}
		else
			for (int column = 0; column < 3; column++)
				dc_put_null(call);
		dc_put_int(call, match->shared);
		dc_put_float(call, match->jaccard);
		dc_put_bool(call, match->group != DC_NO_NODE && match->jaccard >= min_jaccard);
		dc_end_row(call);
	}
}
