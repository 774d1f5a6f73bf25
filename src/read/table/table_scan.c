/*
 * table_scan.c
 *	  Loads plain tables with a team of workers.
 *
 * In a parallel plan every row passes through the leader, which is then no faster than a
 * serial one.  So when SPI's plan for the edge query is a bare sequential scan, or an
 * append of them, a team reads those tables, and each member keeps its rows until the
 * graph is built.
 *
 * Deciding by the plan keeps the usual rules.  Row security, a view's conditions and
 * foreign or distributed tables all show in it, and leave the work to the executor.
 * Privileges are checked by starting the query in the executor first.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "access/tableam.h"
#include "catalog/pg_am.h"
#include "parser/parsetree.h"
#include "storage/bufmgr.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "read/edge_sink.h"
#include "read/sql/scan.h"
#include "read/table/table_scan.h"
#include "support/progress.h"

/* The rows that are read between two reports of progress. */
#define ROW_BATCH 256

typedef struct Table
{
	Oid oid;
	AttrNumber columns[2];
} Table;

typedef struct ScanJob
{
	Table *tables;
	int table_count;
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
	Table *table = &job->tables[job->table_count++];
	Relation relation;
	bool is_heap;

	if (!IsA(plan, SeqScan) || plan->qual != NIL || plan->initPlan != NIL ||
		list_length(plan->targetlist) != 2)
		return false;
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		const Expr *value = list_nth_node(TargetEntry, plan->targetlist, end)->expr;

		if (!IsA(value, Var) || ((const Var *) value)->varattno <= 0)
			return false;
		table->columns[end] = ((const Var *) value)->varattno;
	}

	table->oid = rt_fetch(((const Scan *) plan)->scanrelid, statement->rtable)->relid;
	relation = table_open(table->oid, AccessShareLock);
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

static bool
find_tables(ScanJob *job, const PlannedStmt *statement)
{
	Plan *top = statement->planTree;
	List *scans = IsA(top, Append) ? ((Append *) top)->appendplans : list_make1(top);
	ListCell *cell;

	job->tables = dc_new(Table, list_length(scans));
	if (top->initPlan != NIL || statement->rowMarks != NIL)
		return false;
	foreach(cell, scans)
		if (!add_table(job, statement, lfirst(cell)))
			return false;
	return true;
}

bool
dc_tables_can_read(const DcEdgeSource *source)
{
	ScanJob job = {.max_workers = INT_MAX};
	bool found;

	/* A team can neither add up weights nor share a table of such ids. */
	if (source->weighted || source->types[DC_SOURCE].kind == DC_ID_OTHER ||
		source->types[DC_TARGET].kind == DC_ID_OTHER)
		return false;
	found = find_tables(&job, source->plan);
	dc_free(job.tables);
	return found;
}

static void
read_rows(DcTeam *team, const Table *table, TableScanDesc scan, DcEdgeSink *sink)
{
	TupleDesc descriptor = RelationGetDescr(scan->rs_rd);
	MemoryContext scan_context = CurrentMemoryContext;
	MemoryContext batch_context =
		AllocSetContextCreate(scan_context, "densecomm rows", ALLOCSET_DEFAULT_SIZES);
	HeapTuple tuple;

	for (uint64 row = 1; (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL;
		 row++)
	{
		Datum values[2];
		bool nulls[2];

		MemoryContextSwitchTo(batch_context);
		for (int end = DC_SOURCE; end <= DC_TARGET; end++)
			values[end] =
				heap_getattr(tuple, table->columns[end], descriptor, &nulls[end]);
		dc_sink_add_row(sink, values, nulls);
		MemoryContextSwitchTo(scan_context);

		if (unlikely(!batch_context->isReset))
			MemoryContextReset(batch_context);
		if (row % ROW_BATCH == 0)
		{
			dc_advance(dc_edge_list_count(sink->list) * dc_team_size(team));
			dc_poll(ROW_BATCH * 16);
		}
	}
	MemoryContextDelete(batch_context);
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
		Relation relation = table_open(job->tables[i].oid, AccessShareLock);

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
read_table(DcTeam *team, const ScanJob *job, int index, DcEdgeSink *sink)
{
	Relation relation = table_open(job->tables[index].oid, AccessShareLock);
	TableScanDesc scan =
		dc_team_size(team) == 1
			? table_beginscan(relation, GetActiveSnapshot(), 0, NULL)
			: table_beginscan_parallel(relation, shared_scan(job, index));

	read_rows(team, &job->tables[index], scan, sink);
	table_endscan(scan);
	table_close(relation, NoLock);
}

DC_KERNEL(dc_table_scan_kernel)
{
	ScanJob *job = argument;
	DcEdgeSink sink = job->sink;

	dc_sink_open(&sink);
	for (int i = 0; i < job->table_count; i++)
		read_table(team, job, i, &sink);
	job->graph = dc_sink_build(team, &sink, job->views);
}

DcGraph *
dc_load_tables(const DcEdgeSource *source, int views)
{
	ScanJob job = {
		.max_workers = INT_MAX, .sink = dc_edge_sink_for_workers(source), .views = views};
	DcTeam *team;

	if (!find_tables(&job, source->plan))
		elog(ERROR, "the plan of the edge query does not scan plain tables");
	dc_check_privileges(source->query);

	team = dc_team_create(&job, sizeof(job), job.bytes / DC_SCAN_BYTES_PER_WORK);
	dc_phase("reading edges", job.expected_rows);
	dc_team_limit_workers(team, job.max_workers);
	prepare_shared_scans(&job);
	dc_team_share(team, &job.shared_scans);
	dc_team_share(team, &job.tables);
	dc_team_run(team, dc_table_scan_kernel);
	dc_free(job.shared_scans);
	dc_free(job.tables);
	return dc_sink_complete(&job.sink, job.graph, views);
}
