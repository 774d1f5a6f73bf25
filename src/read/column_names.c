/*
 * column_names.c
 *	  What the names of columns mean.
 *
 * The words are in conventions/column_names.txt.  The command must work without the
 * extension, so cli/files/names.py applies them too, by the same rules.
 */
#include "postgres.h"

#include "utils/formatting.h"

#include "graph/build/edge_list.h"
#include "read/column_names.h"

/* Kinds of node.  A thing's kind is its line in dc_things. */
#define UNKNOWN (-2)
#define ACTOR (-1)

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

/*
 * Returns the next word in lower case, or NULL if there is none.  Words end at anything
 * but a letter, and where a capital follows a small letter.
 */
static char *
next_word(const char **name)
{
	const char *start = *name;
	const char *end;

	while (*start != '\0' && !is_capital(*start) && !is_small_letter(*start))
		start++;
	for (end = start; is_capital(*end);)
		end++;
	while (is_small_letter(*end))
		end++;
	*name = end;
	return end > start ? asc_tolower(start, end - start) : NULL;
}

/* The words of a name, run together. */
static char *
letters_of(const char *name)
{
	const Size size = strlen(name) + 1;
	char *letters = palloc0(size);

	for (const char *word; (word = next_word(&name)) != NULL;)
		strlcat(letters, word, size);
	return letters;
}

/* Moves past the longest of the words that the text starts with, and returns its index.
 */
static int
take_word(const char **text, const DcWord *words)
{
	Size longest = 0;
	int found = -1;

	for (int i = 0; words[i].text != NULL; i++)
	{
		const Size length = strlen(words[i].text);

		if (length > longest && strncmp(*text, words[i].text, length) == 0)
		{
			longest = length;
			found = i;
		}
	}
	*text += longest;
	return found;
}

/*
 * SQL folds ToNodeId to "tonodeid", so known words may be run together.  But they count
 * only if they make up the whole run: "topic" is not a target.
 */
DcNameMeaning
dc_name_meaning(const char *name)
{
	DcNameMeaning meaning = {.end = DC_NO_END};
	bool names_source = false;
	bool names_target = false;

	for (const char *run; (run = next_word(&name)) != NULL;)
	{
		uint32 node_words = 0;
		bool has_source = false;
		bool has_target = false;

		while (*run != '\0')
		{
			const int node_word = take_word(&run, dc_node_words);

			Assert(node_word < 32);
			if (node_word >= 0)
				node_words |= 1U << node_word;
			else if (take_word(&run, dc_source_words) >= 0)
				has_source = true;
			else if (take_word(&run, dc_target_words) >= 0)
				has_target = true;
			else
				break;
		}
		if (*run != '\0')
		{
			meaning.has_other_words = true;
			continue;
		}
		meaning.node_words |= node_words;
		names_source |= has_source;
		names_target |= has_target;
	}
	if (names_source != names_target)
		meaning.end = names_source ? DC_SOURCE : DC_TARGET;
	return meaning;
}

static bool
are_node_words(const char *letters)
{
	while (take_word(&letters, dc_node_words) >= 0)
		;
	return *letters == '\0';
}

/* Are the letters this word, with nothing but node words around it? */
static bool
is_named(const char *letters, const char *word)
{
	const bool has_any_start = word[0] == '*';

	word += has_any_start;
	for (const char *at = letters; (at = strstr(at, word)) != NULL; at++)
		if ((has_any_start || are_node_words(pnstrdup(letters, at - letters))) &&
			are_node_words(at + strlen(word)))
			return true;
	return false;
}

static bool
is_named_any(const char *letters, const DcWord *words)
{
	for (const DcWord *word = words; word->text != NULL; word++)
		if (is_named(letters, word->text))
			return true;
	return false;
}

/* Does the source turn into the target when one word is replaced by the other? */
static bool
differ_in_words(const char *source, const char *target, const char *source_word,
				const char *target_word)
{
	for (const char *at = source; (at = strstr(at, source_word)) != NULL; at++)
		if (strcmp(target, psprintf("%.*s%s%s", (int) (at - source), source, target_word,
									at + strlen(source_word))) == 0)
			return true;
	return false;
}

static bool
are_opposites(const char *source, const char *target)
{
	for (const DcWord *from = dc_source_words; from->text != NULL; from++)
		for (const DcWord *to = dc_target_words; to->text != NULL; to++)
			if (differ_in_words(source, target, from->text, to->text))
				return true;
	for (const DcWord *pair = dc_opposite_roles; pair->text != NULL; pair += 2)
		if (differ_in_words(source, target, pair[0].text, pair[1].text) ||
			(is_named(source, pair[0].text) && is_named(target, pair[1].text)))
			return true;
	return false;
}

/* Positive for a name that hints at the target, and negative for the source. */
static int
lean_to_target(const char *letters)
{
	return (is_named_any(letters, dc_target_names) ||
			is_named_any(letters, dc_target_hints)) -
		   (is_named_any(letters, dc_source_names) ||
			is_named_any(letters, dc_source_hints));
}

/*
 * A word for an end counts most, then a pair of opposites, and then a lone hint.  Two
 * names for the same end, as a self-join gives, say nothing about their order.
 */
bool
dc_names_are_backward(const char *first, const char *second)
{
	const int first_end = dc_name_meaning(first).end;
	const int second_end = dc_name_meaning(second).end;
	const char *left = letters_of(first);
	const char *right = letters_of(second);

	if (first_end != second_end)
		return first_end == DC_TARGET || second_end == DC_SOURCE;
	return are_opposites(right, left) ||
		   (!are_opposites(left, right) && lean_to_target(left) > lean_to_target(right));
}

static const DcWord *
find_word(const DcWord *words, const char *text)
{
	for (const DcWord *word = words; word->text != NULL; word++)
		if (pg_strcasecmp(word->text, text) == 0)
			return word;
	return NULL;
}

static int
kind_of_word(const char *word)
{
	const DcWord *thing = find_word(dc_things, word);

	if (thing != NULL)
		return thing->line;
	return find_word(dc_actors, word) != NULL ? ACTOR : UNKNOWN;
}

/* Goes by the last word before any suffixes, in the singular or the plural. */
static int
kind_of_name(const char *name)
{
	const char *letters = letters_of(name);
	int length = (int) strlen(letters);
	int kind = UNKNOWN;

	for (const DcWord *suffix = dc_kind_suffixes; suffix->text != NULL; suffix++)
	{
		const int rest = length - (int) strlen(suffix->text);

		if (rest > 0 && strncmp(letters + rest, suffix->text, length - rest) == 0)
			length = rest;
	}
	while (length > 0)
	{
		const char *word = pnstrdup(next_word(&name), length);
		const int word_length = (int) strlen(word);

		kind = kind_of_word(word);
		if (kind == UNKNOWN && word[word_length - 1] == 's')
			kind = kind_of_word(pnstrdup(word, word_length - 1));
		length -= word_length;
	}
	return kind;
}

/*
 * Different names alone say little: employee and manager, or package and dependency, are
 * roles of one kind of node.  So both names must be known.
 */
bool
dc_name_two_kinds(const char *source, const char *target)
{
	const int source_kind = kind_of_name(source);
	const int target_kind = kind_of_name(target);

	return source_kind != UNKNOWN && target_kind != UNKNOWN && source_kind != target_kind;
}

bool
dc_name_is_time(const char *name)
{
	return find_word(dc_time_names, name) != NULL;
}
