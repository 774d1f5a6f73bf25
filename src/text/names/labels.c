/*
 * labels.c
 *	  Cuts titles and addresses into tokens.
 *
 * Unlike the terms of topics, tokens are not stemmed, keep the stop words, and remember
 * where they stand.  So a name can quote a phrase just as the members write it.  In an
 * address, letters and digits make separate tokens, since ids such as "bot17" and "bot18"
 * have only the letters in common.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "utils/formatting.h"

#include "graph/build/dictionary.h"
#include "support/progress.h"
#include "text/names/labels.h"
#include "text/topics/words.h"

typedef struct Cutter
{
	DcDictionary *words;
	DcToken *tokens;
	Size count;
	Size capacity;
} Cutter;

static DcBytes
without_prefix(DcBytes text, const char *prefix)
{
	const uint32 length = (uint32) strlen(prefix);

	if (text.length > length && pg_strncasecmp(text.data, prefix, length) == 0)
		return (DcBytes){text.data + length, text.length - length};
	return text;
}

DcBytes
dc_bare_address(DcBytes address)
{
	address = without_prefix(without_prefix(address, "http://"), "https://");
	address = without_prefix(address, "www.");
	if (address.length > 1 && address.data[address.length - 1] == '/')
		address.length--;
	return address;
}

static DcBytes
label_text(const DcProfile *profile, DcLabelKind kind)
{
	return kind == DC_LABEL_TITLE ? profile->title : dc_bare_address(profile->address);
}

static uint32
number_word(Cutter *cutter, DcBytes word)
{
	char ascii[DC_MAX_LABEL_BYTES];

	Assert(word.length <= sizeof(ascii));
	for (uint32 i = 0; i < word.length; i++)
	{
		if (IS_HIGHBIT_SET(word.data[i]))
		{
			char *lower = str_tolower(word.data, word.length, DEFAULT_COLLATION_OID);
			uint32 number = dc_dictionary_add(cutter->words, dc_bytes_of(lower));

			pfree(lower);
			return number;
		}
		ascii[i] = (char) pg_ascii_tolower((uint8) word.data[i]);
	}
	return dc_dictionary_add(cutter->words, (DcBytes){ascii, word.length});
}

static void
add_token(Cutter *cutter, DcBytes text, uint32 start, uint32 end)
{
	const uint32 word = number_word(cutter, (DcBytes){text.data + start, end - start});

	dc_reserve(cutter->tokens, cutter->capacity, cutter->count + 1);
	cutter->tokens[cutter->count++] = (DcToken){word, (uint16) start, (uint16) end};
}

static inline bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static void
cut_at_digits(Cutter *cutter, DcBytes text, uint32 start, uint32 end)
{
	for (uint32 at = start + 1; at <= end; at++)
		if (at == end || is_digit(text.data[at]) != is_digit(text.data[start]))
		{
			add_token(cutter, text, start, at);
			start = at;
		}
}

/* Is this the name of an HTML tag or entity? */
static bool
is_markup(DcBytes text, uint32 start, uint32 end)
{
	const char *before = text.data + start;

	return start > 0 &&
		   (before[-1] == '<' || (start > 1 && before[-2] == '<' && before[-1] == '/') ||
			(before[-1] == '&' && end < text.length && text.data[end] == ';'));
}

static void
cut_label(Cutter *cutter, DcBytes text, DcLabelKind kind)
{
	uint32 end = 0;

	Assert(text.length <= DC_MAX_LABEL_BYTES);
	for (uint32 start = 0; start < text.length; start = end + dc_char_bytes(text, end))
	{
		end = dc_word_end(text, start, true);
		if (end == start || is_markup(text, start, end))
			continue;
		if (kind == DC_LABEL_TITLE || dc_is_hash(text, start, end))
			add_token(cutter, text, start, end);
		else
			cut_at_digits(cutter, text, start, end);
	}
	dc_poll(text.length * 4 + 1);
}

DcLabels
dc_labels_read(const DcRoster *roster)
{
	const Size label_count = (Size) roster->profile_count * DC_LABEL_KINDS;
	DcLabels labels = {.roster = roster, .offsets = dc_new_zero(uint64, label_count + 1)};
	Cutter cutter = {.words = dc_dictionary_create()};
	uint32 *ranks;

	dc_reserve(cutter.tokens, cutter.capacity, 1);
	for (Size i = 0; i < label_count; i++)
	{
		const DcLabelKind kind = i % DC_LABEL_KINDS;

		cut_label(&cutter, label_text(&roster->profiles[i / DC_LABEL_KINDS], kind), kind);
		labels.offsets[i + 1] = cutter.count;
	}

	ranks = dc_dictionary_finish(cutter.words, &labels.words);
	for (Size i = 0; i < cutter.count; i++)
	{
		cutter.tokens[i].word = ranks[cutter.tokens[i].word];
		dc_poll_index(i);
	}
	dc_free(ranks);
	labels.tokens = cutter.tokens;
	return labels;
}

DcLabel
dc_label(const DcLabels *labels, uint32 profile, DcLabelKind kind)
{
	const uint64 *offset = &labels->offsets[(Size) profile * DC_LABEL_KINDS + kind];

	return (DcLabel){label_text(&labels->roster->profiles[profile], kind).data,
					 labels->tokens + offset[0], (uint32) (offset[1] - offset[0])};
}
