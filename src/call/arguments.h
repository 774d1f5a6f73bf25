/*
 * arguments.h
 *	  Reads a call's arguments by their SQL names.
 *
 * NULL and values out of range raise invalid_parameter_value, naming the argument and
 * what it accepts.  Ask dc_arg_given first where NULL has a meaning.
 */
#ifndef DC_ARGUMENTS_H
#define DC_ARGUMENTS_H

#include "nodes/pg_list.h"

#include "call/call.h"

/* Which bounds of a range are themselves refused. */
typedef enum DcBounds
{
	DC_CLOSED = 0,
	DC_OPEN_BELOW = 1,
	DC_OPEN_ABOVE = 2,
	DC_OPEN = 3
} DcBounds;

extern bool dc_arg_exists(const DcCall *call, const char *name);
extern bool dc_arg_given(const DcCall *call, const char *name);

/* In both, "accepts" completes the message "argument x must be ...". */
extern dc_noreturn void dc_arg_error(const char *name, const char *accepts,
									 const char *got);
extern Datum dc_arg_datum(const DcCall *call, const char *name, const char *accepts);

extern bool dc_arg_bool(const DcCall *call, const char *name);
extern int32 dc_arg_int(const DcCall *call, const char *name, int32 min, int32 max);
extern int64 dc_arg_bigint(const DcCall *call, const char *name);
extern char *dc_arg_text(const DcCall *call, const char *name);

/* The value is always finite.  Pass INFINITY as "max" if there is no upper bound. */
extern double dc_arg_float(const DcCall *call, const char *name, double min, double max,
						   DcBounds bounds);

/*
 * A positive interval in microseconds, with its months and days as extract(epoch) has
 * them.
 */
extern int64 dc_arg_duration(const DcCall *call, const char *name);

/* The index of the value among "choices", which end with NULL. */
extern int dc_arg_choice(const DcCall *call, const char *name,
						 const char *const *choices);

/* The printed elements of an array of any type, which is not empty and holds no NULL. */
extern List *dc_arg_printed_array(const DcCall *call, const char *name);

#endif
