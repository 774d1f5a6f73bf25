/*
 * shards.c
 *	  Decides whether work can go to the shards.
 *
 * All traffic is the engines' own.  Both push an aggregate down whole when the query
 * groups by the column that the table is split by, and the plan shows whether they did.
 * Whether the shards have the extension shows only when the query runs.
 */
#include "postgres.h"

#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "nodes/extensible.h"
#include "utils/guc.h"
#include "utils/varlena.h"

#include "read/shards/by_source.h"
#include "read/shards/shards.h"
#include "read/sql/scan.h"
#include "support/attempt.h"

/* What a plan does on other servers. */
typedef struct Survey
{
	int remote_scans;
	int waiting_scans; /* foreign scans that do not run beside the others */
	bool citus;
	bool aggregates_here;
	Oid unaware_server; /* one whose options do not name the extension */
} Survey;

static bool
names_extension(const ForeignServer *server)
{
	ListCell *cell;

	foreach(cell, server->options)
	{
		DefElem *option = lfirst(cell);
		List *names;
		ListCell *name;

		if (strcmp(option->defname, "extensions") == 0 &&
			SplitIdentifierString(pstrdup(defGetString(option)), ',', &names))
			foreach(name, names)
				if (strcmp(lfirst(name), "densecomm") == 0)
					return true;
	}
	return false;
}

static bool
survey_scan(Survey *survey, const Plan *plan)
{
	if (IsA(plan, CustomScan) && strncmp(((const CustomScan *) plan)->methods->CustomName,
										 "Citus", strlen("Citus")) == 0)
		survey->citus = true;
	else if (IsA(plan, ForeignScan))
	{
		const ForeignServer *server =
			GetForeignServer(((const ForeignScan *) plan)->fs_server);

		if (strcmp(GetForeignDataWrapper(server->fdwid)->fdwname, "postgres_fdw") != 0)
			return false;
		if (!names_extension(server))
			survey->unaware_server = server->serverid;
		survey->waiting_scans += !plan->async_capable;
	}
	else
		return false;
	survey->remote_scans++;
	return true;
}

/*
 * Follows the plan down to its scans, but not into joins: those are not a sharded table.
 */
static Survey
survey_plan(Plan *top)
{
	List *plans = list_make1(top);
	List *aggregated = list_make1_int(false);
	Survey survey = {0};

	for (int i = 0; i < list_length(plans); i++)
	{
		Plan *plan = list_nth(plans, i);
		bool under_aggregate = list_nth_int(aggregated, i) || IsA(plan, Agg);

		if (survey_scan(&survey, plan))
			survey.aggregates_here |= under_aggregate;
		else if (IsA(plan, Append))
			plans = list_concat(plans, ((Append *) plan)->appendplans);
		else if (IsA(plan, MergeAppend))
			plans = list_concat(plans, ((MergeAppend *) plan)->mergeplans);
		else if (IsA(plan, SubqueryScan))
			plans = lappend(plans, ((SubqueryScan *) plan)->subplan);
		else if (plan->lefttree != NULL && plan->righttree == NULL)
			plans = lappend(plans, plan->lefttree);
		while (list_length(aggregated) < list_length(plans))
			aggregated = lappend_int(aggregated, under_aggregate);
	}
	return survey;
}

static Survey
survey_query(const char *query)
{
	CachedPlan *cached;
	Survey survey;

	SPI_connect();
	cached = SPI_plan_get_cached_plan(dc_prepare(query, 0, NULL, 0));
	survey = survey_plan(linitial_node(PlannedStmt, cached->stmt_list)->planTree);
	ReleaseCachedPlan(cached, NULL);
	SPI_finish();
	return survey;
}

void
dc_prepare_to_push_down(void)
{
	dc_set_for_now("enable_partitionwise_aggregate", "on");
	dc_set_for_now("enable_async_append", "on");
	dc_set_for_now("max_parallel_workers_per_gather", "0");
}

static void
report_no_push_down(const char *detail, const char *hint)
{
	ereport(NOTICE, (errmsg("fetching every edge from the shards, a row each"),
					 errdetail_internal("%s", detail), errhint("%s", hint)));
}

static bool
can_push_down(const DcEdgeSource *source)
{
	const DcGrouping grouping = dc_pack_all(source);
	const char *column = quote_identifier(NameStr(
		TupleDescAttr(source->relation->columns, source->columns[DC_SOURCE])->attname));
	int settings;
	Survey survey;

	if (!dc_can_group(source))
	{
		report_no_push_down(
			"Ids of these types cannot be packed.",
			"Store both ends as integers, as UUIDs, or as text of one deterministic collation.");
		return false;
	}

	settings = NewGUCNestLevel();
	dc_prepare_to_push_down();
	survey = survey_query(dc_grouped_query(source, &grouping));
	AtEOXact_GUC(true, settings);

	if (OidIsValid(survey.unaware_server))
	{
		const char *server =
			quote_identifier(GetForeignServer(survey.unaware_server)->servername);

		report_no_push_down(
			psprintf("The option \"extensions\" of server %s does not name densecomm.",
					 server),
			psprintf("Run ALTER SERVER %s OPTIONS (ADD extensions 'densecomm').",
					 server));
		return false;
	}
	if (survey.aggregates_here)
	{
		report_no_push_down(
			psprintf("The shards cannot group the edges by %s.", column),
			psprintf("%s the table by %s alone, and select its columns as they are.",
					 survey.citus ? "Distribute" : "Partition", column));
		return false;
	}
	if (survey.waiting_scans > 1)
		ereport(NOTICE,
				(errmsg("reading the shards one after another"),
				 errhint("Set the option async_capable of their servers to true.")));
	return true;
}

static bool
is_incapable_shard(int code)
{
	return code == ERRCODE_UNDEFINED_FUNCTION || code == ERRCODE_UNDEFINED_SCHEMA ||
		   code == ERRCODE_FEATURE_NOT_SUPPORTED;
}

static void
mention_shards(void *argument)
{
	errcontext("while reading edges from the shards");
}

bool
dc_on_shards(DcEdgeSource *source, void (*work)(void *), void *argument)
{
	ErrorContextCallback callback = {error_context_stack, mention_shards, NULL};
	ErrorData *error;

	if (source->shards == DC_SHARDS_UNKNOWN)
		source->shards =
			survey_query(source->query).remote_scans > 0 && can_push_down(source)
				? DC_SHARDS_IN_USE
				: DC_SHARDS_NONE;
	if (source->shards == DC_SHARDS_NONE)
		return false;

	error_context_stack = &callback;
	error = dc_attempt_expecting(work, argument, is_incapable_shard);
	error_context_stack = callback.previous;
	if (error == NULL)
		return true;

	source->shards = DC_SHARDS_NONE;
	report_no_push_down(
		psprintf("A shard could not pack its edges: %s.", error->message),
		"Install this version of densecomm on every shard, and give all the same encoding and column types.");
	return false;
}
