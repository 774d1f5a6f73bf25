/*
 * simple_tests.c
 *	  Conditions that compare a column with a constant, or test it for NULL.
 *
 * Most conditions on edges are such, as in "kind = 'link' AND at >= '2026-01-01'".
 * Calling their operators directly spares the tuple slot and the interpreter of
 * expressions, which take about as long as reading the row does.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"

#include "read/table/simple_tests.h"

/* Returns InvalidAttrNumber unless the expression is a column, perhaps relabelled. */
static AttrNumber
column_of(const Node *expression)
{
	if (IsA(expression, RelabelType))
		expression = (const Node *) ((const RelabelType *) expression)->arg;
	if (!IsA(expression, Var))
		return InvalidAttrNumber;
	return ((const Var *) expression)->varattno;
}

/* Only a strict function is sure to fail a NULL, which the test decides by itself. */
static bool
describe_comparison(OpExpr *comparison, DcSimpleTest *test)
{
	const Const *constant;
	FmgrInfo *function;

	if (list_length(comparison->args) != 2)
		return false;
	test->argument = IsA(linitial(comparison->args), Const) ? 1 : 0;
	test->attribute = column_of(list_nth(comparison->args, test->argument));
	constant = list_nth(comparison->args, 1 - test->argument);
	if (test->attribute <= 0 || !IsA(constant, Const) || constant->constisnull)
		return false;

	function = palloc0(sizeof(FmgrInfo));
	fmgr_info(comparison->opfuncid, function);
	fmgr_info_set_expr((Node *) comparison, function);
	test->call = palloc0(SizeForFunctionCallInfo(2));
	InitFunctionCallInfoData(*test->call, function, 2, comparison->inputcollid, NULL,
							 NULL);
	test->call->args[1 - test->argument].value = constant->constvalue;
	return function->fn_strict;
}

static bool
describe_null_test(const NullTest *condition, DcSimpleTest *test)
{
	test->attribute = column_of((const Node *) condition->arg);
	test->wants_null = condition->nulltesttype == IS_NULL;
	return test->attribute > 0 && !condition->argisrow;
}

DcSimpleTest *
dc_simple_tests(const List *conditions)
{
	DcSimpleTest *tests = palloc0(list_length(conditions) * sizeof(DcSimpleTest));

	for (int i = 0; i < list_length(conditions); i++)
	{
		Node *condition = list_nth(conditions, i);

		if (!(IsA(condition, OpExpr) &&
			  describe_comparison((OpExpr *) condition, &tests[i])) &&
			!(IsA(condition, NullTest) &&
			  describe_null_test((NullTest *) condition, &tests[i])))
			return NULL;
	}
	return tests;
}
