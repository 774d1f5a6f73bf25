/*
 * words.h
 *	  Turns text into terms: stems without stop words, by a text search configuration.
 */
#ifndef DC_WORDS_H
#define DC_WORDS_H

#include "graph/ids.h"

typedef struct DcVocabulary DcVocabulary;

extern DcVocabulary *dc_vocabulary_create(Oid configuration);

/*
 * These append the first terms of a text or URL to a list, under provisional numbers.
 * Both leave garbage in the current memory context.
 */
extern void dc_read_words(DcVocabulary *vocabulary, DcBytes text, DcNodeList *terms);
extern void dc_read_url_words(DcVocabulary *vocabulary, DcBytes url, DcNodeList *terms);

/*
 * The provisional number of one word's term, or DC_NO_NODE for a stop word.  Leaves
 * garbage too.
 */
extern uint32 dc_term_of(DcVocabulary *vocabulary, DcBytes word);

/* The bytes of the character at a position, or 1 if the text ends before it does. */
extern uint32 dc_char_bytes(DcBytes text, uint32 at);

/* Where the word that starts here ends.  That is "start" itself if there is none. */
extern uint32 dc_word_end(DcBytes text, uint32 start, bool with_digits);

/* Is this part of a text a hash?  Hashes spell words such as "bad" by chance. */
extern bool dc_is_hash(DcBytes text, uint32 start, uint32 end);

/* Does the word say how an address is built, as "www" and "html" do? */
extern bool dc_is_url_word(DcBytes word);

/*
 * Rejects numbers, single letters and overlong words.  In a URL it also rejects the URL
 * words, and words of two letters, which are mostly country or language codes.
 */
extern bool dc_is_useful_word(DcBytes word, bool in_url);

/*
 * Numbers the terms in the order of their stems, and returns the number for each
 * provisional one.  *words gets each term's most frequent spelling, in lower case.
 */
extern uint32 *dc_vocabulary_finish(DcVocabulary *vocabulary, DcIds *words);

#endif
