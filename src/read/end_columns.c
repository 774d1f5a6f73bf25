/*
 * end_columns.c
 *	  Tells from their names which columns are an edge's source and target.
 *
 * The first of these rules that applies decides:
 *
 * 1. A pair with the usual names, such as src_id and dst_id.
 * 2. The only two columns that can be ends.  A word in their names, as in "to_account" or
 *	  "targetId", says which is which.  So do names that differ only in two opposite
 *	  words, such as tocity and fromcity, or callee and caller.  Otherwise the source
 *	  comes first.  Times count as ends only if there are no others, as in (account, day).
 * 3. Among more columns, the one pair whose names differ only in such a word, and
 *	  otherwise hold nothing but words for a node.  So from_user and to_user are a pair,
 *	  but valid_from and valid_to are not.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "graph/build/edge_list.h"
#include "read/end_columns.h"
#include "read/time_column.h"

#define NO_END (-1)

/* What a column's name says. */
typedef struct Meaning
{
	bool ends[2];	   /* does it have a word for that end? */
	uint32 node_words; /* a bit for each of node_words that it has */
	bool has_other_words;
} Meaning;

static const char *const end_names[][2] = {
	{"source", "target"}, {"src", "dst"}, {"from", "to"}};
static const char *const suffixes[] = {"", "_id", "_node", "_url", "_host"};

/* In each list, a word comes before any other that is the start of it. */
static const char *const source_words[] = {"sources", "source", "src", "from", NULL};
static const char *const target_words[] = {"targets",	  "target", "tgt", "trg", "dst",
										   "destination", "dest",	"to",  NULL};
static const char *const node_words[] = {
	"id",	"uid",	"uuid",	  "key",  "name", "node",	 "vertex",	"url",	"uri", "page",
	"host", "site", "domain", "user", "item", "account", "address", "addr", "ip",  NULL};

/* Alone, these say too little: a "start" may be a time, and "cited_by" is a source. */
static const char *const opposite_roles[][2] = {
	{"sender", "receiver"},	  {"sender", "recipient"},	 {"caller", "callee"},
	{"payer", "payee"},		  {"citing", "cited"},		 {"follower", "followee"},
	{"follower", "followed"}, {"follower", "following"}, {"fan", "center"},
	{"start", "end"}};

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

/* If the text starts with one of the words, moves past it and returns its index. */
static int
take_word(const char **text, const char *const *words)
{
	for (int i = 0; words[i] != NULL; i++)
		if (strncmp(*text, words[i], strlen(words[i])) == 0)
		{
			*text += strlen(words[i]);
			return i;
		}
	return -1;
}

/*
 * SQL folds ToNodeId to "tonodeid", so known words may be run together.  But they count
 * only if they make up the whole run: "topic" is not a target.
 */
static void
add_letters(Meaning *meaning, const char *letters)
{
	Meaning extended = *meaning;

	while (*letters != '\0')
	{
		const int node_word = take_word(&letters, node_words);

		if (node_word >= 0)
			extended.node_words |= 1U << node_word;
		else if (take_word(&letters, source_words) >= 0)
			extended.ends[DC_SOURCE] = true;
		else if (take_word(&letters, target_words) >= 0)
			extended.ends[DC_TARGET] = true;
		else
		{
			meaning->has_other_words = true;
			return;
		}
	}
	*meaning = extended;
}

static bool
is_capital(char c)
{
	return c >= 'A' && c <= 'Z';
}

static bool
is_small_letter(char c)
{
	return (c >= 'a' && c <= 'z') || IS_HIGHBIT_SET(c);
}

/* Words end at anything but a letter, and where a capital follows a small letter. */
static Meaning
meaning_of(const DcRelation *relation, int index)
{
	const char *name = dc_relation_name(relation, index);
	Meaning meaning = {0};
	char letters[NAMEDATALEN] = "";
	int count = 0;

	for (const char *c = name; *c != '\0'; c++)
	{
		if (!is_capital(*c) && !is_small_letter(*c))
			continue;
		letters[count++] = (char) pg_ascii_tolower((unsigned char) *c);
		if (is_small_letter(c[1]) || (is_capital(c[1]) && is_capital(*c)))
			continue;
		letters[count] = '\0';
		add_letters(&meaning, letters);
		count = 0;
	}
	return meaning;
}

static int
end_meant(Meaning meaning)
{
	if (meaning.ends[DC_SOURCE] == meaning.ends[DC_TARGET])
		return NO_END;
	return meaning.ends[DC_SOURCE] ? DC_SOURCE : DC_TARGET;
}

/* Does the first name turn into the second when one word is replaced by the other? */
static bool
differ_in_words(const char *const names[2], const char *source_word,
				const char *target_word)
{
	const Size source_length = strlen(source_word);
	const Size target_length = strlen(target_word);
	const char *source = names[DC_SOURCE];
	const char *target = names[DC_TARGET];

	for (; *source != '\0'; source++, target++)
	{
		if (pg_strncasecmp(source, source_word, source_length) == 0 &&
			pg_strncasecmp(target, target_word, target_length) == 0 &&
			pg_strcasecmp(source + source_length, target + target_length) == 0)
			return true;
		if (pg_strncasecmp(source, target, 1) != 0)
			break;
	}
	return false;
}

static bool
are_opposites(const DcRelation *relation, int source, int target)
{
	const char *const names[2] = {dc_relation_name(relation, source),
								  dc_relation_name(relation, target)};

	for (int i = 0; source_words[i] != NULL; i++)
		for (int j = 0; target_words[j] != NULL; j++)
			if (differ_in_words(names, source_words[i], target_words[j]))
				return true;
	for (Size i = 0; i < lengthof(opposite_roles); i++)
		if (differ_in_words(names, opposite_roles[i][DC_SOURCE],
							opposite_roles[i][DC_TARGET]))
			return true;
	return false;
}

/*
 * Rule 2.  Counts the columns that can be ends, and leaves the first two in "columns".
 * Two names for the same end, as a self-join gives, say nothing about their order.
 */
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
	if (count >= 2)
	{
		const int first = columns[0];
		const int first_end = end_meant(meaning_of(relation, first));
		const int second_end = end_meant(meaning_of(relation, columns[1]));

		if (first_end != second_end ? first_end == DC_TARGET || second_end == DC_SOURCE
									: are_opposites(relation, columns[1], first))
		{
			columns[DC_SOURCE] = columns[1];
			columns[DC_TARGET] = first;
		}
	}
	return count;
}

/* Rule 3.  Returns the number of pairs, and leaves one in "columns" if there is any. */
static int
count_matching_pairs(const DcRelation *relation, int columns[2])
{
	const int count = relation->columns->natts;
	Meaning *meanings = palloc(count * sizeof(Meaning));
	int pairs = 0;

	for (int i = 0; i < count; i++)
		meanings[i] = meaning_of(relation, i);
	for (int source = 0; source < count; source++)
		for (int target = 0; target < count; target++)
			if (end_meant(meanings[source]) == DC_SOURCE &&
				end_meant(meanings[target]) == DC_TARGET &&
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
		if (columns[DC_TARGET] >= 0)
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
			 "Name them in a query, such as %s.",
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
	if (pairs != 1)
		report_unclear_columns(relation, pairs, columns);
}
