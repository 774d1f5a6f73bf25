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
 * Numbers the terms in the order of their stems, and returns the number for each
 * provisional one.  *words gets each term's most frequent spelling, in lower case.
 */
extern uint32 *dc_vocabulary_finish(DcVocabulary *vocabulary, DcIds *words);

#endif
