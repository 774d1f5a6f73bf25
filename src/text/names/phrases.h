/*
 * phrases.h
 *	  Grows a word into the phrase in which a community's members use it.
 */
#ifndef DC_PHRASES_H
#define DC_PHRASES_H

#include "support/tally.h"
#include "text/names/labels.h"

/* Some tokens of a label, from "first" to "last". */
typedef struct DcPhrase
{
	DcLabel label;
	uint32 first;
	uint32 last;
} DcPhrase;

static inline DcBytes
dc_phrase_text(DcPhrase phrase)
{
	const uint32 start = phrase.label.tokens[phrase.first].start;

	return (DcBytes){phrase.label.text + start,
					 phrase.label.tokens[phrase.last].end - start};
}

/*
 * Returns the longest phrase around the word that most of its users share, in its most
 * common spelling.  Some member must have the word in a label of this kind.  "scratch" is
 * an empty tally of words.
 */
extern DcPhrase dc_grow_phrase(const DcLabels *labels, uint32 community, uint32 word,
							   DcLabelKind kind, DcTally *scratch);

#endif
