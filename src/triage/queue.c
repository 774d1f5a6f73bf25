/*
 * queue.c
 *	  densecomm._priority and densecomm._reasons, which the views call for each finding.
 *
 * A graph's model is fitted when a query first needs it, and kept until that query ends.
 * Nothing of it is stored.  So a verdict counts at once, recording many takes no time
 * for fitting, and no model can go stale when a review races with a run.
 */
#include "postgres.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "triage/reasons.h"

typedef struct GraphModel
{
	int32 graph_id;
	DcModel model;
} GraphModel;

/* Any role can call the functions, so the array may be anything. */
static DcSigns
unpack_signs(Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	const int count =
		ARR_HASNULL(array) ? 0 : ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
	DcSigns signs;

	for (DcSign sign = 0; sign < DC_SIGN_COUNT; sign++)
		signs.of[sign] = (int) sign < count ? ((float *) ARR_DATA_PTR(array))[sign] : NAN;
	return signs;
}

static DcModel
fit_model(int32 graph_id)
{
	Oid type = INT4OID;
	Datum value = Int32GetDatum(graph_id);
	DcExample *examples;
	DcModel model;

	SPI_connect();
	if (SPI_execute_with_args("SELECT signs, teacher FROM densecomm._examples($1)", 1,
							  &type, &value, NULL, true, 0) != SPI_OK_SELECT)
		elog(ERROR, "could not read the verdicts");
	examples = palloc(SPI_processed * sizeof(DcExample));
	for (uint64 i = 0; i < SPI_processed; i++)
	{
		Datum values[2];
		bool nulls[2];

		heap_deform_tuple(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, values, nulls);
		Assert(!nulls[0] && DatumGetUInt32(values[1]) < DC_TEACHERS);
		examples[i] = (DcExample){unpack_signs(values[0]), DatumGetInt32(values[1])};
	}
	model = dc_fit_model(examples, (int) SPI_processed);
	SPI_finish();
	return model;
}

/* The first argument is the graph, or NULL for the prior. */
static const DcModel *
model_for(FunctionCallInfo fcinfo)
{
	static const DcModel untaught = {0};
	FmgrInfo *function = fcinfo->flinfo;
	MemoryContext caller_context;
	GraphModel *known;
	ListCell *cell;
	DcModel model;

	if (PG_ARGISNULL(0))
		return &untaught;
	foreach(cell, (List *) function->fn_extra)
	{
		known = lfirst(cell);
		if (known->graph_id == PG_GETARG_INT32(0))
			return &known->model;
	}
	model = fit_model(PG_GETARG_INT32(0));
	caller_context = MemoryContextSwitchTo(function->fn_mcxt);
	known = palloc(sizeof(GraphModel));
	*known = (GraphModel){PG_GETARG_INT32(0), model};
	function->fn_extra = lcons(known, function->fn_extra);
	MemoryContextSwitchTo(caller_context);
	return &known->model;
}

PG_FUNCTION_INFO_V1(densecomm_priority);
Datum
densecomm_priority(PG_FUNCTION_ARGS)
{
	DcSigns signs;

	if (PG_ARGISNULL(1))
		PG_RETURN_NULL();
	signs = unpack_signs(PG_GETARG_DATUM(1));
	PG_RETURN_FLOAT8(dc_priority(model_for(fcinfo), &signs, NULL));
}

PG_FUNCTION_INFO_V1(densecomm_reasons);
Datum
densecomm_reasons(PG_FUNCTION_ARGS)
{
	Datum sentences[DC_MAX_REASONS];
	DcSigns signs;
	List *reasons;

	if (PG_ARGISNULL(1))
		PG_RETURN_NULL();
	signs = unpack_signs(PG_GETARG_DATUM(1));
	reasons = dc_reasons(model_for(fcinfo), &signs,
						 PG_ARGISNULL(2) ? NULL : text_to_cstring(PG_GETARG_TEXT_PP(2)));
	for (int i = 0; i < list_length(reasons); i++)
		sentences[i] = CStringGetTextDatum(list_nth(reasons, i));
	PG_RETURN_ARRAYTYPE_P(construct_array(sentences, list_length(reasons), TEXTOID, -1,
										  false, TYPALIGN_INT));
}
