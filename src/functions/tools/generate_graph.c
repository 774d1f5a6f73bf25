/*
 * generate_graph.c
 *	  densecomm.generate_graph
 *
 * This function bypasses the driver, which would store all its rows, and returns one row
 * per call instead.  In a select list, a graph of any size can therefore be streamed.
 * The generator computes each edge from its position alone, so the only state that
 * changes is the count of rows returned.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "call/arguments.h"
#include "generate/generator.h"

static DcGenerator *
read_arguments(FunctionCallInfo fcinfo)
{
	static const char *const models[] = {"copying", "preferential", "uniform", NULL};
	DcCall call = dc_describe_call(fcinfo);
	DcGenerator *generator = palloc(sizeof(DcGenerator));
	int64 nodes;

	generator->model = (DcGraphModel) dc_arg_choice(&call, "model", models);
	nodes = dc_arg_bigint(&call, "nodes");
	if (nodes < 2 || nodes > DC_MAX_NODES)
		dc_arg_error("nodes", psprintf("between 2 and %d", DC_MAX_NODES),
					 psprintf(INT64_FORMAT, nodes));
	generator->node_count = (uint32) nodes;
	generator->degree = dc_arg_int(&call, "degree", 1, (int32) nodes - 1);
	generator->seed = dc_arg_bigint(&call, "seed");
	return generator;
}

PG_FUNCTION_INFO_V1(densecomm_generate_graph);
Datum
densecomm_generate_graph(PG_FUNCTION_ARGS)
{
	FuncCallContext *state;
	const DcGenerator *generator;
	Datum values[2];
	bool nulls[2] = {false, false};
	uint32 node;
	uint32 index;

	if (SRF_IS_FIRSTCALL())
	{
		MemoryContext caller_context;

		state = SRF_FIRSTCALL_INIT();
		caller_context = MemoryContextSwitchTo(state->multi_call_memory_ctx);
		generator = state->user_fctx = read_arguments(fcinfo);
		state->max_calls = (uint64) generator->node_count * generator->degree;
		get_call_result_type(fcinfo, NULL, &state->tuple_desc);
		BlessTupleDesc(state->tuple_desc);
		MemoryContextSwitchTo(caller_context);
	}

	state = SRF_PERCALL_SETUP();
	if (state->call_cntr == state->max_calls)
		SRF_RETURN_DONE(state);

	generator = state->user_fctx;
	node = (uint32) (state->call_cntr / generator->degree);
	index = (uint32) (state->call_cntr % generator->degree);
	Assert(node < generator->node_count);

	/* Nodes count from 0 in the generator, and from 1 in SQL. */
	values[0] = Int64GetDatum((int64) node + 1);
	values[1] = Int64GetDatum((int64) dc_generated_target(generator, node, index) + 1);
	SRF_RETURN_NEXT(state,
					HeapTupleGetDatum(heap_form_tuple(state->tuple_desc, values, nulls)));
}
