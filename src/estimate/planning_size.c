/*
 * planning_size.c
 *	  Guesses the size of a relation or query for the planner, from the catalogs alone.
 *
 * This runs whenever a call is planned, even one that is only explained or never reached.
 * So we cannot ask the planner about the edge query: analyzing and planning it would run
 * input functions, domain checks and immutable functions.  Instead we only parse it, and
 * take the size of the largest table in it, much as a join along keys would have.  A view
 * is stored already analyzed, and is treated in the same way.
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "parser/parser.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
#include "utils/varlena.h"

#include "estimate/planning_size.h"
#include "graph/graph.h"
#include "read/end_columns.h"
#include "support/attempt.h"

/* What we assume when nothing better is known. */
#define DEFAULT_ROWS 1e6
#define DEFAULT_ROWS_PER_ID 10

/*
 * The share of rows that a WHERE clause keeps, as the planner guesses for an inequality.
 */
#define FILTER_SHARE DEFAULT_INEQ_SEL

typedef struct Guess
{
	const char *text;
	DcPlanningSize size;
} Guess;

static DcPlanningSize size_of_relation(Oid oid);

/* Few rows may well have an id each. */
static DcPlanningSize
size_of_rows(double rows)
{
	const double ids = Min(rows, Max(rows / DEFAULT_ROWS_PER_ID, DEFAULT_NUM_DISTINCT));

	return (DcPlanningSize){rows, {ids, ids}};
}

static DcPlanningSize
with_at_most(DcPlanningSize size, double rows)
{
	return (DcPlanningSize){
		Min(size.rows, rows),
		{Min(size.ids[DC_SOURCE], rows), Min(size.ids[DC_TARGET], rows)}};
}

static DcPlanningSize
larger(DcPlanningSize a, DcPlanningSize b)
{
	return a.rows >= b.rows ? a : b;
}

/* The two parts of a union are taken to be about the same nodes. */
static DcPlanningSize
united(DcPlanningSize a, DcPlanningSize b)
{
	DcPlanningSize size = larger(a, b);

	size.rows = a.rows + b.rows;
	return size;
}

/* Returns NULL if the relation is gone, or if we would have to wait for it. */
static Relation
open_if_free(Oid oid)
{
	Relation relation;

	if (!ConditionalLockRelationOid(oid, AccessShareLock))
		return NULL;
	relation = try_relation_open(oid, NoLock);
	if (relation == NULL)
		UnlockRelationOid(oid, AccessShareLock);
	return relation;
}

/* The rows of one table without its children, as the planner would count them. */
static double
own_rows(Relation table)
{
	BlockNumber pages;
	double rows;
	double visible_share;

	if (table->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
		return 0;
	estimate_rel_size(table, NULL, &pages, &rows, &visible_share);
	return rows >= 0 ? rows : DEFAULT_ROWS;
}

static double
rows_with_children(Oid oid)
{
	double rows = 0;
	ListCell *cell;

	foreach(cell, find_all_inheritors(oid, NoLock, NULL))
	{
		Relation table = open_if_free(lfirst_oid(cell));

		if (table == NULL)
			continue;
		rows += own_rows(table);
		relation_close(table, AccessShareLock);
		CHECK_FOR_INTERRUPTS();
	}
	return rows;
}

/* Replaces *ids by what ANALYZE found for the column, if anything. */
static void
read_distinct_count(Relation table, const char *column, double rows, double *ids)
{
	const Oid oid = RelationGetRelid(table);
	HeapTuple tuple = SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(oid),
									  Int16GetDatum(get_attnum(oid, column)),
									  BoolGetDatum(table->rd_rel->relhassubclass));
	double distinct;

	if (!HeapTupleIsValid(tuple))
		return;
	distinct = ((Form_pg_statistic) GETSTRUCT(tuple))->stadistinct;
	if (distinct != 0)
		*ids = Min(distinct > 0 ? distinct : -distinct * rows, rows);
	ReleaseSysCache(tuple);
}

/* These are the errors that must end the statement: cancellations and conflicts. */
static bool
is_harmless(int code)
{
	return ERRCODE_TO_CATEGORY(code) != ERRCODE_OPERATOR_INTERVENTION &&
		   ERRCODE_TO_CATEGORY(code) != ERRCODE_TRANSACTION_ROLLBACK;
}

typedef struct Table
{
	Relation relation;
	DcPlanningSize size;
} Table;

/* This raises an error for a table whose end columns are unclear. */
static void
read_statistics(void *argument)
{
	Table *table = argument;
	const DcRelation *relation = dc_relation_open(
		"edges", quote_qualified_identifier(
					 get_namespace_name(RelationGetNamespace(table->relation)),
					 RelationGetRelationName(table->relation)));
	int columns[2];

	dc_find_end_columns(relation, columns);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		read_distinct_count(table->relation, dc_relation_name(relation, columns[end]),
							table->size.rows, &table->size.ids[end]);
}

/* A plan must not show more than pg_stats would show to this role. */
static DcPlanningSize
size_of_table(Relation relation)
{
	const Oid oid = RelationGetRelid(relation);
	Table table = {relation, size_of_rows(rows_with_children(oid))};

	if (pg_class_aclcheck(oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK &&
		check_enable_rls(oid, InvalidOid, true) != RLS_ENABLED)
		dc_attempt_expecting(read_statistics, &table, is_harmless);
	return table.size;
}

/* NOLINTBEGIN(misc-no-recursion): these follow the nesting of SQL, and check the stack */

static DcPlanningSize
size_of_view_query(const Query *query)
{
	DcPlanningSize size = size_of_rows(0);
	ListCell *cell;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	foreach(cell, query->rtable)
	{
		const RangeTblEntry *item = lfirst_node(RangeTblEntry, cell);
		DcPlanningSize part = size_of_rows(DEFAULT_ROWS);

		/* Before PostgreSQL 16, a view's query also lists the view itself. */
		if (item->rtekind == RTE_JOIN ||
			(item->rtekind == RTE_RELATION && !item->inFromCl))
			continue;
		if (item->rtekind == RTE_RELATION)
			part = size_of_relation(item->relid);
		else if (item->rtekind == RTE_SUBQUERY)
			part = size_of_view_query(item->subquery);
		else if (item->rtekind == RTE_VALUES)
			part = size_of_rows(list_length(item->values_lists));
		else if (size.rows > 0)
			continue;
		size = query->setOperations != NULL ? united(size, part) : larger(size, part);
	}
	return query->jointree->quals != NULL ? with_at_most(size, size.rows * FILTER_SHARE)
										  : size;
}

static DcPlanningSize
size_of_relation(Oid oid)
{
	Relation relation = OidIsValid(oid) ? open_if_free(oid) : NULL;
	DcPlanningSize size;

	if (relation == NULL)
		return size_of_rows(DEFAULT_ROWS);
	size = relation->rd_rel->relkind == RELKIND_VIEW
			   ? size_of_view_query(copyObjectImpl(get_view_query(relation)))
			   : size_of_table(relation);
	relation_close(relation, AccessShareLock);
	return size;
}

static DcPlanningSize size_of_parse_tree(const Node *node);

static DcPlanningSize
size_of_select(const SelectStmt *select)
{
	const A_Const *limit = (const A_Const *) select->limitCount;
	DcPlanningSize size = size_of_rows(Max(list_length(select->valuesLists), 1));
	ListCell *cell;

	if (select->op != SETOP_NONE)
		size = united(size_of_parse_tree((Node *) select->larg),
					  size_of_parse_tree((Node *) select->rarg));
	foreach(cell, select->fromClause)
		size = larger(size, size_of_parse_tree(lfirst(cell)));
	if (select->whereClause != NULL)
		size = with_at_most(size, size.rows * FILTER_SHARE);
	if (limit != NULL && IsA(limit, A_Const) && !limit->isnull &&
		IsA(&limit->val, Integer))
		size = with_at_most(size, Max(limit->val.ival.ival, 0));
	return size;
}

/* Takes a SELECT or an item of its FROM clause, as the parser leaves them. */
static DcPlanningSize
size_of_parse_tree(const Node *node)
{
	check_stack_depth();
	switch (nodeTag(node))
	{
		case T_SelectStmt:
			return size_of_select((const SelectStmt *) node);
		case T_RangeVar:
			return size_of_relation(
				RangeVarGetRelid((const RangeVar *) node, NoLock, true));
		case T_RangeSubselect:
			return size_of_parse_tree(((const RangeSubselect *) node)->subquery);
		case T_JoinExpr:
			return larger(size_of_parse_tree(((const JoinExpr *) node)->larg),
						  size_of_parse_tree(((const JoinExpr *) node)->rarg));
		default:
			return size_of_rows(DEFAULT_ROWS);
	}
}

/* NOLINTEND(misc-no-recursion) */

static void
guess_size(void *argument)
{
	Guess *guess = argument;
	List *parts;
	List *statements;

	if (SplitIdentifierString(pstrdup(guess->text), '.', &parts) && parts != NIL &&
		list_length(parts) <= 2)
	{
		RangeVar name = {.type = T_RangeVar,
						 .schemaname = list_length(parts) == 2 ? linitial(parts) : NULL,
						 .relname = llast(parts)};
		const Oid oid = RangeVarGetRelid(&name, NoLock, true);

		if (OidIsValid(oid))
		{
			guess->size = size_of_relation(oid);
			return;
		}
	}
	statements = raw_parser(guess->text, RAW_PARSE_DEFAULT);
	if (list_length(statements) == 1)
		guess->size = size_of_parse_tree(linitial_node(RawStmt, statements)->stmt);
}

DcPlanningSize
dc_planning_size(const char *text)
{
	const DcMemory outer_memory = dc_memory;
	Guess guess = {text, size_of_rows(DEFAULT_ROWS)};
	DcBudget budget;

	/*
	 * A bad value is for the call to report, and a parallel plan could not catch the
	 * error.
	 */
	if (text == NULL || IsInParallelMode())
		return guess.size;

	/* An attempt takes its memory from a call, and the planner is in none. */
	dc_budget_init(&budget, 0, 0, 0);
	dc_memory = (DcMemory){.context = AllocSetContextCreate(CurrentMemoryContext,
															"densecomm planning",
															ALLOCSET_DEFAULT_SIZES),
						   .budget = &budget};
	PG_TRY();
	{
		dc_attempt_expecting(guess_size, &guess, is_harmless);
		MemoryContextDelete(dc_memory.context);
	}
	PG_FINALLY();
	{
		dc_memory = outer_memory;
	}
	PG_END_TRY();
	return guess.size;
}
