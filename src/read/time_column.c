/*
 * time_column.c
 *	  Finds the column that says when each edge was made, and reads its values.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/float.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "graph/graph.h"
#include "read/column_names.h"
#include "read/time_column.h"

static Oid
column_type(const DcRelation *relation, int index)
{
	return getBaseType(TupleDescAttr(relation->columns, index)->atttypid);
}

static bool
has_time_type(const DcRelation *relation, int index)
{
	const Oid type = column_type(relation, index);

	return type == TIMESTAMPTZOID || type == TIMESTAMPOID || type == DATEOID;
}

static bool
has_time_name(const DcRelation *relation, int index)
{
	return dc_name_is_time(dc_relation_name(relation, index));
}

bool
dc_looks_like_time(const DcRelation *relation, int index)
{
	return has_time_name(relation, index) || has_time_type(relation, index);
}

/* Counts the columns that pass the test, but for the ends, and leaves the first. */
static int
count_columns(const DcRelation *relation, const int ends[2],
			  bool (*test)(const DcRelation *, int), int *first)
{
	int count = 0;

	for (int i = relation->columns->natts - 1; i >= 0; i--)
		if (i != ends[DC_SOURCE] && i != ends[DC_TARGET] && test(relation, i))
		{
			*first = i;
			count++;
		}
	return count;
}

static bool
is_any_column(const DcRelation *relation, int index)
{
	return true;
}

static const char *
quoted_name(const DcRelation *relation, int index)
{
	return quote_identifier(dc_relation_name(relation, index));
}

static dc_noreturn void
refuse_columns(const DcRelation *relation, const int ends[2], const char *problem,
			   const char *time)
{
	const char *query = psprintf("SELECT %s AS source, %s AS target, %s AS at FROM %s",
								 quoted_name(relation, ends[DC_SOURCE]),
								 quoted_name(relation, ends[DC_TARGET]), time,
								 dc_relation_for_hint(relation));

	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg_internal("%s", problem),
			 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
			 errhint("Select a timestamp, a date or Unix seconds, as in %s.",
					 quote_literal_cstr(query))));
}

/* A name counts for more than a type. */
static int
count_times(const DcRelation *relation, const int ends[2], int *first)
{
	const int count = count_columns(relation, ends, has_time_name, first);

	return count > 0 ? count : count_columns(relation, ends, has_time_type, first);
}

static bool
holds_numbers(const DcRelation *relation, int index)
{
	const Oid type = column_type(relation, index);
	const Oid number = FLOAT8OID;

	return can_coerce_type(1, &type, &number, COERCION_IMPLICIT);
}

bool
dc_has_time_column(const DcRelation *relation, const int ends[2])
{
	int index = -1;

	return count_times(relation, ends, &index) == 1 &&
		   (has_time_type(relation, index) || holds_numbers(relation, index));
}

DcTimeColumn
dc_find_time_column(const DcRelation *relation, const int ends[2])
{
	int index = -1;
	const int count = count_times(relation, ends, &index);
	DcTimeColumn column;

	if (count > 1)
		refuse_columns(relation, ends, "argument \"edges\" has more than one time column",
					   quoted_name(relation, index));
	if (count == 0)
		refuse_columns(relation, ends,
					   "could not find the time column of argument \"edges\"",
					   count_columns(relation, ends, is_any_column, &index) == 1
						   ? quoted_name(relation, index)
						   : "...");

	column =
		(DcTimeColumn){quoted_name(relation, index), dc_relation_column(relation, index),
					   column_type(relation, index), NULL};
	if (has_time_type(relation, index))
		return column;
	if (!holds_numbers(relation, index))
		refuse_columns(
			relation, ends,
			psprintf("column %s of argument \"edges\" has type %s, which is no "
					 "moment in time",
					 column.name, format_type_be(column.type)),
			TypeCategory(column.type) == TYPCATEGORY_STRING
				? psprintf("%s::timestamptz", column.name)
				: "...");
	column.expression = psprintf("%s::pg_catalog.float8", column.expression);
	column.type = FLOAT8OID;
	column.numbers = palloc(sizeof(DcTimeNumbers));
	*column.numbers = (DcTimeNumbers){
		.column = column.name,
		.may_count_days = pg_strcasecmp(dc_relation_name(relation, index), "date") == 0};
	return column;
}

static dc_noreturn void
refuse_time(const DcTimeColumn *column, const char *value)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("times must be finite and not NULL"),
					errdetail("Column %s has the value %s.", column->name, value),
					errhint("Leave such rows out with a WHERE clause.")));
}

bool
dc_is_finite_time(const DcTimeColumn *column, Datum value)
{
	if (column->numbers != NULL)
		return isfinite(DatumGetFloat8(value));
	return column->type == DATEOID ? !DATE_NOT_FINITE(DatumGetDateADT(value))
								   : !TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value));
}

TimestampTz
dc_read_time(const DcTimeColumn *column, Datum value, bool is_null)
{
	Timestamp time;

	if (is_null)
		refuse_time(column, "NULL");
	if (column->numbers != NULL)
	{
		if (!isfinite(DatumGetFloat8(value)))
			refuse_time(column, float8out_internal(DatumGetFloat8(value)));
		return dc_read_time_number(column->numbers, DatumGetFloat8(value));
	}
	time = DatumGetTimestamp(
		column->type == DATEOID ? DirectFunctionCall1(date_timestamp, value) : value);
	if (TIMESTAMP_NOT_FINITE(time))
		refuse_time(column, time < 0 ? "-infinity" : "infinity");
	return time;
}
