/*
 * time_column.h
 *	  Finds the column that says when each edge was made, and reads its values.
 */
#ifndef DC_TIME_COLUMN_H
#define DC_TIME_COLUMN_H

#include "datatype/timestamp.h"

#include "read/sql/relation.h"
#include "read/time_number.h"

typedef struct DcTimeColumn
{
	const char *name;		/* quoted for a message */
	const char *expression; /* valid beside relation->from */
	Oid type;				/* of the expression */
	DcTimeNumbers *numbers; /* NULL unless the times are numbers */
} DcTimeColumn;

/* Does the column have a name or a type that marks it as a time? */
extern bool dc_looks_like_time(const DcRelation *relation, int index);

/* Would dc_find_time_column succeed? */
extern bool dc_has_time_column(const DcRelation *relation, const int ends[2]);

/* Raises an error unless exactly one column, apart from the two ends, fits. */
extern DcTimeColumn dc_find_time_column(const DcRelation *relation, const int ends[2]);

/* For a value that is not NULL. */
extern bool dc_is_finite_time(const DcTimeColumn *column, Datum value);

/*
 * Raises an error for a value that is no moment in time.  A timestamp without a zone, and
 * a date, are taken to be in UTC.
 */
extern TimestampTz dc_read_time(const DcTimeColumn *column, Datum value, bool is_null);

/*
 * Every result of dc_read_time must pass through this, once all rows have been read. Only
 * then is it known whether numbers such as 20260110 are dates.
 */
static inline TimestampTz
dc_final_time(const DcTimeColumn *column, TimestampTz time)
{
	return column->numbers != NULL && dc_time_numbers_are_dates(column->numbers)
			   ? dc_reread_as_date(column->numbers, time)
			   : time;
}

#endif
