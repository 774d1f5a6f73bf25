/*
 * version_0_1.c
 *	  The two symbols that only the SQL of version 0.1.0 names.
 *
 * A database goes on using its old declarations with the new library until ALTER
 * EXTENSION UPDATE is run.  Nothing here serves the current version.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "store/run.h"

/* The columns of _survey that only one kind of row has. */
#define MEMBER_COLUMNS 7
#define NODE_COLUMNS 7

/* Every routine that writes had this symbol, and its body was named after it. */
PG_FUNCTION_INFO_V1(densecomm_elevate);
Datum
densecomm_elevate(PG_FUNCTION_ARGS)
{
	const char *name = get_func_name(fcinfo->flinfo->fn_oid);

	return dc_elevate(fcinfo, psprintf("_do_%s", name + strspn(name, "_")));
}

static void
put_shared_columns(DcCall *call, const DcRun *run, DcNode node)
{
	dc_put_node(call, run->graph, node);
	dc_put_node_id(call, run->graph, node);
	dc_put_int(call, run->degrees[node].in);
	dc_put_int(call, dc_degree(&run->graph->out, node));
}

static void
put_core_and_center_set(DcCall *call, const DcRun *run, DcNode node)
{
	const DcCenter center = dc_center_sets_find(run->center_sets, node);
	const int32 center_columns[] = {center.community, center.rank, center.links};

	dc_put_int(call, dc_distinct_neighbors(run->graph, run->degrees, node));
	dc_put_int(call, run->cores.numbers[node]);
	dc_put_int(call, run->cores.counts[node]);
	for (Size i = 0; i < lengthof(center_columns); i++)
		if (center.rank == 0)
			dc_put_null(call);
		else
			dc_put_int(call, center_columns[i]);
}

static void
put_nulls(DcCall *call, int count)
{
	for (int i = 0; i < count; i++)
		dc_put_null(call);
}

static void
emit_members(DcCall *call, const DcRun *run, const DcRunCommunity *community,
			 const DcPlaces *places)
{
	for (Size i = 0; i < community->member_count; i++)
	{
		const DcRunMember *member = &run->members[community->first_member + i];
		const Datum targets =
			member->role == DC_ROLE_CENTER ? 0 : dc_linked_places(places, member->node);

		put_shared_columns(call, run, member->node);
		dc_put_int(call, community->number);
		dc_put_int(call, i + 1);
		dc_put_text(call, dc_role_names[member->role]);
		dc_put_int(call, member->links);
		dc_put_float(call, community->density);
		dc_put_bool(call,
					member->role == DC_ROLE_FAN && places->by_node[member->node] != 0);
		dc_put_pointer_unless_null(call, targets);
		put_nulls(call, NODE_COLUMNS);
		dc_end_row(call);
		if (targets != 0)
			pfree(DatumGetPointer(targets));
	}
}

/*
 * _survey returned one row per member and then one per node, and its caller saved them.
 */
DC_FUNCTION(survey)
{
	DcRun run =
		dc_run_detect(dc_stored_graph(dc_arg_text(call, "graph")),
					  dc_arg_text(call, "invocation"), dc_arg_bool(call, "two_mode"), 0);
	DcPlaces places = dc_places(&run);

	/* That version has nowhere to keep a surprise, so none is computed. */
	run.is_rated = true;
	dc_run_measure(&run);

	dc_begin_rows(run.member_count + run.graph->node_count);
	for (Size i = 0; i < run.community_count; i++)
	{
		dc_places_enter(&places, &run, &run.communities[i]);
		emit_members(call, &run, &run.communities[i], &places);
	}
	for (DcNode node = 0; node < run.graph->node_count; node++)
	{
		put_shared_columns(call, &run, node);
		put_nulls(call, MEMBER_COLUMNS);
		dc_put_bool(call, node >= run.graph->ids[DC_SOURCE].count);
		put_core_and_center_set(call, &run, node);
		dc_end_row(call);
	}
}
