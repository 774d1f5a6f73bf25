/*
 * end_columns.c
 *	  Tells from their names which columns are an edge's source and target.
 *
 * The first of these rules that applies decides:
 *
 * 1. A pair with the usual names, such as src_id and dst_id.
 * 2. The only two columns that can be ends.  The source comes first, unless their names
 *	  say otherwise (column_names.c).  Times count as ends only if there are no others,
 *	  as in (account, day).
 * 3. Among more columns, the one pair whose names differ only in a word for an end, and
 *	  otherwise hold nothing but words for a node.  So from_user and to_user are a pair,
 *	  but valid_from and valid_to are not.
 * 4. A list of links, and the id that owns it (list_column.c).
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "graph/build/edge_list.h"
#include "read/column_names.h"
#include "read/end_columns.h"
#include "read/list_column.h"
#include "read/time_column.h"

static const char *const end_names[][2] = {
	{"source", "target"}, {"src", "dst"}, {"from", "to"}};
static const char *const describing_names[] = {"weight", "anchor", "nofollow", "rel"};
static const char *const suffixes[] = {"", "_id", "_node", "_url", "_host"};

static bool
has_name(const DcRelation *relation, int index, const char *stem, const char *suffix)
{
	const char *name = dc_relation_name(relation, index);

	return pg_strncasecmp(name, stem, strlen(stem)) == 0 &&
		   pg_strcasecmp(name + strlen(stem), suffix) == 0;
}

/*
 * Counts the columns named by this stem and suffix, and sets *last to the last of them.
 * A NULL suffix stands for any of the known ones.
 */
static int
count_named(const DcRelation *relation, const char *stem, const char *suffix, int *last)
{
	int count = 0;

	for (int i = 0; i < relation->columns->natts; i++)
		for (Size j = 0; j < lengthof(suffixes); j++)
			if ((suffix == NULL || suffix == suffixes[j]) &&
				has_name(relation, i, stem, suffixes[j]))
			{
				*last = i;
				count++;
			}
	return count;
}

/*
 * Counts the pairs of columns that are named like a source and a target, and leaves one
 * such pair in "columns".  A NULL suffix lets the two have different suffixes.
 */
static int
count_pairs(const DcRelation *relation, const char *suffix, int columns[2])
{
	int pairs = 0;

	for (Size i = 0; i < lengthof(end_names); i++)
	{
		int source = -1;
		int target = -1;
		int count = count_named(relation, end_names[i][DC_SOURCE], suffix, &source) *
					count_named(relation, end_names[i][DC_TARGET], suffix, &target);

		if (count > 0)
		{
			columns[DC_SOURCE] = source;
			columns[DC_TARGET] = target;
			pairs += count;
		}
	}
	return pairs;
}

/* Rule 1.  Returns the number of pairs. */
static int
count_usual_pairs(const DcRelation *relation, int columns[2])
{
	int pairs = 0;

	for (Size i = 0; i < lengthof(suffixes); i++)
		pairs += count_pairs(relation, suffixes[i], columns);
	return pairs > 0 ? pairs : count_pairs(relation, NULL, columns);
}

/* Rule 2.  Counts the columns that can be ends, and leaves the first two in "columns". */
static int
count_candidates(const DcRelation *relation, bool skip_times, int columns[2])
{
	int count = 0;

	for (int i = 0; i < relation->columns->natts; i++)
		if (!has_name(relation, i, "weight", "") &&
			!has_name(relation, i, "anchor", "") &&
			!(skip_times && dc_looks_like_time(relation, i)))
		{
			if (count <= DC_TARGET)
				columns[count] = i;
			count++;
		}
	if (count >= 2 && dc_names_are_backward(dc_relation_name(relation, columns[0]),
											dc_relation_name(relation, columns[1])))
	{
		const int first = columns[0];

		columns[DC_SOURCE] = columns[1];
		columns[DC_TARGET] = first;
	}
	return count;
}

/* Rule 3.  Returns the number of pairs, and leaves one in "columns" if there is any. */
static int
count_matching_pairs(const DcRelation *relation, int columns[2])
{
	const int count = relation->columns->natts;
	DcNameMeaning *meanings = palloc(count * sizeof(DcNameMeaning));
	int pairs = 0;

	for (int i = 0; i < count; i++)
		meanings[i] = dc_name_meaning(dc_relation_name(relation, i));
	for (int source = 0; source < count; source++)
		for (int target = 0; target < count; target++)
			if (meanings[source].end == DC_SOURCE && meanings[target].end == DC_TARGET &&
				meanings[source].node_words == meanings[target].node_words &&
				!meanings[source].has_other_words && !meanings[target].has_other_words)
			{
				columns[DC_SOURCE] = source;
				columns[DC_TARGET] = target;
				pairs++;
			}
	pfree(meanings);
	return pairs;
}

static dc_noreturn void
report_unclear_columns(const DcRelation *relation, int pairs, const int columns[2])
{
	const char *names[2] = {"a", "b"};
	const char *from = dc_relation_for_hint(relation);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (columns[DC_SOURCE] >= 0 && columns[DC_TARGET] >= 0)
			names[end] = quote_identifier(dc_relation_name(relation, columns[end]));

	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		 pairs > 1
			 ? errmsg(
				   "argument \"edges\" has more than one pair of source and target columns")
			 : errmsg(
				   "could not find the source and target columns of argument \"edges\""),
		 relation->columns->natts > 0
			 ? errdetail("Its columns are: %s.", dc_relation_list_columns(relation))
			 : errdetail("It has no columns."),
		 errhint(
			 "Name them in a query, such as %s. For an account with several identifiers on each row, use densecomm.identifiers.",
			 quote_literal_cstr(psprintf("SELECT %s AS source, %s AS target FROM %s",
										 names[DC_SOURCE], names[DC_TARGET], from)))));
}

void
dc_find_end_columns(const DcRelation *relation, int columns[2])
{
	int pairs;

	columns[DC_SOURCE] = columns[DC_TARGET] = -1;
	pairs = count_usual_pairs(relation, columns);
	if (pairs == 0)
		pairs = count_candidates(relation, false, columns) == 2 ||
						count_candidates(relation, true, columns) == 2
					? 1
					: count_matching_pairs(relation, columns);
	if (pairs == 0 && dc_find_list_columns(relation, columns))
		return;
	if (pairs != 1)
		report_unclear_columns(relation, pairs, columns);
}

char *
dc_columns_beside(const DcRelation *relation, const Bitmapset *used)
{
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; i < relation->columns->natts; i++)
	{
		bool describes = dc_looks_like_time(relation, i);

		for (Size j = 0; j < lengthof(describing_names); j++)
			describes |= has_name(relation, i, describing_names[j], "");
		if (describes && !bms_is_member(i, used))
			appendStringInfo(&list, ", %s", dc_relation_item(relation, i));
	}
	return list.data;
}

char *
dc_describing_columns(const DcRelation *relation, const int columns[2])
{
	return dc_columns_beside(
		relation,
		bms_add_member(bms_make_singleton(columns[DC_SOURCE]), columns[DC_TARGET]));
}
