/*
 * wrapper.c
 *	  The foreign-data wrapper of densecomm._unpacked_nodes, which plans its scans.
 *
 * A view that unpacked the blocks with a function would read all of them to find one
 * node.  Only a foreign table is told the conditions of a query, so that it can use them
 * as an index would: equalities on graph_id, node and node_id, lists of nodes or
 * node_ids, and bounds on node_id.  Their values may come from the other side of a join.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_opfamily.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/restrictinfo.h"
#include "storage/bufmgr.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "store/nodes/scan.h"
#include "support/compat.h"

#include DC_EXPLAIN_HEADER

/* That is for integers.  With longer ids, guessing too many only favours look-ups. */
#define NODES_PER_PAGE 900

/* Finding and unpacking a block takes about as long as returning this many rows. */
#define SEEK_ROWS 40

/* As for any table, so that a plan that is made while it is empty stays good. */
#define MIN_PAGES 10

/* What the planner too assumes of an array that it cannot see. */
#define UNKNOWN_LIST_LENGTH 10

typedef struct Condition
{
	DcNodeCondition kind;
	RestrictInfo *clause;
	Expr *value;
	bool is_list;
} Condition;

static bool
is_look_up(const Condition *condition)
{
	return condition->kind == DC_LOOK_UP_NODE || condition->kind == DC_LOOK_UP_NODE_ID;
}

/* Returns which column of the foreign table an expression is, or -1. */
static int
column_of(const RelOptInfo *rel, const Expr *expression)
{
	const Var *var;

	if (IsA(expression, RelabelType))
		expression = ((const RelabelType *) expression)->arg;
	var = (const Var *) expression;
	return IsA(var, Var) && var->varno == (int) rel->relid && var->varlevelsup == 0
			   ? var->varattno - 1
			   : -1;
}

/* Sets the kind of "column operator value", or returns false if that is of no use. */
static bool
classify(int column, Oid comparison, Oid collation, Condition *condition)
{
	const int strategy = get_op_opfamily_strategy(comparison, INTEGER_BTREE_FAM_OID);

	if (column == DC_COLUMN_NODE && comparison == TextEqualOperator &&
		OidIsValid(collation) && get_collation_isdeterministic(collation))
		condition->kind = DC_LOOK_UP_NODE;
	else if (column == DC_COLUMN_NODE_ID && strategy == BTEqualStrategyNumber)
		condition->kind = DC_LOOK_UP_NODE_ID;
	else if (column == DC_COLUMN_GRAPH_ID && strategy == BTEqualStrategyNumber)
		condition->kind = DC_IN_GRAPH;
	else if (column == DC_COLUMN_NODE_ID && strategy != InvalidStrategy)
		condition->kind =
			strategy > BTEqualStrategyNumber ? DC_NODE_ID_FROM : DC_NODE_ID_UP_TO;
	else
		return false;
	return is_look_up(condition) || !condition->is_list;
}

/* Fills in the condition, or returns false unless this compares a column with a value. */
static bool
parse_comparison(const RelOptInfo *rel, const Expr *expression, Condition *condition)
{
	const OpExpr *single = (const OpExpr *) expression;
	const ScalarArrayOpExpr *list = (const ScalarArrayOpExpr *) expression;
	int side;

	condition->is_list = IsA(list, ScalarArrayOpExpr);
	if (condition->is_list)
	{
		condition->value = lsecond(list->args);
		return list->useOr && classify(column_of(rel, linitial(list->args)), list->opno,
									   list->inputcollid, condition);
	}
	if (!IsA(single, OpExpr) || list_length(single->args) != 2)
		return false;
	side = column_of(rel, linitial(single->args)) < 0 ? 1 : 0;
	condition->value = list_nth(single->args, 1 - side);
	return classify(column_of(rel, list_nth(single->args, side)),
					side == 0 ? single->opno : get_commutator(single->opno),
					single->inputcollid, condition);
}

/* Makes a list of "node_id = a OR node_id = b", which is what IN gives for columns. */
static bool
parse_alternatives(const RelOptInfo *rel, List *alternatives, Condition *condition)
{
	ArrayExpr *array = makeNode(ArrayExpr);
	ListCell *cell;

	foreach(cell, alternatives)
	{
		if (!parse_comparison(rel, lfirst(cell), condition) || !is_look_up(condition) ||
			condition->is_list ||
			(array->elements != NIL &&
			 exprType((Node *) condition->value) != array->element_typeid))
			return false;
		array->element_typeid = exprType((Node *) condition->value);
		array->elements = lappend(array->elements, condition->value);
	}
	array->array_typeid = get_array_type(array->element_typeid);
	array->location = -1;
	condition->value = (Expr *) array;
	condition->is_list = true;
	return OidIsValid(array->array_typeid);
}

/* Returns NULL unless the clause can spare reading blocks. */
static Condition *
condition_of(PlannerInfo *root, const RelOptInfo *rel, RestrictInfo *clause)
{
	Condition *condition = palloc0(sizeof(Condition));

	condition->clause = clause;
	if (clause->pseudoconstant ||
		!(is_orclause(clause->clause)
			  ? parse_alternatives(rel, ((BoolExpr *) clause->clause)->args, condition)
			  : parse_comparison(rel, clause->clause, condition)) ||
		bms_is_member((int) rel->relid, pull_varnos(root, (Node *) condition->value)) ||
		contain_volatile_functions((Node *) condition->value))
		return NULL;
	return condition;
}

/* Returns the conditions that a scan will use.  Of the look-ups, it takes only one. */
static List *
choose_conditions(PlannerInfo *root, const RelOptInfo *rel, List *clauses)
{
	List *chosen = NIL;
	Condition *look_up = NULL;
	ListCell *cell;

	foreach(cell, clauses)
	{
		Condition *condition = condition_of(root, rel, lfirst_node(RestrictInfo, cell));

		if (condition == NULL)
			continue;
		if (!is_look_up(condition))
			chosen = lappend(chosen, condition);
		else if (look_up == NULL || (look_up->is_list && !condition->is_list))
			look_up = condition;
	}
	return look_up != NULL ? lappend(chosen, look_up) : chosen;
}

static double
count_values(const Condition *condition)
{
	const Const *constant = (const Const *) condition->value;
	const ArrayType *array;

	if (!condition->is_list)
		return 1;
	if (IsA(condition->value, ArrayExpr))
		return list_length(((const ArrayExpr *) condition->value)->elements);
	if (!IsA(constant, Const) || constant->constisnull)
		return UNKNOWN_LIST_LENGTH;
	array = DatumGetArrayTypeP(constant->constvalue);
	return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

/*
 * Asking for one graph must look cheaper than reading all, even if there seems to be only
 * one, since there may be more than when they were last counted.
 */
static double
guess_graph_count(void)
{
	Relation graphs =
		table_openrv(makeRangeVar("densecomm", "_graphs", -1), AccessShareLock);
	const double count = Max(2, graphs->rd_rel->reltuples);

	table_close(graphs, NoLock);
	return count;
}

/* Returns how many rows meet the clauses, and sets the cost of finding them. */
static double
estimate_scan(PlannerInfo *root, RelOptInfo *rel, List *clauses, Cost *cost)
{
	const double graph_count = guess_graph_count();
	List *others = list_copy(clauses);
	List *bounds = NIL;
	double graphs = graph_count;
	double seeks = 1;
	double nodes = rel->tuples / graph_count; /* in each graph */
	ListCell *cell;
	QualCost checking;

	foreach(cell, choose_conditions(root, rel, clauses))
	{
		const Condition *condition = lfirst(cell);

		others = list_delete_ptr(others, condition->clause);
		if (condition->kind == DC_IN_GRAPH)
			graphs = 1;
		else if (is_look_up(condition))
			nodes = seeks = Min(nodes, count_values(condition));
		else
			bounds = lappend(bounds, condition->clause);
	}
	nodes *= clauselist_selectivity(root, bounds, (int) rel->relid, JOIN_INNER, NULL);
	cost_qual_eval(&checking, others, root);

	/* The blocks are few and small, so they are likely to be in the cache. */
	*cost = checking.startup +
			graphs * (seeks * SEEK_ROWS * cpu_tuple_cost +
					  nodes * (cpu_tuple_cost + cpu_operator_cost + checking.per_tuple));
	return clamp_row_est(
		graphs * nodes *
		clauselist_selectivity(root, others, (int) rel->relid, JOIN_INNER, NULL));
}

static void
estimate_size(PlannerInfo *root, RelOptInfo *rel, Oid foreign_table)
{
	Relation table = dc_open_node_blocks(AccessShareLock);
	const BlockNumber pages = RelationGetNumberOfBlocks(table);
	Cost cost;

	table_close(table, NoLock);
	rel->tuples = (double) Max(pages, MIN_PAGES) * NODES_PER_PAGE;
	rel->rows = estimate_scan(root, rel, rel->baserestrictinfo, &cost);
}

/*
 * Offers a scan that is repeated for each row of the outer relations, if there are any.
 */
static void
offer_path(PlannerInfo *root, RelOptInfo *rel, Relids outer)
{
	const Relids required = bms_union(outer, rel->lateral_relids);
	const ParamPathInfo *join = get_baserel_parampathinfo(root, rel, required);
	Cost cost;
	const double rows = estimate_scan(
		root, rel,
		list_concat_copy(rel->baserestrictinfo, join != NULL ? join->ppi_clauses : NIL),
		&cost);

	add_path(rel, (Path *) dc_foreign_scan_path(root, rel, rows, cost, required));
}

static bool
is_column(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals,
		  EquivalenceMember *member, void *column)
{
	return column_of(rel, member->em_expr) == *(const int *) column;
}

/* The planner keeps the equalities of inner joins apart from the other join clauses. */
static List *
join_clauses(PlannerInfo *root, RelOptInfo *rel)
{
	List *clauses = list_copy(rel->joininfo);

	for (int column = DC_COLUMN_GRAPH_ID;
		 column <= DC_COLUMN_NODE_ID && rel->has_eclass_joins; column++)
		clauses = list_concat(
			clauses, generate_implied_equalities_for_column(root, rel, is_column, &column,
															rel->lateral_referencers));
	return clauses;
}

/*
 * The graph and the nodes usually come from different relations, so each pair is tried.
 */
static void
offer_paths(PlannerInfo *root, RelOptInfo *rel, Oid foreign_table)
{
	List *for_graph = list_make1(NULL);
	List *for_nodes = list_make1(NULL);
	ListCell *graph;
	ListCell *cell;

	foreach(cell, join_clauses(root, rel))
	{
		RestrictInfo *clause = lfirst_node(RestrictInfo, cell);
		const Condition *condition = condition_of(root, rel, clause);
		Relids outer = bms_difference(clause->clause_relids, rel->relids);

		if (condition == NULL || !join_clause_is_movable_to(clause, rel))
			continue;
		if (condition->kind == DC_IN_GRAPH)
			for_graph = lappend(for_graph, outer);
		else
			for_nodes = lappend(for_nodes, outer);
	}
	foreach(graph, for_graph)
		foreach(cell, for_nodes)
			offer_path(root, rel, bms_union(lfirst(graph), lfirst(cell)));
}

/* Checking a look-up again would compare each row that is found with the whole list. */
static ForeignScan *
make_plan(PlannerInfo *root, RelOptInfo *rel, Oid foreign_table, ForeignPath *path,
		  List *targets, List *clauses, Plan *outer_plan)
{
	List *checked = list_copy(clauses);
	List *trusted = NIL;
	List *kinds = NIL;
	List *values = NIL;
	ListCell *cell;

	foreach(cell, choose_conditions(root, rel, clauses))
	{
		const Condition *condition = lfirst(cell);

		kinds = lappend_int(kinds, condition->kind);
		values = lappend(values, condition->value);
		if (is_look_up(condition))
		{
			checked = list_delete_ptr(checked, condition->clause);
			trusted = list_make1(condition->clause->clause);
		}
	}
	return make_foreignscan(targets, extract_actual_clauses(checked, false), rel->relid,
							values, kinds, NIL, trusted, outer_plan);
}

static void
explain_scan(ForeignScanState *state, struct ExplainState *explain)
{
	static const char *const names[] = {[DC_LOOK_UP_NODE] = "node",
										[DC_LOOK_UP_NODE_ID] = "node_id",
										[DC_IN_GRAPH] = "graph_id",
										[DC_NODE_ID_FROM] = "lowest node_id",
										[DC_NODE_ID_UP_TO] = "highest node_id"};
	List *used = NIL;
	ListCell *cell;

	foreach(cell, ((const ForeignScan *) state->ss.ps.plan)->fdw_private)
		used = lappend(used, (char *) names[lfirst_int(cell)]);
	if (used != NIL)
		ExplainPropertyList("Found By", used, explain);
}

PG_FUNCTION_INFO_V1(densecomm_node_wrapper);
Datum
densecomm_node_wrapper(PG_FUNCTION_ARGS)
{
	FdwRoutine *routine = makeNode(FdwRoutine);

	routine->GetForeignRelSize = estimate_size;
	routine->GetForeignPaths = offer_paths;
	routine->GetForeignPlan = make_plan;
	routine->ExplainForeignScan = explain_scan;
	routine->BeginForeignScan = dc_begin_node_scan;
	routine->IterateForeignScan = dc_next_scanned_node;
	routine->ReScanForeignScan = dc_restart_node_scan;
	routine->EndForeignScan = dc_end_node_scan;
	PG_RETURN_POINTER(routine);
}
