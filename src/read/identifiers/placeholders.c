/*
 * placeholders.c
 *	  Finds the values that stand for "not known", and so tie nobody.
 *
 * Some are known by their spelling.  Any other must be told from a large ring by its
 * crowd, which is its number of accounts.  A placeholder has very many, and towers over
 * its kind.  A ring that large has several devices, and none of them towers.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"

#include "read/identifiers/placeholders.h"
#include "support/bitset.h"
#include "support/progress.h"

/*
 * "Very many" is more than this number, and more than this factor times the root of all
 * accounts: 707 of 20,000, and 5,000 of a million.
 */
#define MIN_CROWD 500
#define ROOT_FACTOR 5

/* A kind may have so many placeholders, each with twice the crowd of the next value. */
#define MAX_PLACEHOLDERS 3

#define MAX_SHOWN_BYTES 100

#define WORD(text)                                                                       \
	{                                                                                    \
		(text), sizeof(text) - 1                                                         \
	}

static const DcBytes blank_words[] = {
	WORD(""),		   WORD("-"),		  WORD("--"),		 WORD("?"),
	WORD("\\n"),	   WORD("na"),		  WORD("n/a"),		 WORD("nan"),
	WORD("nil"),	   WORD("null"),	  WORD("(null)"),	 WORD("<null>"),
	WORD("none"),	   WORD("(none)"),	  WORD("empty"),	 WORD("missing"),
	WORD("unknown"),   WORD("undefined"), WORD("(not set)"), WORD("redacted"),
	WORD("127.0.0.1"), WORD("::1"),		  WORD("localhost"), WORD("02:00:00:00:00:00")};

static DcBytes
trimmed_value(const DcEventTable *table, DcNode value)
{
	const DcBytes id = dc_ids_text(&table->value_ids, value);
	const char *end = id.data + id.length;
	const char *start = (const char *) memchr(id.data, ':', id.length) + 1;

	while (start < end && (uint8) *start <= ' ')
		start++;
	while (start < end && (uint8) end[-1] <= ' ')
		end--;
	return (DcBytes){start, end - start};
}

/* Such as 0.0.0.0, "::" and the nil UUID.  A lone 0 may be a real id. */
static bool
is_all_zeros(DcBytes value)
{
	for (uint32 i = 0; i < value.length; i++)
		if (value.data[i] != '0' && strchr(".:-", value.data[i]) == NULL)
			return false;
	return value.length > 1;
}

static bool
is_blank(DcBytes value)
{
	for (Size i = 0; i < lengthof(blank_words); i++)
		if (value.length == blank_words[i].length &&
			pg_strncasecmp(value.data, blank_words[i].data, value.length) == 0)
			return true;
	return is_all_zeros(value);
}

uint64 *
dc_find_blank_values(const DcEventTable *table)
{
	uint64 *blank = dc_bitset_new(table->value_ids.count);

	for (DcNode value = 0; value < table->value_ids.count; value++)
	{
		if (is_blank(trimmed_value(table, value)))
			dc_bitset_add(blank, value);
		dc_poll(16);
	}
	return blank;
}

/* These are common defaults of a column of numbers, so towering is enough for them. */
static bool
is_default_number(DcBytes value)
{
	int64 number;

	return dc_printed_integer(value, &number) && (number == 0 || number == -1);
}

/* The crowd of the value that comes after the MAX_PLACEHOLDERS largest, or 0. */
static uint32
next_largest_crowd(const uint32 *crowds, DcNode first, DcNode end)
{
	uint32 largest[MAX_PLACEHOLDERS + 2] = {0};

	for (DcNode value = first; value < end; value++)
	{
		int place = MAX_PLACEHOLDERS + 1;

		for (; place > 0 && largest[place - 1] < crowds[value]; place--)
			largest[place] = largest[place - 1];
		largest[place] = crowds[value];
		dc_poll_index(value);
	}
	return largest[MAX_PLACEHOLDERS];
}

static void
report_placeholder(const DcEventTable *table, DcNode value, uint32 crowd)
{
	const DcBytes id = dc_ids_text(&table->value_ids, value);

	ereport(NOTICE,
			(errmsg("ignoring \"%.*s\" as a placeholder",
					pg_mbcliplen(id.data, (int) id.length, MAX_SHOWN_BYTES), id.data),
			 errdetail("It is shared by %u of the %u accounts.", crowd,
					   table->account_ids.count),
			 errhint("If it is a real identifier, look at those accounts yourself."),
			 errhidecontext(true)));
}

bool
dc_find_placeholders(const DcEventTable *table, const uint32 *crowds, uint64 *ignored)
{
	const double very_many = Max(MIN_CROWD, ROOT_FACTOR * sqrt(table->account_ids.count));
	bool found = false;

	for (int kind = 0; kind < table->kind_count; kind++)
	{
		const DcNode first = table->kind_starts[kind];
		const DcNode end = table->kind_starts[kind + 1];
		const uint64 towering =
			2 * (uint64) Max(next_largest_crowd(crowds, first, end), 1);

		for (DcNode value = first; value < end; value++)
		{
			dc_poll_index(value);
			if (crowds[value] < towering ||
				(crowds[value] <= very_many &&
				 !is_default_number(trimmed_value(table, value))))
				continue;
			dc_bitset_add(ignored, value);
			report_placeholder(table, value, crowds[value]);
			found = true;
		}
	}
	return found;
}
