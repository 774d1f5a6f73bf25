/*
 * table_scan.c
 *	  Loads plain tables with a team of workers.
 *
 * In a parallel plan every row passes through the leader, which is then no faster than a
 * serial one.  So when SPI's plan for the edge query is a sequential scan, or an append
 * of them, a team reads those tables, and each member keeps its rows until the graph is
 * built.
 *
 * Deciding by the plan keeps the usual rules.  Row security and a view's conditions are
 * among a scan's conditions, which each member checks in the plan's order (table_rows.c).
 * Anything that PostgreSQL would not give to a parallel worker, and foreign or
 * distributed tables, leave the work to the executor.  Privileges are checked by starting
 * the query in the executor first.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "read/sql/read_only.h"
#include "read/sql/scan.h"
#include "read/table/table_rows.h"
#include "read/table/table_scan.h"
#include "support/progress.h"

typedef struct ScanJob
{
	Oid *tables;
	int table_count;
	char *printed_recipes; /* a List with one recipe per table; see table_rows.h */
	uint64 bytes;
	uint64 expected_rows;
	int max_workers;
	char *shared_scans; /* a ParallelTableScanDesc for each table */
	Size shared_scan_bytes;

	DcEdgeSink sink; /* each member opens a copy */
	int views;
	DcGraph *graph; /* the result */
} ScanJob;

static bool
add_table(ScanJob *job, const PlannedStmt *statement, const Plan *plan)
{
	const Oid table =
		rt_fetch(((const Scan *) plan)->scanrelid, statement->rtable)->relid;
	Relation relation;
	bool is_heap;

	job->tables[job->table_count++] = table;
	relation = table_open(table, AccessShareLock);
	is_heap = relation->rd_rel->relam == HEAP_TABLE_AM_OID;
	if (is_heap)
	{
		int workers = RelationUsesLocalBuffers(relation)
						  ? 0
						  : RelationGetParallelWorkers(relation, -1);

		job->bytes += (uint64) RelationGetNumberOfBlocks(relation) * BLCKSZ;
		job->expected_rows += (uint64) plan->plan_rows;
		if (workers >= 0)
			job->max_workers = Min(job->max_workers, workers);
	}
	table_close(relation, NoLock);
	return is_heap;
}

static List *
scans_of(const PlannedStmt *statement)
{
	Plan *top = statement->planTree;

	return IsA(top, Append) ? ((Append *) top)->appendplans : list_make1(top);
}

/* Returns the tables' recipes, or NIL if a team cannot read them. */
static List *
find_tables(ScanJob *job, const DcEdgeSource *source)
{
	const PlannedStmt *statement = source->plan;
	List *scans = scans_of(statement);
	List *recipes = NIL;
	ListCell *cell;

	job->tables = dc_new(Oid, list_length(scans));
	if (statement->subplans != NIL || statement->rowMarks != NIL)
		return NIL;
	foreach(cell, scans)
	{
		const Plan *scan = lfirst(cell);
		List *recipe = dc_table_recipe(scan, source->weighted ? 3 : 2);

		/* Given a condition such as "at > now()", the executor may skip partitions. */
		if (recipe == NIL ||
			(scan != statement->planTree &&
			 contain_mutable_functions((Node *) scan->qual)) ||
			!add_table(job, statement, scan))
			return NIL;
		recipes = lappend(recipes, recipe);
	}
	return recipes;
}

bool
dc_tables_can_read(const DcEdgeSource *source)
{
	ScanJob job = {.max_workers = INT_MAX};
	bool found;

	/* A team cannot share a table of such ids. */
	if (source->types[DC_SOURCE].kind == DC_ID_OTHER ||
		source->types[DC_TARGET].kind == DC_ID_OTHER)
		return false;
	found = find_tables(&job, source) != NIL;
	dc_free(job.tables);
	return found;
}

bool
dc_tables_are_bare(const DcEdgeSource *source)
{
	ListCell *cell;

	foreach(cell, scans_of(source->plan))
		if (dc_scan_evaluates(lfirst(cell)))
			return false;
	return true;
}

static ParallelTableScanDesc
shared_scan(const ScanJob *job, int index)
{
	return (ParallelTableScanDesc) (job->shared_scans + index * job->shared_scan_bytes);
}

/*
 * The scans are set up beforehand, so that the leader can start reading before its
 * workers have arrived.
 */
static void
prepare_shared_scans(ScanJob *job)
{
	for (int i = 0; i < job->table_count; i++)
	{
		Relation relation = table_open(job->tables[i], AccessShareLock);

		if (i == 0)
		{
			job->shared_scan_bytes =
				MAXALIGN(table_parallelscan_estimate(relation, GetActiveSnapshot()));
			job->shared_scans = dc_alloc(job->table_count, job->shared_scan_bytes);
		}
		table_parallelscan_initialize(relation, shared_scan(job, i), GetActiveSnapshot());
		table_close(relation, NoLock);
	}
}

static void
read_table(DcTeam *team, const ScanJob *job, int index, List *recipe, DcEdgeSink *sink)
{
	Relation relation = table_open(job->tables[index], AccessShareLock);
	TableScanDesc scan =
		dc_team_size(team) == 1
			? table_beginscan(relation, GetActiveSnapshot(), 0, NULL)
			: table_beginscan_parallel(relation, shared_scan(job, index));

	dc_read_table_rows(scan, recipe, dc_team_size(team), sink);
	table_endscan(scan);
	table_close(relation, NoLock);
}

DC_KERNEL(dc_table_scan_kernel)
{
	ScanJob *job = argument;
	List *recipes = stringToNode(job->printed_recipes);
	DcEdgeSink sink = job->sink;

	dc_sink_open(&sink);
	for (int i = 0; i < job->table_count; i++)
		read_table(team, job, i, list_nth(recipes, i), &sink);
	job->graph = dc_sink_build(team, &sink, job->views);
}

static void
run_team(void *team)
{
	dc_team_run(team, dc_table_scan_kernel);
}

DcGraph *
dc_load_tables(const DcEdgeSource *source, int views)
{
	ScanJob job = {
		.max_workers = INT_MAX, .sink = dc_edge_sink_for_workers(source), .views = views};
	List *recipes = find_tables(&job, source);
	char *printed = nodeToString(recipes);
	DcTeam *team;

	if (recipes == NIL)
		elog(ERROR, "the plan of the edge query does not scan plain tables");
	dc_check_privileges(source->query);
	job.printed_recipes = dc_new(char, strlen(printed) + 1);
	dc_copy(job.printed_recipes, printed, strlen(printed) + 1);

	team = dc_team_create(&job, sizeof(job), job.bytes / DC_SCAN_BYTES_PER_WORK);
	dc_phase("reading edges", job.expected_rows);
	dc_team_limit_workers(team, source->in_files ? 0 : job.max_workers);
	prepare_shared_scans(&job);
	dc_team_share(team, &job.shared_scans);
	dc_team_share(team, &job.tables);
	dc_team_share(team, &job.printed_recipes);
	dc_forbid_writes(run_team, team);
	dc_free(job.printed_recipes);
	dc_free(job.shared_scans);
	dc_free(job.tables);
	return dc_sink_complete(&job.sink, job.graph, views);
}
