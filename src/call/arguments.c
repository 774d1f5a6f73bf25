/*
 * arguments.c
 *	  Reads and checks a call's arguments.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "call/arguments.h"
#include "support/progress.h"

/* A third of what microseconds in an int64 can hold. */
#define MAX_YEARS 100000

static int
position_of(const DcCall *call, const char *name)
{
	for (int i = 0; call->argument_names != NULL && i < call->fcinfo->nargs; i++)
		if (strcmp(call->argument_names[i], name) == 0)
			return i;
	return -1;
}

bool
dc_arg_exists(const DcCall *call, const char *name)
{
	return position_of(call, name) >= 0;
}

bool
dc_arg_given(const DcCall *call, const char *name)
{
	int position = position_of(call, name);

	return position >= 0 && !call->fcinfo->args[position].isnull;
}

void
dc_arg_error(const char *name, const char *accepts, const char *got)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("argument \"%s\" must be %s", name, accepts),
					errdetail("It is %s.", got)));
}

Datum
dc_arg_datum(const DcCall *call, const char *name, const char *accepts)
{
	int position = position_of(call, name);

	if (position < 0)
		elog(ERROR, "function %s has no argument \"%s\"", call->function, name);
	if (call->fcinfo->args[position].isnull)
		dc_arg_error(name, accepts, "NULL");
	return call->fcinfo->args[position].value;
}

bool
dc_arg_bool(const DcCall *call, const char *name)
{
	return DatumGetBool(dc_arg_datum(call, name, "true or false"));
}

int32
dc_arg_int(const DcCall *call, const char *name, int32 min, int32 max)
{
	const char *accepts = max == PG_INT32_MAX ? psprintf("at least %d", min)
											  : psprintf("between %d and %d", min, max);
	int32 value = DatumGetInt32(dc_arg_datum(call, name, accepts));

	if (value < min || value > max)
		dc_arg_error(name, accepts, psprintf("%d", value));
	return value;
}

int64
dc_arg_bigint(const DcCall *call, const char *name)
{
	return DatumGetInt64(dc_arg_datum(call, name, "an integer"));
}

char *
dc_arg_text(const DcCall *call, const char *name)
{
	return TextDatumGetCString(dc_arg_datum(call, name, "a string"));
}

static char *
describe_range(double min, double max, DcBounds bounds)
{
	const char *above = (bounds & DC_OPEN_BELOW) ? "above" : "at least";

	if (isinf(min))
		return "a finite number";
	if (isinf(max))
		return psprintf("finite and %s %g", above, min);
	if (bounds == DC_CLOSED)
		return psprintf("between %g and %g", min, max);
	return psprintf("%s %g and %s %g", above, min,
					(bounds & DC_OPEN_ABOVE) ? "below" : "at most", max);
}

double
dc_arg_float(const DcCall *call, const char *name, double min, double max,
			 DcBounds bounds)
{
	const char *accepts = describe_range(min, max, bounds);
	double value = DatumGetFloat8(dc_arg_datum(call, name, accepts));

	if (!isfinite(value) || value < min || value > max ||
		(value == min && (bounds & DC_OPEN_BELOW)) ||
		(value == max && (bounds & DC_OPEN_ABOVE)))
		dc_arg_error(name, accepts, float8out_internal(value));
	return value;
}

int64
dc_arg_duration(const DcCall *call, const char *name)
{
	const char *accepts = psprintf("a positive interval of at most %d years", MAX_YEARS);
	const Datum value = dc_arg_datum(call, name, accepts);
	const Interval *interval = DatumGetIntervalP(value);
	const int years = interval->month / MONTHS_PER_YEAR;
	const double days = years * DAYS_PER_YEAR +
						(double) (interval->month % MONTHS_PER_YEAR) * DAYS_PER_MONTH +
						interval->day;
	const double duration = days * USECS_PER_DAY + (double) interval->time;

	if (duration <= 0 || duration > MAX_YEARS * DAYS_PER_YEAR * USECS_PER_DAY)
		dc_arg_error(name, accepts,
					 DatumGetCString(DirectFunctionCall1(interval_out, value)));
	return (int64) duration;
}

int
dc_arg_choice(const DcCall *call, const char *name, const char *const *choices)
{
	StringInfoData accepts;
	char *value;

	initStringInfo(&accepts);
	for (int i = 0; choices[i] != NULL; i++)
	{
		if (i > 0)
			appendStringInfoString(&accepts, choices[i + 1] == NULL ? " or " : ", ");
		appendStringInfoString(&accepts, quote_literal_cstr(choices[i]));
	}

	value = TextDatumGetCString(dc_arg_datum(call, name, accepts.data));
	for (int i = 0; choices[i] != NULL; i++)
		if (strcmp(value, choices[i]) == 0)
			return i;
	dc_arg_error(name, accepts.data, quote_literal_cstr(value));
}

List *
dc_arg_printed_array(const DcCall *call, const char *name)
{
	const char *accepts = "an array of one or more values, without NULL";
	ArrayType *array = DatumGetArrayTypeP(dc_arg_datum(call, name, accepts));
	ArrayIterator iterator = array_create_iterator(array, 0, NULL);
	List *printed = NIL;
	FmgrInfo print;
	Oid output;
	bool varlena;
	Datum value;
	bool is_null;

	getTypeOutputInfo(ARR_ELEMTYPE(array), &output, &varlena);
	fmgr_info(output, &print);
	while (array_iterate(iterator, &value, &is_null))
	{
		char *text;

		if (is_null)
			dc_arg_error(name, accepts, "an array that holds NULL");
		text = OutputFunctionCall(&print, value);

		/* The padding of a char(n) value is not part of the id. */
		if (ARR_ELEMTYPE(array) == BPCHAROID)
			text[bpchartruelen(text, (int) strlen(text))] = '\0';
		dc_memory_charge(GetMemoryChunkSpace(text) + sizeof(ListCell));
		printed = lappend(printed, text);
		dc_poll(16);
	}
	if (printed == NIL)
		dc_arg_error(name, accepts, "empty");
	return printed;
}
