/*
 * reading.c
 *	  Decides whether the edges have one mode or two, and a direction.
 *
 * The first of these that applies decides the modes:
 *
 * 1. The argument two_mode.
 * 2. Ends of unlike types are two modes.
 * 3. A series of stored runs keeps the reading of its last run.
 * 4. A table that was loaded from a file with two modes says so in its comment.
 * 5. Columns that name different things are two modes (column_names.c), unless mutual
 *	  links show that their ids are one space (measure/shape/modes.c).
 * 6. If no source is also a target, there are two modes, and otherwise one.
 *
 * With one mode, the direction comes from the argument "directed", then from the series,
 * and then from the edges (measure/shape/direction.c).  Timed edges are acts of their
 * sources, and always have a direction.
 *
 * The edges are loaded in the way that rules 1 to 5 suggest, and the graph is changed
 * if they turn out otherwise.  An undirected graph gets each edge in both directions, so
 * that nothing afterwards can tell how it was listed.
 */
#include "postgres.h"

#include "call/arguments.h"
#include "graph/change_modes.h"
#include "measure/shape/modes.h"
#include "read/reading.h"
#include "support/progress.h"

/* With fewer edges, mutual links might still overrule the columns' names. */
#define SETTLING_EDGES 1000

#define AS_LAST_RUN "The label's last run read them so."

/* A function without "directed" takes the edges as they are listed if it has two_mode. */
static const char *
argument_for_direction(const DcCall *call)
{
	return dc_arg_exists(call, "directed") ? "directed" : "two_mode";
}

/* The hint for an argument, which detect takes as an option. */
static char *
advise(const DcCall *call, const char *name, const char *value, const char *purpose)
{
	return psprintf(call->needs_whole_graph ? "Pass the option {\"%s\": %s} %s."
											: "Pass %s => %s %s.",
					name, value, purpose);
}

static void
report_reading(const char *reading, const char *reason, const char *advice)
{
	ereport(NOTICE,
			(errmsg("reading the edges as %s", reading), errdetail_internal("%s", reason),
			 advice != NULL ? errhint("%s", advice) : 0, errhidecontext(true)));
}

static void
report_two_modes(const DcCall *call, const char *reason)
{
	report_reading("two modes", reason,
				   advise(call, "two_mode", "false",
						  "if a source and a target with the same id are one node"));
}

static char *
name_ends(const DcEdgeSource *source)
{
	return psprintf("The columns %s and %s", dc_end_name(source, DC_SOURCE),
					dc_end_name(source, DC_TARGET));
}

/* A series follows options that contradict its last run, and then keeps nothing. */
static bool
follows_series(const DcCall *call)
{
	const DcKeptReading *kept = call->kept_reading;
	const DcEdgeSource *source = call->source;

	if (kept == NULL)
		return false;
	if (source->reading.modes_are_known)
		return source->two_mode == kept->two_mode;
	return !kept->two_mode || source->reading.directed;
}

static void
follow_series(DcCall *call)
{
	const DcKeptReading *kept = call->kept_reading;
	DcReading *reading = &call->source->reading;
	const char *afresh = "to decide afresh, which may detach verdicts";

	if (!reading->modes_are_known)
	{
		call->source->two_mode = kept->two_mode;
		if (kept->two_mode)
			report_reading("two modes", AS_LAST_RUN,
						   advise(call, "two_mode", "null", afresh));
	}
	if (!reading->direction_is_known)
	{
		reading->directed = kept->directed;
		if (!kept->directed && reading->takes_direction)
			report_reading("undirected", AS_LAST_RUN,
						   advise(call, argument_for_direction(call), "null", afresh));
	}
	reading->modes_are_known = reading->direction_is_known = reading->is_settled = true;
}

void
dc_begin_reading(DcCall *call)
{
	DcEdgeSource *source = call->source;
	DcReading *reading = &source->reading;
	const bool takes_modes = dc_arg_exists(call, "two_mode");

	reading->takes_direction = takes_modes || dc_arg_exists(call, "directed");
	reading->modes_are_known =
		!takes_modes || dc_arg_given(call, "two_mode") || source->identifiers != NULL;
	reading->direction_is_known =
		call->reads_times || dc_arg_given(call, argument_for_direction(call));
	reading->directed = !dc_arg_given(call, "directed") || dc_arg_bool(call, "directed");

	if (!reading->modes_are_known && source->two_mode)
	{
		reading->modes_are_known = true;
		report_reading("two modes", psprintf("%s have unlike types.", name_ends(source)),
					   "Give both one type and collation if they hold the same nodes.");
	}
	reading->is_settled =
		reading->modes_are_known && (source->two_mode || reading->direction_is_known);

	if (follows_series(call))
		follow_series(call);
	else if (!reading->modes_are_known && dc_table_has_two_modes(source))
	{
		source->two_mode = reading->modes_are_known = reading->is_settled = true;
		report_two_modes(call, "The comment on their table says so.");
	}
	else if (!reading->modes_are_known)
		source->two_mode = dc_columns_name_two_kinds(source);
}

/* Ids of other types are in an order that only their type knows. */
static bool
can_change_modes(const DcEdgeSource *source)
{
	return source->types[DC_SOURCE].kind != DC_ID_OTHER;
}

bool
dc_check_named_modes(DcCall *call, DcGraph *graph)
{
	DcEdgeSource *source = call->source;

	if (source->reading.modes_are_known || !source->two_mode)
		return false;
	if (can_change_modes(source) && dc_modes_share_nodes(graph))
	{
		dc_join_modes(graph);
		source->two_mode = false;
		report_reading(
			"one mode",
			psprintf(
				"%s name different things, but many links go both ways between the same two ids.",
				name_ends(source)),
			advise(call, "two_mode", "true",
				   "if a source and a target with the same id are different nodes"));
	}
	else
		report_two_modes(call, psprintf("%s name different things.", name_ends(source)));
	source->reading.modes_are_known = true;
	source->reading.is_settled = !source->two_mode || graph->edge_count >= SETTLING_EDGES;
	return !source->two_mode;
}

void
dc_decide_direction(DcCall *call, DcListing listing)
{
	static const char *const reasons[] = {
		[DC_LISTED_BOTH_WAYS] =
			"All or nearly all of them are listed in both directions.",
		[DC_LISTED_IN_ORDER] =
			"Each has its smaller id on the same side, as in a list that gives each pair once.",
		[DC_LISTED_EITHER_WAY] =
			"Each pair is listed once, and the triangles show that its direction is random."};
	DcReading *reading = &call->source->reading;

	if (reading->direction_is_known)
		return;
	reading->direction_is_known = true;
	reading->directed = reasons[listing] == NULL;
	reading->is_settled = listing != DC_LISTED_UNCLEARLY;
	if (!reading->directed && reading->takes_direction)
		report_reading("undirected", reasons[listing],
					   advise(call, argument_for_direction(call),
							  dc_arg_exists(call, "directed") ? "true" : "false",
							  "to follow each edge only from its source to its target"));
}

/*
 * This never settles a series.  The first pages of a crawl keep their ends apart too, and
 * fans and centers are the same with one mode as with two.
 */
static void
check_ends_apart(DcCall *call, DcGraph *graph)
{
	DcEdgeSource *source = call->source;

	if (source->reading.modes_are_known)
		return;
	if (source->reading.directed && !source->has_sided_ids && can_change_modes(source) &&
		dc_ends_stay_apart(graph))
	{
		dc_split_modes(graph);
		source->two_mode = true;
		report_two_modes(call, "No source is also a target.");
	}
	else if (source->reading.direction_is_known)
		source->reading.is_settled = true;
	source->reading.modes_are_known = true;
}

void
dc_finish_reading(DcCall *call, DcGraph *graph)
{
	DcEdgeSource *source = call->source;

	dc_phase("deciding how to read the edges", 0);
	dc_check_named_modes(call, graph);
	check_ends_apart(call, graph);
	source->reading.listed_edges = graph->edge_count;
	if (source->two_mode)
		return;
	if (!source->reading.direction_is_known)
		dc_decide_direction(call, dc_judge_listing(graph));
	if (!source->reading.directed)
	{
		dc_phase("reversing edges", 0);
		dc_graph_forget_direction(graph);
	}
}
