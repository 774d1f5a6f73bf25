/*
 * table_rows.c
 *	  Does the work of a plan's sequential scan, without the executor around it.
 *
 * Plain columns are taken straight from each tuple, and so are those of simple conditions
 * (simple_tests.c).  Other conditions and computed columns go through PostgreSQL's own
 * evaluation of expressions.
 */
#include "postgres.h"

#include "access/heapam.h"
#include "catalog/pg_proc.h"
#include "executor/executor.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/memutils.h"

#include "read/table/simple_tests.h"
#include "read/table/table_rows.h"
#include "support/progress.h"

/* The rows that are read between two reports of progress. */
#define ROW_BATCH 256

/* The source, the target and the weight. */
#define MAX_COLUMNS 3

typedef struct Reader
{
	TupleDesc descriptor;
	ExprContext *context;
	ExprState *conditions; /* NULL if there are none */
	int column_count;
	AttrNumber attributes[MAX_COLUMNS];
	ExprState *expressions[MAX_COLUMNS]; /* NULL for a plain column */
	bool evaluates;						 /* is any expression left for the executor? */
	DcSimpleTest *tests;				 /* the conditions, unless it evaluates */
	int test_count;
	bool target_follows; /* does it come right after a source of variable length? */
} Reader;

/* System columns and whole rows need more of the executor than a tuple. */
static bool
uses_special_column(Node *node, void *unused)
{
	if (node != NULL && IsA(node, Var))
		return ((Var *) node)->varattno <= 0;
	return expression_tree_walker(node, uses_special_column, NULL);
}

static bool
evaluates(const List *conditions, const List *columns)
{
	ListCell *cell;

	foreach(cell, columns)
		if (!IsA(lfirst_node(TargetEntry, cell)->expr, Var))
			return true;
	return conditions != NIL;
}

bool
dc_scan_evaluates(const Plan *plan)
{
	return evaluates(plan->qual, plan->targetlist);
}

List *
dc_table_recipe(const Plan *plan, int column_count)
{
	Query *expressions = makeNode(Query);
	List *recipe = list_make2(plan->qual, plan->targetlist);

	Assert(column_count <= MAX_COLUMNS);
	if (!IsA(plan, SeqScan) || list_length(plan->targetlist) != column_count)
		return NIL;

	/* The planner judges whole queries only. */
	expressions->targetList = plan->targetlist;
	expressions->jointree = makeFromExpr(NIL, (Node *) plan->qual);
	if (max_parallel_hazard(expressions) != PROPARALLEL_SAFE ||
		contain_volatile_functions((Node *) recipe) ||
		uses_special_column((Node *) recipe, NULL))
		return NIL;
	return recipe;
}

static Reader
open_reader(Relation relation, List *recipe)
{
	Reader reader = {.descriptor = RelationGetDescr(relation),
					 .context = CreateStandaloneExprContext(),
					 .conditions = ExecInitQual(linitial(recipe), NULL)};
	ListCell *cell;

	reader.context->ecxt_scantuple =
		MakeSingleTupleTableSlot(reader.descriptor, &TTSOpsHeapTuple);
	reader.tests = dc_simple_tests(linitial(recipe));
	reader.test_count = list_length(linitial(recipe));
	reader.evaluates = reader.tests == NULL || evaluates(NIL, lsecond(recipe));
	foreach(cell, (List *) lsecond(recipe))
	{
		Expr *value = lfirst_node(TargetEntry, cell)->expr;
		const int column = reader.column_count++;

		if (IsA(value, Var))
			reader.attributes[column] = ((const Var *) value)->varattno;
		else
			reader.expressions[column] = ExecInitExpr(value, NULL);
	}
	reader.target_follows =
		!reader.evaluates && reader.column_count > DC_TARGET &&
		reader.attributes[DC_TARGET] == reader.attributes[DC_SOURCE] + 1 &&
		TupleDescAttr(reader.descriptor, reader.attributes[DC_SOURCE] - 1)->attlen ==
			-1 &&
		TupleDescAttr(reader.descriptor, reader.attributes[DC_TARGET] - 1)->attlen == -1;
	return reader;
}

/*
 * After a value of variable length, heap_getattr walks the tuple from its start again.
 * A short text spares that, since it is stored right after the value before it.
 */
static inline void
fetch_columns(const Reader *reader, HeapTuple tuple, Datum *values, bool *nulls)
{
	for (int i = 0; i < reader->column_count; i++)
	{
		if (i == DC_TARGET && reader->target_follows && HeapTupleNoNulls(tuple) &&
			HeapTupleHeaderGetNatts(tuple->t_data) >= reader->attributes[DC_TARGET])
		{
			const char *source = DatumGetPointer(values[DC_SOURCE]);
			const char *next = source + VARSIZE_ANY(source);

			if (VARATT_IS_1B(next))
			{
				values[i] = PointerGetDatum(next);
				nulls[i] = false;
				continue;
			}
		}
		values[i] =
			heap_getattr(tuple, reader->attributes[i], reader->descriptor, &nulls[i]);
	}
}

/* These two return whether the tuple meets the conditions, and if so, its columns. */
static inline bool
test_and_fetch(const Reader *reader, HeapTuple tuple, Datum *values, bool *nulls)
{
	for (int i = 0; i < reader->test_count; i++)
		if (!dc_passes_test(&reader->tests[i], tuple, reader->descriptor))
			return false;
	fetch_columns(reader, tuple, values, nulls);
	return true;
}

static inline bool
evaluate(const Reader *reader, HeapTuple tuple, Datum *values, bool *nulls)
{
	TupleTableSlot *slot = reader->context->ecxt_scantuple;

	ExecStoreHeapTuple(tuple, slot, false);
	if (!ExecQual(reader->conditions, reader->context))
		return false;
	for (int i = 0; i < reader->column_count; i++)
		values[i] = reader->expressions[i] != NULL
						? ExecEvalExpr(reader->expressions[i], reader->context, &nulls[i])
						: slot_getattr(slot, reader->attributes[i], &nulls[i]);
	return true;
}

void
dc_read_table_rows(TableScanDesc scan, List *recipe, int readers, DcEdgeSink *sink)
{
	const Reader reader = open_reader(scan->rs_rd, recipe);
	MemoryContext row_context = reader.context->ecxt_per_tuple_memory;
	HeapTuple tuple;

	if (reader.column_count <= DC_TARGET)
		elog(ERROR, "a table's recipe lacks an end of the edge");
	for (uint64 row = 1; (tuple = heap_getnext(scan, ForwardScanDirection)) != NULL;
		 row++)
	{
		MemoryContext scan_context = MemoryContextSwitchTo(row_context);
		Datum values[MAX_COLUMNS];
		bool nulls[MAX_COLUMNS];

		if (reader.evaluates ? evaluate(&reader, tuple, values, nulls)
							 : test_and_fetch(&reader, tuple, values, nulls))
			dc_sink_add_row(sink, values, nulls);
		MemoryContextSwitchTo(scan_context);

		if (unlikely(!row_context->isReset))
			MemoryContextReset(row_context);
		if (row % ROW_BATCH == 0)
		{
			dc_advance(dc_edge_list_count(sink->list) * readers);
			dc_poll(ROW_BATCH * 16);
		}
	}
	ExecDropSingleTupleTableSlot(reader.context->ecxt_scantuple);
	FreeExprContext(reader.context, true);
}
