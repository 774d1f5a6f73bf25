/*
 * shards.c
 *	  Decides whether work can go to the shards.
 *
 * densecomm has no network code: postgres_fdw or Citus carries everything.  Both send a
 * whole aggregate to the shards when the query groups by the column that the table is
 * split by, and the plan shows whether they did.  Whether the shards have the extension
 * shows only when the query runs.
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
typedef struct RemoteWork
{
	int scans;
	int serial_scans; /* foreign scans that do not run beside the others */
	bool citus;
	bool aggregates_here;
	Oid unaware_server; /* one whose options do not name the extension */
} RemoteWork;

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
note_remote_scan(RemoteWork *remote, const Plan *plan)
{
	if (IsA(plan, CustomScan) && strncmp(((const CustomScan *) plan)->methods->CustomName,
										 "Citus", strlen("Citus")) == 0)
		remote->citus = true;
	else if (IsA(plan, ForeignScan))
	{
		const ForeignServer *server =
			GetForeignServer(((const ForeignScan *) plan)->fs_server);

		if (strcmp(GetForeignDataWrapper(server->fdwid)->fdwname, "postgres_fdw") != 0)
			return false;
		if (!names_extension(server))
			remote->unaware_server = server->serverid;
		remote->serial_scans += !plan->async_capable;
	}
	else
		return false;
	remote->scans++;
	return true;
}

/*
 * Follows the plan down to its scans, but not into joins: those are not a sharded table.
 */
static RemoteWork
find_remote_work(const PlannedStmt *statement)
{
	List *plans = list_make1(statement->planTree);
	List *aggregated = list_make1_int(false);
	RemoteWork remote = {0};

	for (int i = 0; i < list_length(plans); i++)
	{
		Plan *plan = list_nth(plans, i);
		bool under_aggregate = list_nth_int(aggregated, i) || IsA(plan, Agg);

		if (note_remote_scan(&remote, plan))
			remote.aggregates_here |= under_aggregate;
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
	return remote;
}

static void
report_no_push_down(const char *detail, const char *hint)
{
	ereport(NOTICE, (errmsg("fetching every edge from the shards, a row each"),
					 errdetail_internal("%s", detail), errhint("%s", hint)));
}

bool
dc_shards_can_read(const DcEdgeSource *source)
{
	const char *column = dc_end_name(source, DC_SOURCE);
	DcGrouping grouping;
	int settings;
	RemoteWork remote;

	if (find_remote_work(source->plan).scans == 0)
		return false;
	if (!dc_can_group(source))
	{
		report_no_push_down(
			"Ids of these types cannot be packed.",
			"Store both ends as integers, as UUIDs, or as text of one deterministic collation.");
		return false;
	}

	grouping = dc_pack_all(source);
	settings = NewGUCNestLevel();
	dc_prepare_to_push_down();
	remote = find_remote_work(dc_plan_query(dc_grouped_query(source, &grouping)));
	AtEOXact_GUC(true, settings);

	if (OidIsValid(remote.unaware_server))
	{
		const char *server =
			quote_identifier(GetForeignServer(remote.unaware_server)->servername);

		report_no_push_down(
			psprintf("The option \"extensions\" of server %s does not name densecomm.",
					 server),
			psprintf("Run ALTER SERVER %s OPTIONS (ADD extensions 'densecomm').",
					 server));
		return false;
	}
	if (remote.aggregates_here)
	{
		report_no_push_down(
			psprintf("The shards cannot group the edges by %s.", column),
			psprintf("%s the table by %s alone, and select its columns as they are.",
					 remote.citus ? "Distribute" : "Partition", column));
		return false;
	}
	if (remote.serial_scans > 1)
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
dc_attempt_on_shards(void (*work)(void *), void *argument)
{
	ErrorContextCallback callback = {error_context_stack, mention_shards, NULL};
	ErrorData *error;

	error_context_stack = &callback;
	error = dc_attempt_expecting(work, argument, is_incapable_shard);
	error_context_stack = callback.previous;
	if (error == NULL)
		return true;

	report_no_push_down(
		psprintf("A shard could not pack its edges: %s.", error->message),
		"Install this version of densecomm on every shard, and give all the same encoding and column types.");
	return false;
}
