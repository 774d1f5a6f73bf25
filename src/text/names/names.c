/*
 * names.c
 *	  Gives each community a short name.
 *
 * A name comes from the first of these that gives one:
 *
 * 1. What the accounts share, if that is of known kinds (shared_things.c), as in
 *	  "12 accounts on 3 devices and 1 card".
 * 2. The words that set the members apart (telling_words.c), each grown into the phrase
 *	  in which the members use it (phrases.c): "Data Plane Development Kit", or "kde, qt,
 *	  plasma".  A trait that half of a side has follows them, or stands alone.
 * 3. If no member has a title, the community's keywords, which then come from bodies
 *	  or anchors.
 * 4. The most telling members themselves: "Zinc, Copper, Nickel and 37 more".
 *
 * Members are also added where the words alone would say too little: if only a minority
 * has them, as in "list: Latvia, Estonia", or if several communities get the same ones,
 * as in "ruby: rails" and "ruby: jekyll".
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "graph/build/dictionary.h"
#include "support/progress.h"
#include "text/names/names.h"
#include "text/names/phrases.h"
#include "text/names/shared_things.h"
#include "text/names/telling_words.h"
#include "text/topics/words.h"

/*
 * A name takes no further part once it has this many words, nor a part that scores less
 * than this share of the first.  Both keep it readable at a glance, and are not critical.
 */
#define ENOUGH_WORDS 3
#define MIN_SCORE_SHARE 0.2

/* Stop words aside, so many telling words are enough to find the parts among. */
#define MAX_WORDS_TRIED 30

/* Two words are taken for the same if one has the other inside, and that is this long. */
#define MIN_INNER_BYTES 3

#define ELLIPSIS "..."

typedef struct Namer
{
	const DcRoster *roster;
	DcLabels labels;
	DcWordRanker *ranker;
	DcVocabulary *vocabulary;
	DcTally scratch;
	MemoryContext garbage; /* emptied after each name */

	/* The name so far, its words, and how many of those mean something. */
	StringInfoData name;
	DcNodeList words;
	uint32 meaningful_count;

	/* While twins are told apart, the names that have been given. */
	DcDictionary *taken;
} Namer;

/* How a name came about. */
typedef struct Draft
{
	bool lists_members;
	uint32 first_word; /* DC_NO_NODE unless it starts with a telling word */
} Draft;

static int
length_of(DcBytes text)
{
	return pg_mbstrlen_with_len(text.data, (int) text.length);
}

/* The characters that are left for one more part after this separator. */
static int
room_after(const Namer *namer, const char *separator)
{
	return DC_MAX_NAME_LENGTH - pg_mbstrlen(namer->name.data) -
		   (namer->name.len > 0 ? (int) strlen(separator) : 0);
}

/* Adds a part, cut to the given characters.  Control characters become spaces. */
static void
append_part(Namer *namer, const char *separator, DcBytes text, int room)
{
	const bool is_cut = length_of(text) > room;
	const int bytes = is_cut ? pg_mbcharcliplen(text.data, (int) text.length,
												room - (int) strlen(ELLIPSIS))
							 : (int) text.length;

	if (namer->name.len > 0)
		appendStringInfoString(&namer->name, separator);
	for (int i = 0; i < bytes; i++)
		appendStringInfoChar(&namer->name,
							 (char) ((uint8) text.data[i] < ' ' ? ' ' : text.data[i]));
	if (is_cut)
		appendStringInfoString(&namer->name, ELLIPSIS);
}

static DcBytes
spelling_of(const Namer *namer, uint32 word)
{
	return dc_ids_text(&namer->labels.words, word);
}

static uint32
stem_of(Namer *namer, uint32 word)
{
	return dc_term_of(namer->vocabulary, spelling_of(namer, word));
}

/*
 * Stop words and the like may stand inside a phrase, but say nothing by themselves.  A
 * title is often just the page's address.
 */
static bool
is_filler(Namer *namer, uint32 word, DcLabelKind kind)
{
	static const char *const address_starts[] = {"http", "https", "www"};

	for (Size i = 0; i < lengthof(address_starts); i++)
		if (dc_compare_bytes(spelling_of(namer, word), dc_bytes_of(address_starts[i])) ==
			0)
			return true;
	return kind == DC_LABEL_ADDRESS ? dc_is_url_word(spelling_of(namer, word))
									: stem_of(namer, word) == DC_NO_NODE;
}

/* Is the token the last label of a host that has several? */
static bool
ends_host(DcLabel label, const DcToken *token)
{
	return token->start > 0 && label.text[token->start - 1] == '.' &&
		   memchr(label.text, '/', token->start) == NULL &&
		   (token == &label.tokens[label.count - 1] || label.text[token->end] == '/');
}

static bool
is_meaningful(Namer *namer, uint32 word, DcLabelKind kind)
{
	return dc_is_useful_word(spelling_of(namer, word), false) &&
		   !is_filler(namer, word, kind);
}

/* Where the inner text first ends in the outer one, or 0. */
static uint32
end_inside(DcBytes outer, DcBytes inner)
{
	for (uint32 at = 0;
		 inner.length >= MIN_INNER_BYTES && at + inner.length <= outer.length;
		 at += dc_char_bytes(outer, at))
		if (memcmp(outer.data + at, inner.data, inner.length) == 0)
			return at + inner.length;
	return 0;
}

/* Does the name have this word already, perhaps as "libghc" for "ghc"? */
static bool
is_said(Namer *namer, uint32 word)
{
	const uint32 stem = stem_of(namer, word);

	for (Size i = 0; i < namer->words.count; i++)
	{
		const uint32 said = namer->words.items[i];

		if (said == word || (stem != DC_NO_NODE && stem == stem_of(namer, said)) ||
			end_inside(spelling_of(namer, said), spelling_of(namer, word)) > 0 ||
			end_inside(spelling_of(namer, word), spelling_of(namer, said)) > 0)
			return true;
	}
	return false;
}

/* Does the last of a phrase's several words add nothing to the name? */
static bool
has_idle_end(Namer *namer, DcPhrase phrase, DcLabelKind kind)
{
	const DcToken *last = &phrase.label.tokens[phrase.last];

	if (kind == DC_LABEL_TITLE && is_filler(namer, last->word, kind))
		return true;
	if (kind == DC_LABEL_ADDRESS && phrase.label.text[last->start - 1] == '.')
		return memchr(phrase.label.text, '/', last->start) != NULL &&
			   is_filler(namer, last->word, kind);
	return is_said(namer, last->word) && is_meaningful(namer, last->word, kind);
}

/*
 * Takes from the ends of a phrase what says nothing, is said already or does not fit.
 * The word that it grew from stays, and so does the end of a host, such as ".org".
 */
static DcPhrase
trim_phrase(Namer *namer, DcPhrase phrase, uint32 seed, DcLabelKind kind, int room)
{
	for (;;)
	{
		const uint32 first = phrase.label.tokens[phrase.first].word;
		const uint32 last = phrase.label.tokens[phrase.last].word;
		const bool is_long = length_of(dc_phrase_text(phrase)) > room;

		if (phrase.first == phrase.last)
			return phrase;
		if (last != seed && (is_long || has_idle_end(namer, phrase, kind)))
			phrase.last--;
		else if (is_long || (first != seed &&
							 (is_filler(namer, first, kind) || is_said(namer, first))))
			phrase.first++;
		else
			return phrase;
	}
}

static void
add_word(Namer *namer, uint32 community, uint32 word, DcLabelKind kind)
{
	const int room = room_after(namer, ", ");
	const DcPhrase phrase = trim_phrase(
		namer, dc_grow_phrase(&namer->labels, community, word, kind, &namer->scratch),
		word, kind, room);

	/* A phrase is quoted, but a lone word is in lower case, as keywords are. */
	DcBytes text = phrase.first < phrase.last
					   ? dc_phrase_text(phrase)
					   : spelling_of(namer, phrase.label.tokens[phrase.first].word);

	if (kind == DC_LABEL_ADDRESS &&
		ends_host(phrase.label, &phrase.label.tokens[phrase.first]))
		text = dc_bytes_of(psprintf(".%.*s", (int) text.length, text.data));
	if (length_of(text) > room)
		return;
	append_part(namer, ", ", text, room);
	for (uint32 i = phrase.first; i <= phrase.last; i++)
	{
		dc_list_push(&namer->words, phrase.label.tokens[i].word);
		namer->meaningful_count +=
			is_meaningful(namer, phrase.label.tokens[i].word, kind);
	}
}

/* Returns whether any of the telling words is clear. */
static bool
name_by_words(Namer *namer, uint32 community)
{
	const DcTally *scores = dc_rank_words(namer->ranker, community);
	double min_score = 0;
	uint32 tried = 0;
	bool is_clear = false;

	namer->words.count = 0;
	namer->meaningful_count = 0;
	for (uint32 i = 0; i < scores->count && tried < MAX_WORDS_TRIED; i++)
	{
		const uint32 word = scores->labels[i];
		const DcLabelKind kind = dc_word_kind(namer->ranker, word);

		if (namer->meaningful_count >= ENOUGH_WORDS || scores->weights[word] < min_score)
			break;
		if (!is_meaningful(namer, word, kind) || is_said(namer, word))
			continue;
		tried++;
		min_score = Max(min_score, MIN_SCORE_SHARE * scores->weights[word]);
		add_word(namer, community, word, kind);
		is_clear |= dc_word_is_clear(namer->ranker, word);
	}
	return is_clear && namer->name.len > 0;
}

static void
name_by_keywords(Namer *namer, const DcWordSets *keywords, uint32 community)
{
	const DcSpan terms = dc_neighbors(&keywords->terms, community);

	for (uint32 i = 0; i < Min(terms.count, ENOUGH_WORDS); i++)
	{
		const DcBytes word = dc_ids_text(&keywords->words, terms.items[i]);

		if (length_of(word) <= room_after(namer, ", "))
			append_part(namer, ", ", word, DC_MAX_NAME_LENGTH);
	}
}

static bool
says_no_more(DcBytes label, DcBytes words)
{
	return label.length <= words.length &&
		   pg_strncasecmp(label.data, words.data, label.length) == 0;
}

/*
 * What to call a member after the words of a name: its title, or its address if that is
 * shorter.  Of an address that starts with those words and a slash, only the rest counts.
 * With no words before it, a title is also taken whenever it fits.
 */
static DcBytes
label_for(const DcProfile *profile, DcBytes words, int room)
{
	DcBytes address = dc_bare_address(profile->address);

	if (address.length == 0)
		return profile->title.length > 0 ? profile->title : profile->id;
	if (address.length > words.length && end_inside(address, words) == words.length &&
		words.length > 0 && address.data[words.length] == '/')
		address =
			(DcBytes){address.data + words.length + 1, address.length - words.length - 1};
	if (profile->title.length > 0 && !says_no_more(profile->title, words) &&
		(profile->title.length <= address.length ||
		 (words.length == 0 && length_of(profile->title) <= room)))
		return profile->title;
	return address;
}

static bool
has_word(const Namer *namer, uint32 profile, uint32 word)
{
	for (DcLabelKind kind = 0; kind < DC_LABEL_KINDS; kind++)
	{
		const DcLabel label = dc_label(&namer->labels, profile, kind);

		for (uint32 i = 0; i < label.count; i++)
			if (label.tokens[i].word == word)
				return true;
	}
	return false;
}

static bool
has_titles(const DcRoster *roster, uint32 community)
{
	for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
		 at++)
	{
		if (roster->profiles[roster->memberships[at].profile].title.length > 0)
			return true;
		dc_poll(1);
	}
	return false;
}

/* Would one more part give a name that another community has? */
static bool
is_taken(const Namer *namer, const char *separator, DcBytes label)
{
	char *name =
		psprintf("%s%s%.*s", namer->name.data, separator, (int) label.length, label.data);
	const bool is_known =
		dc_dictionary_find(namer->taken, dc_bytes_of(name)) != DC_NO_NODE;

	pfree(name);
	return is_known;
}

/*
 * Adds up to "most" of the most telling members, and returns how many.  Members without
 * titles are passed over if others have them, and so are those without "word", unless it
 * is DC_NO_NODE.  "reserved" characters stay free.
 */
static uint32
add_members(Namer *namer, uint32 community, uint32 most, uint32 word, int reserved)
{
	const DcRoster *roster = namer->roster;
	const bool titled_only = has_titles(roster, community);
	const DcBytes words = dc_bytes_of(pstrdup(namer->name.data));

	/* After a minority's domain, a colon would claim that the members lie in it. */
	const bool is_domain = namer->taken == NULL && strchr(words.data, '.') != NULL;
	uint32 listed[ENOUGH_WORDS];
	uint32 count = 0;

	Assert(most <= lengthof(listed));
	for (uint64 at = roster->offsets[community];
		 at < roster->offsets[community + 1] && count < most; at++)
	{
		const uint32 profile = roster->memberships[at].profile;
		const char *separator = count == 0 && !is_domain ? ": " : ", ";
		const int room = room_after(namer, separator) - reserved;
		const DcBytes label = label_for(&roster->profiles[profile], words, room);
		bool is_listed = false;

		dc_poll(DC_MAX_NAME_LENGTH);
		for (uint32 i = 0; i < count; i++)
			is_listed |= listed[i] == profile;
		if (is_listed || label.length == 0 || says_no_more(label, words) ||
			(word != DC_NO_NODE && !has_word(namer, profile, word)) ||
			(titled_only && roster->profiles[profile].title.length == 0))
			continue;
		if (namer->taken != NULL &&
			(length_of(label) > room || is_taken(namer, separator, label)))
			continue;
		if (length_of(label) > room && namer->name.len > 0)
			break;
		append_part(namer, separator, label, room);
		listed[count++] = profile;
	}
	return count;
}

static void
name_by_members(Namer *namer, uint32 community)
{
	const DcRoster *roster = namer->roster;
	DcNodeList members = {0};
	Size total;
	uint32 listed;

	for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
		 at++)
		dc_list_push(&members, roster->memberships[at].profile);
	total = dc_sort_distinct(members.items, members.count, members.items);
	dc_list_free(&members);

	listed = add_members(namer, community, ENOUGH_WORDS, DC_NO_NODE,
						 (int) strlen(psprintf(" and %zu more", total)));
	if (listed > 0 && total > listed)
		appendStringInfo(&namer->name, " and %zu more", total - listed);
}

/* Returns whether the name lists members. */
static bool
write_name(Namer *namer, const DcWordSets *keywords, uint32 community)
{
	const char *shared =
		dc_name_shared_things(namer->roster, community, DC_MAX_NAME_LENGTH);
	const DcBytes trait = namer->roster->traits[community];
	bool is_clear;

	if (shared != NULL)
	{
		namer->words.count = 0;
		append_part(namer, "", dc_bytes_of(shared), DC_MAX_NAME_LENGTH);
		return false;
	}
	is_clear = name_by_words(namer, community);
	if (trait.length > 0 && length_of(trait) <= room_after(namer, ", "))
	{
		append_part(namer, ", ", trait, DC_MAX_NAME_LENGTH);
		return false;
	}
	if (is_clear)
		return false;
	if (namer->name.len > 0)
		return add_members(namer, community, ENOUGH_WORDS, DC_NO_NODE, 0) > 0;
	if (keywords->has_prose[community] && !has_titles(namer->roster, community))
		name_by_keywords(namer, keywords, community);
	if (namer->name.len > 0)
		return false;
	name_by_members(namer, community);
	return true;
}

static DcBytes
finish_name(Namer *namer)
{
	char *copy = dc_new(char, namer->name.len);
	const DcBytes name = {copy, namer->name.len};

	Assert(pg_mbstrlen(namer->name.data) <= DC_MAX_NAME_LENGTH);
	memcpy(copy, namer->name.data, name.length);
	resetStringInfo(&namer->name);
	MemoryContextReset(namer->garbage);
	return name;
}

/*
 * Adds a member to each name that several communities have.  It is the most telling one
 * that fits, makes the name unique and bears it out, since a hub that does not would
 * only mislead.
 */
static void
tell_twins_apart(Namer *namer, DcBytes *names, const Draft *drafts)
{
	const DcRoster *roster = namer->roster;
	DcDictionary *distinct = dc_dictionary_create();
	uint32 *bearers = dc_new_zero(uint32, roster->community_count);

	for (uint32 community = 0; community < roster->community_count; community++)
	{
		bearers[dc_dictionary_add(distinct, names[community])]++;
		dc_poll(DC_MAX_NAME_LENGTH);
	}
	namer->taken = distinct;
	for (uint32 community = 0; community < roster->community_count; community++)
	{
		dc_poll(DC_MAX_NAME_LENGTH);
		if (drafts[community].lists_members ||
			bearers[dc_dictionary_find(distinct, names[community])] == 1)
			continue;
		append_part(namer, "", names[community], DC_MAX_NAME_LENGTH);
		add_members(namer, community, 1, drafts[community].first_word, 0);
		names[community] = finish_name(namer);
		dc_dictionary_add(distinct, names[community]);
	}
}

DcBytes *
dc_name_communities(const DcRoster *roster, const DcWordSets *keywords, Oid configuration)
{
	MemoryContext call_context;
	DcBytes *names = dc_new(DcBytes, roster->community_count);
	Draft *drafts = dc_new(Draft, roster->community_count);
	Namer namer = {.roster = roster, .vocabulary = dc_vocabulary_create(configuration)};

	dc_phase("naming communities", roster->community_count);
	namer.labels = dc_labels_read(roster);
	namer.ranker = dc_word_ranker(&namer.labels);
	namer.scratch = dc_tally_create(namer.labels.words.count);
	initStringInfo(&namer.name);
	namer.garbage = AllocSetContextCreate(CurrentMemoryContext, "densecomm name",
										  ALLOCSET_DEFAULT_SIZES);
	call_context = MemoryContextSwitchTo(namer.garbage);

	for (uint32 community = 0; community < roster->community_count; community++)
	{
		drafts[community].lists_members = write_name(&namer, keywords, community);
		drafts[community].first_word =
			namer.words.count > 0 ? namer.words.items[0] : DC_NO_NODE;
		names[community] = finish_name(&namer);
		dc_advance(community);
	}
	tell_twins_apart(&namer, names, drafts);
	MemoryContextSwitchTo(call_context);
	MemoryContextDelete(namer.garbage);
	return names;
}
