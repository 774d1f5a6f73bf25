/*
 * lookup_plan.c
 *	  Decides by the plan whether look-ups are cheap.
 *
 * The catalogs could not tell for a view, a partitioned table or a partial index.  So
 * the planner is steered towards index scans, and its plan is accepted if it reads every
 * table by a value that changes from one look-up to the next.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "read/lookup/lookup_plan.h"

static const char *const settings_turned_off[] = {"enable_seqscan",	 "enable_bitmapscan",
												  "enable_hashjoin", "enable_mergejoin",
												  "enable_memoize",	 "jit"};

Oid
dc_lookup_key_type(const DcEdgeSource *source)
{
	const bool padded = source->types[DC_SOURCE].type == BPCHAROID;

	switch (source->types[DC_SOURCE].kind)
	{
		case DC_ID_INTEGER:
			return INT8OID;
		case DC_ID_UUID:
			return UUIDOID;
		case DC_ID_TEXT:
			if (padded != (source->types[DC_TARGET].type == BPCHAROID))
				return InvalidOid;
			return padded ? BPCHAROID : TEXTOID;
		default:
			/* Equal ids may print differently, and only a full load sees every form. */
			return InvalidOid;
	}
}

/* Does a parameter bind an index column, with a condition on each column before it? */
static bool
seeks_parameter(List *conditions)
{
	Bitmapset *bound = NULL;
	Bitmapset *by_parameter = NULL;
	ListCell *cell;

	foreach(cell, conditions)
	{
		List *columns = pull_var_clause(lfirst(cell), 0);
		int column =
			list_length(columns) == 1 ? linitial_node(Var, columns)->varattno : 0;

		bound = bms_add_member(bound, column);
		if (pull_paramids(lfirst(cell)) != NULL)
			by_parameter = bms_add_member(by_parameter, column);
	}
	for (int column = 1; bms_is_member(column, bound); column++)
		if (bms_is_member(column, by_parameter))
			return true;
	return false;
}

/*
 * Returns false for a plan node that reads rows other than by seeking a parameter in an
 * index.  A node that only passes rows on is cheap, and its inputs are added to
 * "pending".
 */
static bool
node_is_cheap(Plan *plan, List **pending)
{
	switch (nodeTag(plan))
	{
		case T_IndexScan:
			return seeks_parameter(((IndexScan *) plan)->indexqual);
		case T_IndexOnlyScan:
			return seeks_parameter(((IndexOnlyScan *) plan)->indexqual);
		case T_Append:
			*pending = list_concat(*pending, ((Append *) plan)->appendplans);
			return true;
		case T_MergeAppend:
			*pending = list_concat(*pending, ((MergeAppend *) plan)->mergeplans);
			return true;
		case T_SubqueryScan:
			*pending = lappend(*pending, ((SubqueryScan *) plan)->subplan);
			return true;
		default:
			*pending = lappend(lappend(*pending, outerPlan(plan)), innerPlan(plan));
			return outerPlan(plan) != NULL || IsA(plan, Result);
	}
}

/*
 * A link is looked up from each of its ends, and some more than once.  With a volatile
 * function, the answers would belong to no one graph.
 */
static bool
node_is_volatile(Plan *plan)
{
	return contain_volatile_functions((Node *) plan->targetlist) ||
		   contain_volatile_functions((Node *) plan->qual) ||
		   (IsA(plan, NestLoop) &&
			contain_volatile_functions((Node *) ((Join *) plan)->joinqual)) ||
		   (IsA(plan, Result) &&
			contain_volatile_functions(((Result *) plan)->resconstantqual));
}

static bool
plan_is_cheap(const PlannedStmt *statement)
{
	List *pending;

	/* The outer side is the array of ids. */
	if (!IsA(statement->planTree, NestLoop))
		return false;
	pending = lappend(list_copy(statement->subplans), innerPlan(statement->planTree));
	for (int i = 0; i < list_length(pending); i++)
		if (list_nth(pending, i) != NULL &&
			(node_is_volatile(list_nth(pending, i)) ||
			 !node_is_cheap(list_nth(pending, i), &pending)))
			return false;
	return true;
}

SPIPlanPtr
dc_prepare_lookup(const DcEdgeSource *source, int end)
{
	Oid types[] = {get_array_type(dc_lookup_key_type(source)), INT8OID};
	char *query = psprintf(
		"SELECT found.*, wanted.place "
		"FROM pg_catalog.unnest($1) WITH ORDINALITY AS wanted(id, place), "
		"LATERAL (SELECT %s FROM %s WHERE %s OPERATOR(pg_catalog.=) wanted.id LIMIT $2) AS found",
		source->select_list, source->relation->from, dc_end_column(source, end));
	SPIPlanPtr plan = dc_prepare(query, lengthof(types), types, CURSOR_OPT_GENERIC_PLAN);
	const int level = NewGUCNestLevel();
	const PlannedStmt *statement;

	for (Size i = 0; i < lengthof(settings_turned_off); i++)
		dc_set_for_now(settings_turned_off[i], "off");
	statement = dc_plan_prepared(plan);
	AtEOXact_GUC(true, level);
	return plan_is_cheap(statement) ? plan : NULL;
}

void
dc_suggest_indexes(const DcEdgeSource *source, const bool missing[2])
{
	const Oid oid = source->relation->oid;
	const char kind = OidIsValid(oid) ? get_rel_relkind(oid) : '\0';
	const char *name;
	StringInfoData hint;

	if (kind == '\0' || kind == RELKIND_FOREIGN_TABLE)
		return;
	name = DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(oid)));
	initStringInfo(&hint);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		if (!missing[end])
			continue;
		appendStringInfoString(&hint, hint.len > 0 ? " and " : "");
		if (kind == RELKIND_VIEW)
			appendStringInfo(&hint, "an index on the column behind %s",
							 dc_end_name(source, end));
		else
			appendStringInfo(&hint, "CREATE INDEX ON %s (%s, %s)", name,
							 dc_end_name(source, end), dc_end_name(source, 1 - end));
	}
	ereport(
		NOTICE,
		(errmsg("reading all of %s, for want of a usable index", name),
		 source->relation->may_vary
			 ? errdetail(
				   "No index can help if its rows depend on a volatile function, a sample or a limit.")
			 : 0,
		 errhint("To read only the neighbourhood of the seeds, use %s.", hint.data)));
}
