/*
 * simple_tests.h
 *	  Conditions that compare a column with a constant, or test it for NULL.
 */
#ifndef DC_SIMPLE_TESTS_H
#define DC_SIMPLE_TESTS_H

#include "access/htup_details.h"
#include "fmgr.h"
#include "nodes/pg_list.h"

typedef struct DcSimpleTest
{
	AttrNumber attribute;
	FunctionCallInfo call; /* has the constant in place; NULL for a test for NULL */
	int argument;		   /* of the call, where the column's value goes */
	bool wants_null;
} DcSimpleTest;

/*
 * Returns a test for each condition, or NULL unless all are simple.  The caller must have
 * checked the right to call their functions, as ExecInitQual does.
 */
extern DcSimpleTest *dc_simple_tests(const List *conditions);

static inline bool
dc_passes_test(const DcSimpleTest *test, HeapTuple tuple, TupleDesc descriptor)
{
	bool is_null;
	const Datum value = heap_getattr(tuple, test->attribute, descriptor, &is_null);
	Datum result;

	if (is_null || test->call == NULL)
		return is_null == test->wants_null;
	test->call->args[test->argument].value = value;
	test->call->isnull = false;
	result = FunctionCallInvoke(test->call);
	return !test->call->isnull && DatumGetBool(result);
}

#endif
