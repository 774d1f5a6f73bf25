/*
 * corpus.h
 *	  Collects the texts of communities, and weighs their words.
 */
#ifndef DC_CORPUS_H
#define DC_CORPUS_H

#include "graph/graph.h"

typedef enum DcTextKind
{
	DC_TEXT_TITLE,
	DC_TEXT_BODY,
	DC_TEXT_ANCHOR,
	DC_TEXT_URL /* counts only for a community without other words */
} DcTextKind;

/*
 * One weighted set of terms per community, which may be empty.  The weights are whole
 * numbers, so that their sums are exact in any order.  Taken as a vector, each set has a
 * length of about DC_VECTOR_LENGTH.
 */
typedef struct DcWordSets
{
	uint32 count;
	DcAdjacency terms; /* from the heaviest to the lightest */
	DcIds words;	   /* by term */
} DcWordSets;

/*
 * A greater length makes the rounding of weights finer, but leaves less room for sums of
 * their products to stay exact.  The exact value is not critical.
 */
#define DC_VECTOR_LENGTH 4096.0

typedef struct DcCorpus DcCorpus;

extern DcCorpus *dc_corpus_create(Oid configuration, uint32 community_count);

/* Adds a text to these communities.  Leaves garbage in the current memory context. */
extern void dc_corpus_add(DcCorpus *corpus, DcTextKind kind, DcBytes text,
						  DcSpan communities);

/* Computes the word sets.  The corpus cannot be used afterwards. */
extern DcWordSets dc_corpus_weigh(DcCorpus *corpus);

#endif
