/*
 * call.h
 *	  The driver that every set-returning function goes through.
 *
 * DC_FUNCTION(name), followed by a body, defines the C symbol densecomm_name.  The body
 * reads its arguments (arguments.h) and emits its rows (rows.h).  Functions that read a
 * graph describe themselves too, and use the macros of function.h instead.
 */
#ifndef DC_CALL_H
#define DC_CALL_H

#include "fmgr.h"

#include "graph/communities.h"

/* How the last of a series of stored runs read its edges. */
typedef struct DcKeptReading
{
	bool two_mode;
	bool directed;
} DcKeptReading;

typedef struct DcCall
{
	FunctionCallInfo fcinfo;
	const char *function;
	char **argument_names;
	struct DcRows *rows; /* NULL unless the function returns a set */
	Datum result;		 /* for a function that returns one value */
	bool result_is_null;
	struct DcEdgeSource *source; /* set by dc_edge_source */
	bool has_sided_ids;			 /* likewise; the ids are of the form "user:7" */

	/*
	 * Set by detect, which goes on to measure the graph.  The detector must then load all
	 * of it, and leave a directed view as it was loaded.
	 */
	bool needs_whole_graph;
	int64 earlier_run; /* also set by detect: the stored run to start from, or 0 */
	const DcKeptReading *kept_reading; /* likewise; NULL to decide afresh */
	struct DcDigests *digests;		   /* set by dc_earlier_run, for detect to store */
	struct DcLastRun *last_run;		   /* likewise, if it has read that run */
	bool reads_times; /* set by a function before it asks for its edges */
	DcGraph *graph;	  /* set by dc_load */

	/* Set by dc_if_nothing_found. */
	const char *if_empty_reason;
	const char *if_empty_advice;
} DcCall;

/* What a detector returns. */
typedef struct DcDetection
{
	DcGraph
		*graph; /* in which the members are numbered; perhaps only a part of the edges */
	DcCommunities *communities;
} DcDetection;

typedef void (*DcCallBody)(DcCall *call);

/*
 * Runs the body with a memory context, budget and progress report of its own, all gone
 * when it ends.  If the function returns one value, the body leaves it in call->result.
 */
extern Datum dc_call(FunctionCallInfo fcinfo, DcCallBody body);

/*
 * Returns enough of a call to read its arguments, for code that does not get one from
 * dc_call.
 */
extern DcCall dc_describe_call(FunctionCallInfo fcinfo);

#define DC_ENTRY_POINT(name)                                                             \
	static void name##_body(DcCall *call);                                               \
	PG_FUNCTION_INFO_V1(densecomm_##name);                                               \
	Datum densecomm_##name(PG_FUNCTION_ARGS)                                             \
	{                                                                                    \
		return dc_call(fcinfo, name##_body);                                             \
	}

#define DC_FUNCTION(name) DC_ENTRY_POINT(name) static void name##_body(DcCall *call)

#endif
