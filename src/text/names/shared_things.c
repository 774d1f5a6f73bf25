/*
 * shared_things.c
 *	  Names a community by what its accounts share.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#include "support/progress.h"
#include "text/names/shared_things.h"

/* More kinds would not fit in a name.  Centers of further ones only count as "more". */
#define MAX_KINDS 16

typedef struct Thing
{
	DcBytes kind;
	uint32 count;
} Thing;

bool
dc_names_identifier(DcBytes name)
{
	static const char *const words[] = {"device", "card",	"ip",		   "phone",
										"email",  "cookie", "fingerprint", "iban"};

	for (Size i = 0; i < lengthof(words); i++)
	{
		const Size length = strlen(words[i]);

		if (name.length >= length && pg_strncasecmp(name.data, words[i], length) == 0 &&
			(name.length == length || name.data[length] == '_'))
			return true;
	}
	return false;
}

static bool
ends_with(const char *word, const char *end)
{
	const Size length = strlen(word);

	return length > strlen(end) && pg_strcasecmp(word + length - strlen(end), end) == 0;
}

/* Turns a column's name, such as device_id or ip_addresses, into "3 devices". */
static char *
count_noun(DcBytes kind, uint32 count)
{
	static const char *const idle_ends[] = {"_id", "_ids", "_uuid", "_hash", "_key"};
	static const char *const hissing_ends[] = {"s", "x", "ch", "sh"};
	char *noun = pnstrdup(kind.data, kind.length);
	const char *ending = "s";
	char *last;

	for (Size i = 0; i < lengthof(idle_ends); i++)
		if (ends_with(noun, idle_ends[i]))
			noun[strlen(noun) - strlen(idle_ends[i])] = '\0';
	if (ends_with(noun, "sses"))
		noun[strlen(noun) - 2] = '\0';
	else if (ends_with(noun, "s") && !ends_with(noun, "ss") && !ends_with(noun, "us") &&
			 !ends_with(noun, "as") && strlen(noun) > 2)
		noun[strlen(noun) - 1] = '\0';
	for (last = noun; *last != '\0'; last++)
		if (*last == '_')
			*last = ' ';
	if (strcmp(noun, "ip") == 0 || strcmp(noun, "url") == 0)
		for (last = noun; *last != '\0'; last++)
			*last = (char) pg_ascii_toupper((uint8) *last);
	if (count == 1)
		return psprintf("1 %s", noun);

	for (Size i = 0; i < lengthof(hissing_ends); i++)
		if (ends_with(noun, hissing_ends[i]))
			ending = "es";
	if (ends_with(noun, "y") && strchr("aeiou", last[-2]) == NULL)
	{
		last[-1] = '\0';
		ending = "ies";
	}
	return psprintf("%u %s%s", count, noun, ending);
}

static int
compare_things(const void *left, const void *right)
{
	const Thing *a = left;
	const Thing *b = right;

	return a->count != b->count ? (a->count > b->count ? -1 : 1)
								: dc_compare_bytes(a->kind, b->kind);
}

static char *
write_name(uint32 accounts, const Thing *things, int count, bool has_more)
{
	StringInfoData name;

	initStringInfo(&name);
	appendStringInfo(&name, "%s on ", count_noun(dc_bytes_of("account"), accounts));
	for (int i = 0; i < count; i++)
		appendStringInfo(&name, "%s%s",
						 i == 0						 ? ""
						 : i < count - 1 || has_more ? ", "
													 : " and ",
						 count_noun(things[i].kind, things[i].count));
	if (has_more)
		appendStringInfoString(&name, " and more");
	return name.data;
}

char *
dc_name_shared_things(const DcRoster *roster, uint32 community, int room)
{
	Thing things[MAX_KINDS];
	uint32 accounts = 0;
	int count = 0;

	for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
		 at++)
	{
		const DcBytes kind = roster->profiles[roster->memberships[at].profile].kind;
		int place = 0;

		dc_poll(8);
		if (roster->memberships[at].part == DC_PART_FAN ||
			(kind.length == 0 && roster->memberships[at].part == DC_PART_PEER))
		{
			accounts++;
			continue;
		}
		if (kind.length == 0)
			return NULL;
		while (place < count && dc_compare_bytes(things[place].kind, kind) != 0)
			place++;
		if (place == count && count < MAX_KINDS)
			things[count++] = (Thing){kind, 0};
		if (place < count)
			things[place].count++;
	}
	qsort(things, count, sizeof(Thing), compare_things);
	for (int shown = count; shown > 0 && accounts > 0; shown--)
	{
		char *name = write_name(accounts, things, shown, shown < count);

		if (pg_mbstrlen(name) <= room)
			return name;
	}
	return NULL;
}
