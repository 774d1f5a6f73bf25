/*
 * words.c
 *	  Turns text into terms.
 *
 * A term is a stem, but keywords should be shown as real words, and to_tsvector would
 * forget how a stem was spelled.  So we call the text search configuration's parser
 * directly, and keep three tables:
 *
 * 1. "written" has the words as they stand in the text, such as "Recipes" and "recipes".
 * 2. "lowered" has them in lower case, such as "recipe" and "recipes", and counts
 *	  their uses.
 * 3. "stems" has the terms, such as "recip".
 *
 * The configuration's dictionaries are slow, and this way they are asked only once per
 * distinct word.  In the end, each term is shown in its most used spelling.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "mb/pg_wchar.h"
#include "tsearch/ts_cache.h"
#include "tsearch/ts_utils.h"
#include "utils/formatting.h"

#include "graph/build/dictionary.h"
#include "support/progress.h"
#include "text/topics/words.h"
#include "text/url/url.h"

/*
 * Only the start of a text is read, because a page says early what it is about, and
 * a long page must not outweigh the others of its community.  The exact limits are
 * not critical.
 */
#define MAX_TERMS_PER_TEXT 200
#define MAX_TEXT_BYTES 65536

/* A longer word is taken for a hash or encoded data.  The exact limit is not critical. */
#define MAX_WORD_BYTES 100

/* A run of so many hexadecimal digits, with a decimal one among them, is a hash. */
#define MIN_HASH_BYTES 4

/* The rough cost of looking a word up in the dictionaries, for dc_poll. */
#define STEM_WORK 1024

/* Words that say how an address is built, not what it is about. */
static const char *const url_words[] = {
	"asp",	"aspx", "bin", "biz", "cfm",  "cgi",   "com",	"default",
	"edu",	"ftp",	"gov", "htm", "html", "http",  "https", "index",
	"info", "jsp",	"net", "org", "php",  "shtml", "www"};

/* A word in lower case. */
typedef struct Spelling
{
	uint32 term; /* DC_NO_NODE for a stop word */
	uint64 uses;
} Spelling;

struct DcVocabulary
{
	Oid configuration;
	DcDictionary *stems;
	DcDictionary *lowered;
	Spelling *spellings; /* by number in "lowered" */
	Size capacity;
	DcDictionary *written;
	DcNodeList spelling_of; /* by number in "written" */
};

DcVocabulary *
dc_vocabulary_create(Oid configuration)
{
	DcVocabulary *vocabulary = dc_new_zero(DcVocabulary, 1);

	vocabulary->configuration = configuration;
	vocabulary->stems = dc_dictionary_create();
	vocabulary->lowered = dc_dictionary_create();
	vocabulary->written = dc_dictionary_create();
	return vocabulary;
}

/*
 * Returns the number of the stem of a word in lower case, or DC_NO_NODE for a stop word.
 */
static uint32
find_term(DcVocabulary *vocabulary, char *word)
{
	ParsedText parsed = {.words = palloc(2 * sizeof(ParsedWord)), .lenwords = 2};

	dc_poll(STEM_WORK);
	parsetext(vocabulary->configuration, &parsed, word, (int) strlen(word));
	if (parsed.curwords == 0)
		return DC_NO_NODE;
	return dc_dictionary_add(vocabulary->stems,
							 (DcBytes){parsed.words[0].word, parsed.words[0].len});
}

static Spelling *
find_spelling(DcVocabulary *vocabulary, DcBytes word)
{
	uint32 written = dc_dictionary_add(vocabulary->written, word);

	Assert(written <= vocabulary->spelling_of.count);
	if (written == vocabulary->spelling_of.count)
	{
		char *lower = str_tolower(word.data, word.length, DEFAULT_COLLATION_OID);
		uint32 known = dc_dictionary_count(vocabulary->lowered);
		uint32 number = dc_dictionary_add(vocabulary->lowered, dc_bytes_of(lower));

		dc_list_push(&vocabulary->spelling_of, number);
		dc_reserve(vocabulary->spellings, vocabulary->capacity, number + 1);
		if (number == known)
			vocabulary->spellings[number] = (Spelling){find_term(vocabulary, lower), 0};
	}
	return &vocabulary->spellings[vocabulary->spelling_of.items[written]];
}

uint32
dc_term_of(DcVocabulary *vocabulary, DcBytes word)
{
	return find_spelling(vocabulary, word)->term;
}

static inline bool
is_letter(char c)
{
	return IS_HIGHBIT_SET(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

bool
dc_is_url_word(DcBytes word)
{
	for (Size i = 0; i < lengthof(url_words); i++)
		if (strlen(url_words[i]) == word.length &&
			pg_strncasecmp(url_words[i], word.data, word.length) == 0)
			return true;
	return false;
}

bool
dc_is_useful_word(DcBytes word, bool in_url)
{
	uint32 letters = 0;

	for (uint32 i = 0; i < word.length; i++)
		letters += is_letter(word.data[i]);
	return letters >= (in_url ? 3 : 2) && word.length <= MAX_WORD_BYTES &&
		   !(in_url && dc_is_url_word(word));
}

/*
 * Under the C locale, the parser takes every character beyond ASCII for a letter.  These
 * are Unicode's main blocks of punctuation, symbols and pictures.
 */
static bool
is_wide_symbol(const char *c)
{
	pg_wchar code;

	if (GetDatabaseEncoding() != PG_UTF8)
		return false;
	code = utf8_to_unicode((const unsigned char *) c);
	return code < 0xC0 || code == 0xD7 || code == 0xF7 ||
		   (code >= 0x2000 && code < 0x2C00 && code != 0x200C && code != 0x200D) ||
		   (code >= 0x3000 && code < 0x3005) || (code >= 0x3008 && code < 0x3021) ||
		   (code >= 0x1F000 && code < 0x20000);
}

uint32
dc_char_bytes(DcBytes text, uint32 at)
{
	uint32 bytes = at < text.length && IS_HIGHBIT_SET(text.data[at])
					   ? pg_encoding_mblen(GetDatabaseEncoding(), text.data + at)
					   : 1;

	return bytes <= text.length - at ? bytes : 1;
}

static inline bool
is_in_word(DcBytes text, uint32 at, bool with_digits)
{
	if (dc_char_bytes(text, at) > 1 && is_wide_symbol(text.data + at))
		return false;
	return is_letter(text.data[at]) || (with_digits && isdigit((uint8) text.data[at]));
}

uint32
dc_word_end(DcBytes text, uint32 start, bool with_digits)
{
	while (start < text.length && is_in_word(text, start, with_digits))
		start += dc_char_bytes(text, start);
	return start;
}

bool
dc_is_hash(DcBytes text, uint32 start, uint32 end)
{
	bool has_digit = false;

	for (uint32 at = start; at < end; at++)
	{
		if (!isxdigit((uint8) text.data[at]))
			return false;
		has_digit |= isdigit((uint8) text.data[at]) != 0;
	}
	return end - start >= MIN_HASH_BYTES && has_digit;
}

/*
 * Splits at punctuation.  In a URL, it also splits at digits, and passes over hashes.
 * Stops at "limit" terms.
 */
static void
add_words(DcVocabulary *vocabulary, DcBytes text, bool in_url, DcNodeList *terms,
		  Size limit)
{
	uint32 end = 0;
	uint32 run_end = 0; /* of the current run of letters and digits */

	for (uint32 start = 0; start < text.length && terms->count < limit;
		 start = end + dc_char_bytes(text, end))
	{
		DcBytes word;
		Spelling *spelling;

		if (in_url && start >= run_end)
		{
			end = run_end = dc_word_end(text, start, true);
			if (dc_is_hash(text, start, end))
				continue;
		}
		end = dc_word_end(text, start, !in_url);
		word = (DcBytes){text.data + start, end - start};
		if (!dc_is_useful_word(word, in_url))
			continue;
		spelling = find_spelling(vocabulary, word);
		spelling->uses++;
		if (spelling->term != DC_NO_NODE)
			dc_list_push(terms, spelling->term);
	}
}

static DcBytes
clip_text(DcBytes text)
{
	if (text.length > MAX_TEXT_BYTES)
		text.length = pg_mbcliplen(text.data, (int) text.length, MAX_TEXT_BYTES);
	dc_poll(text.length * 4 + 1);
	return text;
}

/* Tags, entities and blanks are the kinds of token that have no dictionary. */
static bool
has_dictionary(Oid configuration, int kind)
{
	const TSConfigCacheEntry *entry = lookup_ts_config_cache(configuration);

	return kind < entry->lenmap && entry->map[kind].len > 0;
}

void
dc_read_words(DcVocabulary *vocabulary, DcBytes text, DcNodeList *terms)
{
	const Size limit = terms->count + MAX_TERMS_PER_TEXT;
	TSParserCacheEntry *parser =
		lookup_ts_parser_cache(lookup_ts_config_cache(vocabulary->configuration)->prsId);
	DcBytes last = {NULL, 0};
	Datum state;

	text = clip_text(text);
	state = FunctionCall2(&parser->prsstart,
						  PointerGetDatum(pnstrdup(text.data, text.length)),
						  Int32GetDatum((int32) text.length));
	while (terms->count < limit)
	{
		char *token = NULL;
		int length = 0;
		int kind = DatumGetInt32(FunctionCall3(
			&parser->prstoken, state, PointerGetDatum(&token), PointerGetDatum(&length)));

		if (kind <= 0)
			break;

		/*
		 * The parser returns a compound word or a URL whole, and then again in parts.  We
		 * split the whole ourselves, so skip any token that starts inside the last one.
		 */
		if (!has_dictionary(vocabulary->configuration, kind) ||
			(uintptr_t) token - (uintptr_t) last.data < last.length)
			continue;
		last = (DcBytes){token, length};
		add_words(vocabulary, last, memchr(token, '.', length) != NULL, terms, limit);
	}
	FunctionCall1(&parser->prsend, state);
}

void
dc_read_url_words(DcVocabulary *vocabulary, DcBytes url, DcNodeList *terms)
{
	char *decoded;
	uint32 length;

	url = clip_text(url);
	decoded = palloc(url.length);
	length = dc_url_unescape(url, decoded);

	/* Escapes can stand for any bytes, so use the result only if it is valid text. */
	if (pg_verifymbstr(decoded, (int) length, true))
		url = (DcBytes){decoded, length};
	add_words(vocabulary, url, true, terms, terms->count + MAX_TERMS_PER_TEXT);
}

/* For each term, the position of its most used spelling among the sorted ones. */
static uint32 *
choose_spellings(DcVocabulary *vocabulary, const uint32 *term_ranks, uint32 term_count,
				 DcIds *spellings)
{
	uint32 *ranks = dc_dictionary_finish(vocabulary->lowered, spellings);
	uint32 *chosen = dc_new_zero(uint32, term_count);
	uint64 *most_uses = dc_new_zero(uint64, term_count);

	for (uint32 i = 0; i < spellings->count; i++)
	{
		const Spelling *spelling = &vocabulary->spellings[i];
		uint32 term;

		dc_poll_index(i);
		if (spelling->term == DC_NO_NODE)
			continue;
		Assert(spelling->term < term_count);
		term = term_ranks[spelling->term];
		if (spelling->uses > most_uses[term] ||
			(spelling->uses == most_uses[term] && ranks[i] < chosen[term]))
		{
			most_uses[term] = spelling->uses;
			chosen[term] = ranks[i];
		}
	}
	dc_free(ranks);
	dc_free(most_uses);
	return chosen;
}

uint32 *
dc_vocabulary_finish(DcVocabulary *vocabulary, DcIds *words)
{
	DcIds stems;
	DcIds spellings;
	uint32 *ranks;
	uint32 *chosen;

	dc_dictionary_free(vocabulary->written);
	dc_list_free(&vocabulary->spelling_of);
	ranks = dc_dictionary_finish(vocabulary->stems, &stems);
	chosen = choose_spellings(vocabulary, ranks, stems.count, &spellings);

	*words = (DcIds){.count = stems.count,
					 .offsets = dc_new_zero(uint64, stems.count + 1),
					 .text = dc_new(char, spellings.offsets[spellings.count])};
	for (uint32 term = 0; term < words->count; term++)
	{
		DcBytes word = dc_ids_text(&spellings, chosen[term]);

		memcpy(words->text + words->offsets[term], word.data, word.length);
		words->offsets[term + 1] = words->offsets[term] + word.length;
		dc_poll_index(term);
	}
	dc_free(chosen);
	dc_free(vocabulary->spellings);
	dc_ids_free(&stems);
	dc_ids_free(&spellings);
	return ranks;
}
