/*
 * function.h
 *	  How a SQL function that reads a graph describes itself.
 *
 * A detector reads its arguments, loads the graph, runs an algorithm and returns what it
 * found.  The memory that it needs stands beside it:
 *
 *		DC_DETECTOR(my_detector, .views = DC_OUT, .node_bytes = 8)
 *		{
 *			int size = dc_arg_int(call, "size", 1, PG_INT32_MAX);
 *			DcGraph *graph = dc_load(call, DC_OUT);
 *
 *			return (DcDetection){graph, dc_my_detector(graph, size)};
 *		}
 *
 * That is all that the driver, detect and estimate know of it.  It is declared in SQL
 * with the symbol densecomm_my_detector, and not STRICT.  A function that returns
 * anything but communities uses DC_MEASURE in the same way, and emits its own rows.
 */
#ifndef DC_FUNCTION_H
#define DC_FUNCTION_H

#include "call/call.h"
#include "estimate/footprint.h"

typedef DcDetection (*DcDetectorBody)(DcCall *call);

typedef struct DcFunction
{
	const char *name;
	PGFunction entry;
	DcDetectorBody detect; /* NULL unless it is a detector */
	DcFootprint footprint;
	struct DcFunction *next; /* in the order of the names */
} DcFunction;

extern void dc_register_function(DcFunction *function);

/* Returns the first of all described functions. */
extern const DcFunction *dc_functions(void);

/* Returns the description of the function with this entry point, or NULL. */
extern const DcFunction *dc_function_at(PGFunction entry);

/*
 * Runs a detector's body, and ranks its communities.  If there are none, a NOTICE says
 * why.
 */
extern DcDetection dc_run_detector(DcCall *call, DcDetectorBody body);

/* The same for a call from SQL, which then emits them. */
extern void dc_emit_detector(DcCall *call, DcDetectorBody body);

/*
 * The description joins the list when the library is loaded, so no file has to name them
 * all.
 */
#define DC_DESCRIBE(sql_name, detector, ...)                                             \
	__attribute__((constructor)) static void sql_name##_register(void)                   \
	{                                                                                    \
		static DcFunction function = {.name = #sql_name,                                 \
									  .entry = densecomm_##sql_name,                     \
									  .detect = (detector),                              \
									  .footprint = {__VA_ARGS__}};                       \
                                                                                         \
		dc_register_function(&function);                                                 \
	}

/* In both, the arguments after the name are the fields of a DcFootprint. */
#define DC_MEASURE(name, ...)                                                            \
	DC_ENTRY_POINT(name)                                                                 \
	DC_DESCRIBE(name, NULL, __VA_ARGS__)                                                 \
	static void name##_body(DcCall *call)

#define DC_DETECTOR(name, ...)                                                           \
	static DcDetection name##_detect(DcCall *call);                                      \
	DC_ENTRY_POINT(name)                                                                 \
	DC_DESCRIBE(name, name##_detect, __VA_ARGS__)                                        \
	static void name##_body(DcCall *call)                                                \
	{                                                                                    \
		dc_emit_detector(call, name##_detect);                                           \
	}                                                                                    \
	static DcDetection name##_detect(DcCall *call)

#endif
