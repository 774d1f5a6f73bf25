/*
 * check_column.c
 *	  densecomm._check_column, by which a shard compares a column with its declaration.
 *
 * postgres_fdw sends plain rows as text, so a shard's column need not have the type that
 * the foreign table declares.  But a shard that packs its edges groups, compares and
 * hashes the values that it has.  It would keep '07' apart from '7' where the coordinator
 * sees one bigint, and merge 'A' with 'a' where the coordinator sees two texts.
 *
 * So every query that packs on the shards calls this function for each column.  It
 * returns true or raises feature_not_supported, upon which the loader fetches plain rows.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "parser/parsetree.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

/* The arguments after the column. */
enum
{
	DECLARED_TYPE,
	DECLARED_MODIFIER,
	DECLARED_ENCODING,
	DECLARED_COUNT
};

/* Types whose values pack alike, and are equal alike, have the same result here. */
static Oid
widest_type(Oid type)
{
	if (type == INT2OID || type == INT4OID)
		return INT8OID;
	return type == VARCHAROID ? TEXTOID : type;
}

static void
check_column(const Node *column, const Datum declared[DECLARED_COUNT])
{
	const Oid declared_type = DatumGetObjectId(declared[DECLARED_TYPE]);
	const int32 declared_modifier = DatumGetInt32(declared[DECLARED_MODIFIER]);
	const Oid collation = exprCollation(column);
	int32 modifier = exprTypmod(column);
	const Oid type = getBaseTypeAndTypmod(exprType(column), &modifier);

	/* A declared length or scale would cut or round the values of plain rows. */
	if (widest_type(type) != widest_type(declared_type) ||
		(declared_modifier >= 0 && modifier != declared_modifier))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a column of type %s is declared as %s",
							   format_type_with_typemod(type, modifier),
							   format_type_extended(declared_type, declared_modifier,
													FORMAT_TYPE_TYPEMOD_GIVEN |
														FORMAT_TYPE_ALLOW_INVALID))));
	if (!OidIsValid(collation))
		return;
	if (!get_collation_isdeterministic(collation))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("a column has a nondeterministic collation")));
	if (DatumGetInt32(declared[DECLARED_ENCODING]) != GetDatabaseEncoding())
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("its encoding, %s, is not the coordinator's",
							   GetDatabaseEncodingName())));
}

/*
 * Checks a call whose declaration is given by constants, as the loader's always is.
 * Returns false for any other.
 */
static bool
check_call(const Node *call)
{
	Datum declared[DECLARED_COUNT];
	const List *arguments;

	if (call == NULL || !IsA(call, FuncExpr))
		return false;
	arguments = ((const FuncExpr *) call)->args;
	for (int i = 0; i < DECLARED_COUNT; i++)
	{
		const Const *constant = list_nth(arguments, 1 + i);

		if (!IsA(constant, Const) || constant->constisnull)
			return false;
		declared[i] = constant->constvalue;
	}
	check_column(linitial(arguments), declared);
	return true;
}

PG_FUNCTION_INFO_V1(densecomm_check_column);
Datum
densecomm_check_column(PG_FUNCTION_ARGS)
{
	/* fn_extra only marks that the check is done. */
	if (fcinfo->flinfo->fn_extra == NULL && !check_call(fcinfo->flinfo->fn_expr))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("a column's declaration must be given by constants")));
	fcinfo->flinfo->fn_extra = fcinfo->flinfo;
	PG_RETURN_BOOL(true);
}

/* Is it a column of a table whose rows are all stored in this database? */
static bool
is_stored_here(const PlannerInfo *root, const Var *column)
{
	const RangeTblEntry *table;

	/* An expression may also be simplified outside any query. */
	if (root == NULL || root->parse == NULL || !IsA(column, Var) ||
		column->varlevelsup != 0 || column->varno < 1 ||
		column->varno > list_length(root->parse->rtable))
		return false;
	table = rt_fetch(column->varno, root->parse->rtable);
	return table->rtekind == RTE_RELATION && table->relkind == RELKIND_RELATION &&
		   !has_subclass(table->relid);
}

/*
 * The planner support function.  Where the call has reached the table that holds the
 * rows, the check is made now, and costs nothing per row.
 */
PG_FUNCTION_INFO_V1(densecomm_plan_check_column);
Datum
densecomm_plan_check_column(PG_FUNCTION_ARGS)
{
	Node *request = (Node *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSelectivity))
	{
		((SupportRequestSelectivity *) request)->selectivity = 1;
		PG_RETURN_POINTER(request);
	}
	if (IsA(request, SupportRequestSimplify))
	{
		const SupportRequestSimplify *simplify = (SupportRequestSimplify *) request;

		if (is_stored_here(simplify->root, linitial(simplify->fcall->args)) &&
			check_call((Node *) simplify->fcall))
			PG_RETURN_POINTER(makeBoolConst(true, false));
	}
	PG_RETURN_POINTER(NULL);
}
