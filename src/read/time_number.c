/*
 * time_number.c
 *	  Reads a column of numbers as times: either Unix times, or dates such as 20260110.
 *
 * One value cannot tell which it is, since 20260110 is also a number of seconds.  But few
 * Unix times happen to spell a date.  So every number is first read as a Unix time.  If
 * most of them turn out to spell dates, all are read again as dates.  In that way the
 * order of the rows plays no part.
 *
 * Nobody calls a few seconds a date.  In a column with that name, a small number is a day
 * as spreadsheets count them, or else it is refused.
 *
 * Files are loaded without the extension, so cli/files/times.py has the same rules.
 */
#include "postgres.h"

#include <math.h>

#include "utils/datetime.h"
#include "utils/float.h"
#include "utils/timestamp.h"

#include "read/time_number.h"
#include "support/compat.h"

/*
 * This many seconds after 1970 lie in the year 5138, whereas milliseconds have exceeded
 * it since 1973.  The same step leads on to microseconds and nanoseconds.
 */
#define MAX_SECONDS 1e11

/* Fractions end in 2286, which leaves out long dates such as 20260110153000123. */
#define MAX_SECONDS_OF_FRACTIONS 1e10

#define NANOSECONDS INT64CONST(1000000000)
#define FIRST_YEAR 1900
#define LAST_YEAR 2099

#define MIN_SECONDS_OF_DATES 1e6
#define DAY_OF_1970 25569 /* in a spreadsheet */
#define DAY_OF_2100 73051
#define DAYS (-1) /* in place of a unit of Unix times */

#define UNIX_EPOCH ((int64) (UNIX_EPOCH_JDATE - POSTGRES_EPOCH_JDATE) * USECS_PER_DAY)

/*
 * Splits YYYY[MM[DD[HH[MI[SS]]]]] into its fields, and returns its number of digits, or 0
 * if it is no such number.  The day may lie past the end of its month.
 */
static int
split_date(double number, struct pg_tm *date)
{
	int64 padded;
	int digits = 14;

	if (number < FIRST_YEAR || number >= 1e14 || number != floor(number))
		return 0;
	for (padded = (int64) number; padded < INT64CONST(1000000000000); digits -= 2)
		padded *= 100;
	*date = (struct pg_tm){.tm_year = (int) (padded / INT64CONST(10000000000)),
						   .tm_mon = digits < 6 ? 1 : (int) (padded / 100000000 % 100),
						   .tm_mday = digits < 8 ? 1 : (int) (padded / 1000000 % 100),
						   .tm_hour = (int) (padded / 10000 % 100),
						   .tm_min = (int) (padded / 100 % 100),
						   .tm_sec = (int) (padded % 100)};
	return date->tm_year >= FIRST_YEAR && date->tm_year <= LAST_YEAR &&
				   date->tm_mon >= 1 && date->tm_mon <= MONTHS_PER_YEAR &&
				   date->tm_mday >= 1 && date->tm_mday <= 31 &&
				   date->tm_hour < HOURS_PER_DAY && date->tm_min < MINS_PER_HOUR &&
				   date->tm_sec < SECS_PER_MINUTE
			   ? digits
			   : 0;
}

static dc_noreturn void
refuse_number(const DcTimeNumbers *numbers, double number, const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("could not read %.15g in column %s as a time", number,
						   numbers->column),
					errdetail_internal("%s", detail),
					errhint("Leave such rows out with a WHERE clause, or convert the "
							"column with to_timestamp.")));
}

TimestampTz
dc_read_time_number(DcTimeNumbers *numbers, double number)
{
	struct pg_tm date;
	const int digits = split_date(number, &date);
	const double whole = floor(number);
	int64 per_second = 1;
	int64 per_unit;

	Assert(isfinite(number));
	while (fabs(number) >= MAX_SECONDS * (double) per_second && per_second < NANOSECONDS)
		per_second *= 1000;
	if (per_second > 1 && digits == 0 &&
		fabs(number) >= MAX_SECONDS_OF_FRACTIONS * (double) per_second)
		refuse_number(numbers, number, "It is no date, and too large for a Unix time.");
	if (numbers->may_count_days && digits == 0 && number > 0 &&
		number < MIN_SECONDS_OF_DATES)
	{
		if (number < DAY_OF_1970 || number >= DAY_OF_2100)
			refuse_number(numbers, number, "As a date, it can be read in several ways.");
		per_second = DAYS;
	}
	if (numbers->per_second == 0)
	{
		numbers->per_second = per_second;
		numbers->first = number;
	}
	if (numbers->per_second != per_second)
		refuse_number(numbers, number,
					  psprintf("The column also has %.15g, which has another form.",
							   numbers->first));

	numbers->count += number != 0;
	numbers->date_count += digits > 0;
	if (numbers->date_digits == 0)
		numbers->date_digits = digits;

	if (per_second == DAYS)
		return UNIX_EPOCH +
			   (int64) rint((number - DAY_OF_1970) * SECS_PER_DAY) * USECS_PER_SEC;
	if (per_second == NANOSECONDS)
		return UNIX_EPOCH + (int64) rint(number / 1000);
	per_unit = USECS_PER_SEC / per_second;
	return UNIX_EPOCH + (int64) whole * per_unit +
		   (int64) rint((number - whole) * (double) per_unit);
}

TimestampTz
dc_reread_as_date(const DcTimeNumbers *numbers, TimestampTz unix_time)
{
	const int64 per_unit = USECS_PER_SEC / numbers->per_second;
	const int64 whole = (unix_time - UNIX_EPOCH) / per_unit;
	const double number =
		(double) whole +
		(double) ((unix_time - UNIX_EPOCH) % per_unit) / (double) per_unit;
	struct pg_tm date;
	const int digits = split_date(number, &date);
	Timestamp time;

	Assert(dc_time_numbers_are_dates(numbers));
	if (digits == 0 || digits != numbers->date_digits ||
		date.tm_mday > day_tab[isleap(date.tm_year)][date.tm_mon - 1] ||
		tm2timestamp(&date, 0, NULL, &time) != 0)
		refuse_number(numbers, number,
					  psprintf("The column holds dates of the form %.*s.",
							   numbers->date_digits, "YYYYMMDDHHMISS"));
	return time;
}
