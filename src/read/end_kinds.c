/*
 * end_kinds.c
 *	  Tells from their names whether two columns hold different kinds of thing.
 *
 * Different names alone say little: employee and manager, or package and dependency, are
 * roles of one kind of node.  So both names must end in a word that is known here, apart
 * from a suffix such as "id".  Any two actors may be the same people, as buyer and seller
 * are.  A thing differs from every actor, and from every other thing.
 */
#include "postgres.h"

#include "read/end_kinds.h"

#define UNKNOWN (-2)
#define ACTOR (-1)

/* Those on one line are the same kind.  Each word stands between spaces. */
static const char actors[] =
	" account actor applicant author buyer client contributor curator customer developer"
	" director doctor donor driver employee guest investor listener member owner passenger"
	" patient person player rater reader reviewer seller shopper student subscriber"
	" supplier teacher user viewer visitor voter wallet ";

static const char *const things[] = {
	" item product sku asin ",
	" movie film anime video ",
	" song track ",
	" book isbn ",
	" post tweet ",
	" paper article document doc ",
	" tag hashtag ",
	" term word keyword ",
	" repo repository project ",
	" group community club team ",
	" business company merchant restaurant shop store vendor venue ",
	" order basket cart invoice ",
	" gene protein ",
	" drug compound ",
	" course class ",
	" ad ",
	" album ",
	" app ",
	" artist ",
	" card ",
	" category ",
	" channel ",
	" coupon ",
	" device ",
	" disease ",
	" event ",
	" game ",
	" hotel ",
	" ingredient ",
	" ip ",
	" job ",
	" listing ",
	" object ",
	" photo ",
	" playlist ",
	" question ",
	" recipe ",
	" session ",
	" skill ",
	" subreddit ",
	" thread ",
	" topic "};

/* In this order, each is cut off at most once. */
static const char *const suffixes[] = {"uuid", "id",  "name", "number",
									   "no",   "key", "code"};

static int
kind_of_word(const char *word, int length)
{
	const char *spaced = psprintf(" %.*s ", length, word);

	if (strstr(actors, spaced) != NULL)
		return ACTOR;
	for (Size i = 0; i < lengthof(things); i++)
		if (strstr(things[i], spaced) != NULL)
			return (int) i;
	return UNKNOWN;
}

static int
kind_of_name(const char *name)
{
	char letters[NAMEDATALEN] = "";
	bool starts_word[NAMEDATALEN] = {0};
	int length = 0;
	int start;
	int kind;

	/* A word starts after a non-letter, and at a capital after a small letter. */
	for (const unsigned char *c = (const unsigned char *) name; *c != '\0'; c++)
	{
		const unsigned char small = pg_ascii_tolower(*c);

		if (small < 'a' || small > 'z')
			starts_word[length] = true;
		else
		{
			starts_word[length] |= length == 0 || (*c != small && c[-1] >= 'a');
			letters[length++] = (char) small;
		}
	}
	for (Size i = 0; i < lengthof(suffixes); i++)
	{
		const int rest = length - (int) strlen(suffixes[i]);

		if (rest > 0 && strncmp(letters + rest, suffixes[i], length - rest) == 0)
			length = rest;
	}
	if (length == 0)
		return UNKNOWN;

	for (start = length - 1; !starts_word[start];)
		start--;
	kind = kind_of_word(letters + start, length - start);
	return kind == UNKNOWN && letters[length - 1] == 's'
			   ? kind_of_word(letters + start, length - start - 1)
			   : kind;
}

bool
dc_name_two_kinds(const char *source, const char *target)
{
	const int source_kind = kind_of_name(source);
	const int target_kind = kind_of_name(target);

	return source_kind != UNKNOWN && target_kind != UNKNOWN && source_kind != target_kind;
}
