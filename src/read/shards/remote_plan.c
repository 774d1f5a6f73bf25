/*
 * remote_plan.c
 *	  What a plan does on other servers, and how much it fetches from them at a time.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "nodes/extensible.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/varlena.h"

#include "read/shards/remote_plan.h"
#include "support/memory.h"

/*
 * The place of fetch_size in the private list of a postgres_fdw scan, which no header
 * gives.  A list of another shape is left as it is.
 */
#define FETCH_SIZE_ITEM 2

/*
 * A fetched byte is held twice in hexadecimal by libpq and once in a tuple, and both
 * round their blocks up.
 */
#define HELD_PER_FETCHED_BYTE 5

typedef struct Fetching
{
	SPIPlanPtr prepared;
	Size row_bytes;
} Fetching;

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
note_remote_scan(DcRemoteWork *remote, Plan *plan)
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
		remote->foreign_scans = lappend(remote->foreign_scans, plan);
		remote->serial_scans += !plan->async_capable;
	}
	else
		return false;
	return true;
}

DcRemoteWork
dc_find_remote_work(const PlannedStmt *statement)
{
	List *plans = list_make1(statement->planTree);
	List *aggregated = list_make1_int(false);
	DcRemoteWork remote = {0};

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

List *
dc_foreign_tables(const PlannedStmt *statement)
{
	List *tables = NIL;
	const ListCell *cell;

	foreach(cell, statement->rtable)
	{
		const RangeTblEntry *entry = lfirst_node(RangeTblEntry, cell);

		/* The foreign table of stored nodes reads a local one. */
		if (entry->relkind == RELKIND_FOREIGN_TABLE &&
			get_rel_namespace(entry->relid) != get_namespace_oid("densecomm", true))
			tables = lappend_oid(tables, entry->relid);
	}
	return tables;
}

/*
 * postgres_fdw holds fetch_size rows from each shard, however long they are.  A number
 * that suits plain rows is far too high for packed lists, and no setting overrides it. So
 * it is lowered in the plan, until all the batches fit in a quarter of the memory limit.
 */
static void
limit_fetch_sizes(void *argument)
{
	const Fetching *fetching = argument;
	CachedPlan *cached = SPI_plan_get_cached_plan(fetching->prepared);
	const List *scans =
		dc_find_remote_work(linitial_node(PlannedStmt, cached->stmt_list)).foreign_scans;
	const uint64 rows = dc_memory.budget->limit / 4 / HELD_PER_FETCHED_BYTE /
						fetching->row_bytes / Max(list_length(scans), 1);
	const ListCell *cell;

	foreach(cell, scans)
	{
		const List *items = lfirst_node(ForeignScan, cell)->fdw_private;
		Integer *size = list_length(items) > FETCH_SIZE_ITEM
							? list_nth(items, FETCH_SIZE_ITEM)
							: NULL;

		if (size != NULL && IsA(size, Integer) && (uint64) size->ival > rows)
			size->ival = (int) Max(rows, 1);
	}
	ReleaseCachedPlan(cached, NULL);
}

void
dc_scan_shards(const char *query, Size row_bytes, DcRowCallback callback, void *argument)
{
	Fetching fetching = {.row_bytes = row_bytes};

	SPI_connect();
	fetching.prepared = dc_prepare(query, 0, NULL, 0);
	dc_forbid_writes(limit_fetch_sizes, &fetching);
	dc_scan_plan(fetching.prepared, NULL, 0, callback, argument);
	SPI_finish();
}
