/*
 * run_detector.c
 *	  Runs the detector of a stored run, and collects its communities.
 *
 * A detector that this library describes (call/function.h) is called as C code, with the
 * arguments that the invocation gives it.  It loads the whole graph and returns it with
 * its communities, so the edges are read once.
 *
 * Any other detector, such as one that a user wrote in SQL, runs as a query.  Its rows
 * name their nodes by id, so the graph is loaded as well, in the same snapshot, to look
 * them up.
 */
#include "postgres.h"

#include <math.h>

#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"

#include "call/function.h"
#include "detect/cut_short.h"
#include "read/load.h"
#include "read/reading.h"
#include "read/sql/scan.h"
#include "store/run.h"
#include "support/progress.h"

const char *const dc_role_names[] = {
	[DC_ROLE_FAN] = "fan", [DC_ROLE_CENTER] = "center", [DC_ROLE_MEMBER] = "member"};

typedef struct Collector
{
	const DcStoredGraph *stored;
	const char *invocation;
	bool two_mode;
	const DcKeptReading *kept;
	int64 earlier_run;
	DcRun run;
	Size community_capacity;
	Size member_capacity;
	DcEdgeSource *source; /* for a detector that runs as a query */
} Collector;

static void
add_community(Collector *collector, DcRunCommunity community)
{
	DcRun *run = &collector->run;

	community.first_member = run->member_count;
	dc_reserve(run->communities, collector->community_capacity, run->community_count + 1);
	run->communities[run->community_count++] = community;
}

/* Adds to the last community. */
static void
add_member(Collector *collector, DcRunMember member)
{
	DcRun *run = &collector->run;

	dc_reserve(run->members, collector->member_capacity, run->member_count + 1);
	run->members[run->member_count++] = member;
	run->communities[run->community_count - 1].member_count++;
	dc_poll(4);
}

/*
 * Returns the call, with its named arguments in their places and its defaults filled in.
 */
static FuncExpr *
parse_invocation(const char *invocation)
{
	MemoryContext caller_context = CurrentMemoryContext;
	const char *query = psprintf("SELECT FROM %s", invocation);
	CachedPlanSource *source;
	const RangeTblEntry *item;
	Node *call = NULL;

	SPI_connect();
	source = linitial(SPI_plan_get_plan_sources(dc_prepare(query, 0, NULL, 0)));
	item = linitial_node(RangeTblEntry, linitial_node(Query, source->query_list)->rtable);
	MemoryContextSwitchTo(caller_context);
	if (item->rtekind == RTE_FUNCTION)
		call = copyObjectImpl(linitial_node(RangeTblFunction, item->functions)->funcexpr);
	SPI_finish();

	if (call == NULL || !IsA(call, FuncExpr) || !((FuncExpr *) call)->funcretset)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("invocation is not a call of a set-returning function")));
	return castNode(FuncExpr, expression_planner((Expr *) call));
}

static FunctionCallInfo
evaluate_arguments(const FuncExpr *call, FmgrInfo *function)
{
	const int count = list_length(call->args);
	FunctionCallInfo fcinfo = palloc0(SizeForFunctionCallInfo(count));
	ExprContext *context = CreateStandaloneExprContext();

	InitFunctionCallInfoData(*fcinfo, function, count, call->inputcollid, NULL, NULL);
	for (int i = 0; i < count; i++)
		fcinfo->args[i].value = ExecEvalExpr(ExecInitExpr(list_nth(call->args, i), NULL),
											 context, &fcinfo->args[i].isnull);
	return fcinfo;
}

static bool
has_sides(const DcRun *run)
{
	for (Size i = 0; i < run->member_count; i++)
	{
		if (run->members[i].role != DC_ROLE_MEMBER)
			return true;
		dc_poll_index(i);
	}
	return false;
}

/*
 * A detector that has no say in the reading has seen the edges as they are listed.  Its
 * fans and centers are stored so too.  But the figures of communities without sides must
 * not depend on how an undirected graph is listed.
 */
static void
record_reading(DcRun *run, DcCall *call)
{
	DcReading *reading = &call->source->reading;

	if (!reading->takes_direction)
	{
		Assert(run->digests == NULL);
		if (has_sides(run))
			reading->directed = reading->direction_is_known = true;
		dc_graph_require(run->graph, DC_OUT);
		dc_finish_reading(call, run->graph);
	}
	run->is_settled = reading->is_settled;
	run->listed_edges = reading->listed_edges;
	if (run->graph->has_kinds)
		run->identifiers = call->source->identifiers;
}

/* A graph that just fitted for its search may not fit with all that a run stores. */
static void
make_room_to_store(DcGraph *graph, Size member_count)
{
	DcNode **lists = graph->out.neighbors != NULL ? &graph->out.neighbors
												  : &graph->undirected.neighbors;
	DcNode *moved;

	if (*lists == NULL || dc_is_in_file(*lists) ||
		dc_storing_bytes(graph->node_count, (double) graph->edge_count,
						 (double) member_count) <= (double) dc_memory_available())
		return;
	moved = dc_alloc_in(true, dc_block_size(*lists), 1);
	dc_copy(moved, *lists, dc_block_size(*lists));
	dc_free(*lists);
	*lists = moved;
}

static void
collect_from_code(Collector *collector, const DcFunction *detector,
				  FunctionCallInfo fcinfo)
{
	DcCall call = dc_describe_call(fcinfo);
	DcDetection detection;
	DcCommunities *set;

	call.needs_whole_graph = true;
	call.earlier_run = collector->earlier_run;
	call.kept_reading = collector->kept;
	dc_progress.function = call.function;
	detection = dc_run_detector(&call, detector->detect);
	dc_phase(NULL, 0);
	dc_progress.function = "detect";

	set = detection.communities;
	make_room_to_store(detection.graph, set->nodes.count);
	collector->run.graph = detection.graph;
	collector->run.is_rated = set->evidence != NULL;
	collector->run.has_true_links = true;
	collector->run.has_sided_ids = call.has_sided_ids;
	collector->run.digests = call.digests;
	collector->run.last_run = call.last_run;
	collector->run.members =
		dc_new_in(dc_graph_is_in_files(detection.graph), DcRunMember, set->nodes.count);
	collector->member_capacity = set->nodes.count;
	for (Size rank = 0; rank < set->count; rank++)
	{
		const DcCommunity *community = &set->items[rank];
		const Size first_center = community->start + community->fan_count;

		add_community(collector,
					  (DcRunCommunity){.number = (int32) rank + 1,
									   .density = community->density,
									   .surprise = community->surprise,
									   .has_shape = set->evidence != NULL,
									   .shape = community->shape,
									   .parent = community->parent,
									   .is_nested = community->is_nested,
									   .expected_links = community->expected_links});
		for (Size i = community->start; i < first_center + community->center_count; i++)
			add_member(
				collector,
				(DcRunMember){.node = set->nodes.items[i],
							  .links = (int32) set->links[i],
							  .evidence = set->evidence ? set->evidence[i] : NAN,
							  .share = set->shares ? set->shares[i] : NAN,
							  .is_timed = set->periods != NULL,
							  .period = set->periods ? set->periods[i] : (DcPeriod){0},
							  .role = !set->has_sides	 ? DC_ROLE_MEMBER
									  : i < first_center ? DC_ROLE_FAN
														 : DC_ROLE_CENTER});
	}
	dc_communities_free(set);
	record_reading(&collector->run, &call);
}

static dc_noreturn void
refuse_row(const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("the detector returned a row that cannot be stored"),
					errdetail_internal("%s", detail)));
}

static DcRole
parse_role(const char *name)
{
	for (DcRole role = DC_ROLE_FAN; role <= DC_ROLE_MEMBER; role++)
		if (strcmp(name, dc_role_names[role]) == 0)
			return role;
	refuse_row(psprintf("Its role is \"%s\".", name));
}

static DcShape
parse_shape(const char *name)
{
	for (DcShape shape = DC_SHAPE_BLOCK; shape < DC_SHAPE_COUNT; shape++)
		if (strcmp(name, dc_shape_names[shape]) == 0)
			return shape;
	refuse_row(psprintf("Its shape is \"%s\".", name));
}

/* The columns that collect_from_query selects. */
enum
{
	COMMUNITY,
	ROLE,
	NODE,
	LINKS,
	DENSITY,
	SURPRISE,
	EVIDENCE,
	SHARE,
	FIRST_AT,
	LAST_AT,
	SHAPE,
	PARENT
};

static double
float_or_nan(const Datum *values, const bool *nulls, int column)
{
	return nulls[column] ? NAN : DatumGetFloat8(values[column]);
}

static void
receive_member(const Datum *values, const bool *nulls, void *argument)
{
	Collector *collector = argument;
	const DcRun *run = &collector->run;
	DcRunMember member = {0};
	const char *id;

	for (int column = COMMUNITY; column <= DENSITY; column++)
		if (nulls[column])
			refuse_row("Only \"node_id\" may be NULL.");
	if (run->community_count == 0 || run->communities[run->community_count - 1].number !=
										 DatumGetInt32(values[COMMUNITY]))
		add_community(collector,
					  (DcRunCommunity){
						  .number = DatumGetInt32(values[COMMUNITY]),
						  .density = DatumGetFloat8(values[DENSITY]),
						  .surprise = float_or_nan(values, nulls, SURPRISE),
						  .has_shape = !nulls[SHAPE],
						  .shape = nulls[SHAPE]
									   ? DC_SHAPE_BLOCK
									   : parse_shape(TextDatumGetCString(values[SHAPE])),
						  .parent = nulls[PARENT] ? 0 : DatumGetUInt32(values[PARENT])});

	id = TextDatumGetCString(values[NODE]);
	member.role = parse_role(TextDatumGetCString(values[ROLE]));
	member.node = dc_find_node(collector->source, run->graph,
							   member.role == DC_ROLE_CENTER ? DC_TARGET : DC_SOURCE, id);
	if (member.node == DC_NO_NODE)
		refuse_row(psprintf("Node \"%s\" is not in the graph.", id));
	member.links = DatumGetInt32(values[LINKS]);
	member.evidence = float_or_nan(values, nulls, EVIDENCE);
	member.share = float_or_nan(values, nulls, SHARE);
	member.is_timed = !nulls[FIRST_AT] && !nulls[LAST_AT];
	if (member.is_timed)
		member.period =
			(DcPeriod){DatumGetInt64(values[FIRST_AT]), DatumGetInt64(values[LAST_AT])};
	add_member(collector, member);
}

/* A stored member points at the centers that it links to, so each must have one place. */
static void
refuse_repeated_centers(const DcRun *run)
{
	Size *last_community = dc_new_zero(Size, run->graph->node_count);

	for (Size i = 0; i < run->community_count; i++)
		for (Size j = 0; j < run->communities[i].member_count; j++)
		{
			const DcRunMember *member =
				&run->members[run->communities[i].first_member + j];

			if (member->role == DC_ROLE_FAN)
				continue;
			if (last_community[member->node] == i + 1)
				refuse_row(psprintf("Community %d has a center or a member twice.",
									run->communities[i].number));
			last_community[member->node] = i + 1;
			dc_poll(4);
		}
	dc_free(last_community);
}

static void
collect_from_query(Collector *collector, Oid row_type)
{
	DcRun *run = &collector->run;

	run->is_rated =
		get_attnum(get_typ_typrelid(row_type), "surprise") != InvalidAttrNumber;
	collector->source =
		dc_edge_source_open(collector->stored->edges, collector->two_mode, false);
	run->has_sided_ids = collector->source->has_sided_ids;
	dc_edge_source_weigh_links(collector->source);
	run->graph = dc_load_source(collector->source, DC_OUT);

	dc_phase("running the detector", 0);
	SPI_connect();
	dc_scan_plan(
		dc_prepare(
			psprintf(
				"SELECT m.community, m.role, m.node, m.links, m.density, %s "
				"FROM %s WITH ORDINALITY AS m ORDER BY m.community, m.ordinality",
				run->is_rated
					? "m.surprise, m.evidence, m.share, m.first_at, m.last_at, m.shape, m.parent"
					: "NULL, NULL, NULL, NULL, NULL, NULL, NULL",
				collector->invocation),
			0, NULL, 0),
		NULL, 0, receive_member, collector);
	SPI_finish();
	refuse_repeated_centers(run);

	collector->source->reading =
		(DcReading){.modes_are_known = true,
					.direction_is_known = collector->kept != NULL,
					.is_settled = collector->kept != NULL,
					.directed = collector->kept == NULL || collector->kept->directed};
	record_reading(run, &(DcCall){.source = collector->source});
}

/* Without the privilege, the query raises the usual error. */
static bool
may_execute(Oid function)
{
	return DatumGetBool(DirectFunctionCall2(has_function_privilege_id,
											ObjectIdGetDatum(function),
											CStringGetTextDatum("EXECUTE")));
}

static void
collect(void *argument)
{
	Collector *collector = argument;
	const FuncExpr *call = parse_invocation(collector->invocation);
	const DcFunction *described;
	FmgrInfo function;

	fmgr_info(call->funcid, &function);
	described = dc_function_at(function.fn_addr);
	if (described != NULL && described->detect != NULL && may_execute(call->funcid))
		collect_from_code(collector, described, evaluate_arguments(call, &function));
	else
		collect_from_query(collector, call->funcresulttype);
}

static void
collect_read_only(void *collector)
{
	dc_forbid_writes(collect, collector);
}

DcRun
dc_run_detect(const DcStoredGraph *stored, const char *invocation, bool two_mode,
			  const DcKeptReading *kept, int64 earlier_run)
{
	const uint64 cut_short_before = dc_searches_cut_short;
	Collector collector = {.stored = stored,
						   .invocation = invocation,
						   .two_mode = two_mode,
						   .kept = kept,
						   .earlier_run = earlier_run};

	dc_require_elevation("run a detector as a graph's owner");
	dc_progress.function = "detect";
	dc_as_owner(stored, collect_read_only, &collector);
	collector.run.is_cut_short = dc_searches_cut_short > cut_short_before;
	dc_graph_require(collector.run.graph, DC_OUT);
	dc_graph_discard(collector.run.graph, DC_IN);
	return collector.run;
}
