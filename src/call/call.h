/*
 * call.h
 *	  The driver that every set-returning function goes through.
 *
 * A function's body reads its arguments, loads the graph, runs an algorithm and emits:
 *
 *		DC_FUNCTION(my_detector)
 *		{
 *			int size = dc_arg_int(call, "size", 1, PG_INT32_MAX);
 *			DcGraph *graph = dc_load(call, DC_OUT);
 *
 *			dc_emit_communities(call, graph, dc_my_detector(graph, size));
 *		}
 *
 * It is declared in SQL with the symbol densecomm_my_detector, and not STRICT.
 */
#ifndef DC_CALL_H
#define DC_CALL_H

#include "fmgr.h"

#include "graph/graph.h"

typedef struct DcCall
{
	FunctionCallInfo fcinfo;
	const char *function;
	char **argument_names;
	struct DcRows *rows; /* NULL unless the function returns a set */
	Datum result;		 /* if it does not; see dc_call */
	bool result_is_null;
	struct DcEdgeSource *source; /* set by dc_edge_source */

	/* Set under detect: a detector that would read only part must then use dc_load. */
	bool needs_whole_graph;
	DcGraph *graph; /* set by dc_load */

	/* Set by dc_if_nothing_found. */
	const char *if_empty_reason;
	const char *if_empty_advice;
} DcCall;

/*
 * Lets a call take over the graph that another loads.  The next call of "function" clears
 * dc_handover and, if it ends with a whole directed graph, leaves it here with its
 * memory. So a detector may discard views of the graph from dc_load, but must not change
 * them.
 */
typedef struct DcHandover
{
	Oid function;
	struct DcEdgeSource *source;
	DcGraph *graph;
} DcHandover;

extern DcHandover *dc_handover;

typedef void (*DcCallBody)(DcCall *call);

/*
 * Runs the body with a memory context, budget and progress report of its own, all gone
 * when it ends.  If the function returns one value, the body leaves it in call->result.
 */
extern Datum dc_call(FunctionCallInfo fcinfo, DcCallBody body);

/* Enough of a call to read its arguments, for functions that cannot run under dc_call. */
extern DcCall dc_describe_call(FunctionCallInfo fcinfo);

#define DC_FUNCTION(name)                                                                \
	static void name##_body(DcCall *call);                                               \
	PG_FUNCTION_INFO_V1(densecomm_##name);                                               \
	Datum densecomm_##name(PG_FUNCTION_ARGS)                                             \
	{                                                                                    \
		return dc_call(fcinfo, name##_body);                                             \
	}                                                                                    \
	static void name##_body(DcCall *call)

#endif
