/*
 * time_number.h
 *	  Reads a column of numbers as times: either Unix times, or dates such as 20260110.
 */
#ifndef DC_TIME_NUMBER_H
#define DC_TIME_NUMBER_H

#include "datatype/timestamp.h"

/* What a column's numbers have looked like so far.  Most fields start as zero. */
typedef struct DcTimeNumbers
{
	const char *column;	 /* quoted for a message */
	bool may_count_days; /* it is named "date", so small numbers are no seconds */
	int64 per_second;	 /* their unit, if they are Unix times */
	double first;
	uint64 count;	   /* of those that are not 0, which often stands for no date */
	uint64 date_count; /* of those that are written like a date */
	int date_digits;   /* the length of the first of these */
} DcTimeNumbers;

/* Takes note of a finite number, and returns it as a Unix time. */
extern TimestampTz dc_read_time_number(DcTimeNumbers *numbers, double number);

/* This can be told only after all numbers have been read. */
static inline bool
dc_time_numbers_are_dates(const DcTimeNumbers *numbers)
{
	return numbers->date_count > numbers->count / 2;
}

/*
 * Turns a result of dc_read_time_number into the date that its digits spell, or raises an
 * error.  The order of times stays the same.
 */
extern TimestampTz dc_reread_as_date(const DcTimeNumbers *numbers, TimestampTz unix_time);

#endif
