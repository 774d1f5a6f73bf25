/*
 * telling_words.h
 *	  Finds the words that set a community's members apart from the rest of the graph.
 */
#ifndef DC_TELLING_WORDS_H
#define DC_TELLING_WORDS_H

#include "support/tally.h"
#include "text/names/labels.h"

typedef struct DcWordRanker DcWordRanker;

extern DcWordRanker *dc_word_ranker(const DcLabels *labels);

/*
 * Scores a community's words.  The tally lists those that set it apart, the best first,
 * and is valid until the next call.
 */
extern const DcTally *dc_rank_words(DcWordRanker *ranker, uint32 community);

/* Where do the members that were last ranked mostly have this word? */
extern DcLabelKind dc_word_kind(const DcWordRanker *ranker, uint32 word);

/* Is the word typical enough of those members to name them by itself? */
extern bool dc_word_is_clear(const DcWordRanker *ranker, uint32 word);

#endif
