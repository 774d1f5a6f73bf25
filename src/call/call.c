/*
 * call.c
 *	  The driver that every set-returning function goes through.
 *
 * It gives the call a memory context, a budget and a progress report, and takes them away
 * however the call ends.  So no algorithm has to free anything after an error.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "call/call.h"
#include "call/rows.h"
#include "call/settings.h"
#include "call/version.h"
#include "support/progress.h"

DcCall
dc_describe_call(FunctionCallInfo fcinfo)
{
	DcCall call = {.fcinfo = fcinfo};
	Oid function = fcinfo->flinfo->fn_oid;
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Oid *types;
	char *modes;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	call.function = pstrdup(NameStr(((Form_pg_proc) GETSTRUCT(tuple))->proname));
	get_func_arg_info(tuple, &types, &call.argument_names, &modes);
	ReleaseSysCache(tuple);
	dc_check_version();
	return call;
}

static void
keep_result(DcCall *call, MemoryContext context)
{
	int16 length;
	bool by_value;

	get_typlenbyval(get_func_rettype(call->fcinfo->flinfo->fn_oid), &length, &by_value);
	MemoryContextSwitchTo(context);
	if (!call->result_is_null)
		call->result = datumCopy(call->result, by_value, length);
	call->fcinfo->isnull = call->result_is_null;
}

Datum
dc_call(FunctionCallInfo fcinfo, DcCallBody body)
{
	/* An edge query may itself call densecomm, so the state of an outer call is kept. */
	const DcMemory outer_memory = dc_memory;
	const DcProgress outer_progress = dc_progress;
	const uint64 file_mark = dc_file_mark();
	MemoryContext caller_context = CurrentMemoryContext;
	MemoryContext context =
		AllocSetContextCreate(caller_context, "densecomm call", ALLOCSET_DEFAULT_SIZES);
	uint64 outer_use =
		outer_memory.budget ? pg_atomic_read_u64(&outer_memory.budget->used) : 0;
	DcCall call;
	DcBudget budget;

	check_stack_depth();
	MemoryContextSwitchTo(context);
	call = dc_describe_call(fcinfo);
	if (fcinfo->flinfo->fn_retset)
		call.rows = dc_rows_create(fcinfo);

	dc_budget_init(&budget, (uint64) dc_memory_limit_kb * 1024, outer_use, outer_use);
	dc_memory = (DcMemory){.context = context, .budget = &budget};
	dc_progress_begin(call.function, dc_report_progress);
	PG_TRY();
	{
		body(&call);
		dc_phase(NULL, 0);
		elog(DEBUG1, "%s: peak memory " UINT64_FORMAT " bytes", call.function,
			 pg_atomic_read_u64(&budget.peak));
	}
	PG_FINALLY();
	{
		dc_progress_end();
		dc_progress = outer_progress;
		dc_memory = outer_memory;
		dc_close_files_since(file_mark);
	}
	PG_END_TRY();

	if (call.rows == NULL)
		keep_result(&call, caller_context);
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(context);
	return call.result;
}
