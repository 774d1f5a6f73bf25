/*
 * detect.c
 *	  densecomm._record_run: load, detect, measure and save.
 *
 * The SQL function _complete_run calls this once it holds the graph's lock.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "read/identifiers/columns.h"
#include "store/run_triage.h"
#include "store/save.h"

/* Returns 0 for NULL. */
static int64
run_argument(const DcCall *call, const char *name)
{
	return dc_arg_given(call, name) ? dc_arg_bigint(call, name) : 0;
}

static void
put_kind_prefixes(DcCall *call, const DcIdentifiers *identifiers)
{
	ArrayBuildState *prefixes = initArrayResult(TEXTOID, CurrentMemoryContext, false);

	for (int i = 0; identifiers != NULL && i < identifiers->kind_count; i++)
		accumArrayResult(prefixes, CStringGetTextDatum(identifiers->kinds[i].prefix),
						 false, TEXTOID, CurrentMemoryContext);
	dc_put_datum(call, makeArrayResult(prefixes, CurrentMemoryContext));
}

DC_FUNCTION(record_run)
{
	DcStoredGraph *stored = dc_stored_graph(dc_arg_text(call, "graph"));
	const int64 run_id = dc_arg_bigint(call, "run_id");
	const bool follows_last = dc_arg_bool(call, "follows_last");
	const bool keeps = dc_arg_given(call, "kept_two_mode");
	const DcKeptReading kept = {keeps && dc_arg_bool(call, "kept_two_mode"),
								keeps && dc_arg_bool(call, "kept_directed")};
	DcRun run = dc_run_detect(stored, dc_arg_text(call, "invocation"),
							  dc_arg_bool(call, "two_mode"), keeps ? &kept : NULL,
							  run_argument(call, "earlier_run"));
	const int32 *places;

	dc_run_measure(&run);
	places =
		dc_save_run(&run, stored->id, run_id, (int32) dc_arg_bigint(call, "detection"),
					run_argument(call, "last_run"), follows_last);
	dc_triage_run(&run, places, stored, run_id);

	dc_put_bigint(call, run.graph->node_count);
	dc_put_bigint(call, dc_graph_distinct_edges(run.graph));
	dc_put_bigint(call, run.listed_edges);
	dc_put_bool(call, run.graph->two_mode);
	dc_put_bool(call, !run.graph->is_symmetric);
	dc_put_bool(call, run.is_settled);
	dc_put_bool(call, run.is_cut_short);
	put_kind_prefixes(call, run.identifiers);
	dc_put_bool(call, stored->has_url_ids);
	dc_put_bigint(call, run.inside_sites);
	dc_end_row(call);
}
