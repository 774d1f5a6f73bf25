/*
 * match_runs.c
 *	  densecomm._match_runs: what became of each community between two runs.
 *
 * The members of both runs are loaded as one graph with two modes, in which each
 * community links to its members.  lineage.c pairs the communities, and this file names
 * the events.
 */
#include "postgres.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "read/load.h"
#include "store/lineage.h"
#include "support/progress.h"

/* Added to the new run's community numbers, so that they follow the old run's. */
#define NEW_RUN_OFFSET (INT64CONST(1) << 32)

static DcGraph *
load_memberships(int64 old_run, int64 new_run)
{
	const char *members = "SELECT community + %lld, left(role, 1) || node "
						  "FROM densecomm._members WHERE run_id = %lld";
	const char *query =
		psprintf("%s UNION ALL %s", psprintf(members, 0LL, (long long) old_run),
				 psprintf(members, (long long) NEW_RUN_OFFSET, (long long) new_run));

	return dc_load_source(dc_edge_source_open(query, true, false), DC_OUT | DC_IN);
}

static bool
is_new(const DcGraph *graph, DcNode community)
{
	return graph->ids[DC_SOURCE].integers[community] > PG_INT32_MAX;
}

static void
put_community(DcCall *call, const DcGraph *graph, DcNode community)
{
	if (community == DC_NO_NODE)
		dc_put_null(call);
	else
		dc_put_int(call, graph->ids[DC_SOURCE].integers[community] -
							 (is_new(graph, community) ? NEW_RUN_OFFSET : 0));
}

static const char *
event_of_new(const DcKinship *kinships, const DcKinship *own)
{
	if (own->match == DC_NO_NODE)
		return own->kin == DC_NO_NODE ? "born" : "split";
	if (own->has_kin)
		return "merged";
	return kinships[own->match].has_kin ? "split" : "continued";
}

static void
emit_new(DcCall *call, const DcGraph *graph, const DcKinship *kinships, DcNode community)
{
	const DcKinship *own = &kinships[community];

	put_community(call, graph, community);
	put_community(call, graph, own->match);
	put_community(call, graph, own->kin);
	dc_put_text(call, event_of_new(kinships, own));
}

static void
emit_ended(DcCall *call, const DcGraph *graph, const DcKinship *kinships,
		   DcNode community)
{
	const DcNode kin = kinships[community].kin;

	dc_put_null(call);
	put_community(call, graph, community);
	put_community(call, graph, kin == DC_NO_NODE ? kin : kinships[kin].match);
	dc_put_text(call, kin == DC_NO_NODE ? "died" : "merged");
}

DC_FUNCTION(match_runs)
{
	DcGraph *graph;
	DcKinship *kinships;
	uint32 old_count = 0;

	dc_progress.function = "detect";
	graph =
		load_memberships(dc_arg_bigint(call, "old_run"), dc_arg_bigint(call, "new_run"));
	while (old_count < graph->ids[DC_SOURCE].count && !is_new(graph, old_count))
		dc_poll_index(old_count++);
	kinships = dc_match_communities(graph, old_count);

	dc_begin_rows(graph->ids[DC_SOURCE].count);
	for (DcNode community = 0; community < graph->ids[DC_SOURCE].count; community++)
	{
		if (community >= old_count)
			emit_new(call, graph, kinships, community);
		else if (kinships[community].match == DC_NO_NODE)
			emit_ended(call, graph, kinships, community);
		else
			continue;
		dc_put_float(call, kinships[community].similarity);
		dc_end_row(call);
	}
}
