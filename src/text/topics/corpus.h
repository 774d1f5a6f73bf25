/*
 * corpus.h
 *	  Collects the texts of communities, and weighs their words.
 */
#ifndef DC_CORPUS_H
#define DC_CORPUS_H

#include "graph/graph.h"
#include "support/tally.h"

typedef enum DcTextKind
{
	DC_TEXT_TITLE,
	DC_TEXT_FAN_TITLE,
	DC_TEXT_BODY,
	DC_TEXT_ANCHOR,
	DC_TEXT_URL,	/* gives keywords only if the centers have no other words */
	DC_TEXT_FAN_URL /* never gives keywords */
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
	bool *has_prose;   /* by set: has it words from its centers, other than their URLs? */
} DcWordSets;

/*
 * A greater length makes the rounding of weights finer, but leaves less room for sums of
 * their products to stay exact.  The exact value is not critical.
 */
#define DC_VECTOR_LENGTH 4096.0

/*
 * A set keeps only this many of its heaviest terms, because lighter ones hardly change a
 * distance.  The limit bounds time and memory, and its exact value is not critical.
 */
#define DC_MAX_SET_SIZE 256

/* Writes the terms of word sets, one set after another. */
typedef struct DcSetWriter
{
	DcAdjacency sets;
	uint32 count;
	Size term_capacity;
	Size weight_capacity;
} DcSetWriter;

extern DcSetWriter dc_begin_sets(uint32 count);

/* Makes the next set from a tally's heaviest terms, and clears the tally. */
extern void dc_write_set(DcSetWriter *writer, DcTally *tally, uint32 max_size);

typedef struct DcCorpus DcCorpus;

extern DcCorpus *dc_corpus_create(Oid configuration, uint32 community_count);

/*
 * Stores a text, and returns its number, or DC_NO_NODE if it has no words.  Leaves
 * garbage in the current memory context.
 */
extern uint32 dc_corpus_add(DcCorpus *corpus, DcBytes text, bool is_url);

/*
 * Makes a text part of a community's, unless it is DC_NO_NODE.  The weight is that of a
 * DcMembership.
 */
extern void dc_corpus_use(DcCorpus *corpus, uint32 community, uint32 text,
						  DcTextKind kind, double weight);

/*
 * Returns the sets that keywords come from.  *clues gets those that topics are found
 * from, which also have what the members' URLs have in common.  The two share all but
 * their "terms", and the same sets are empty in both.  The corpus cannot be used
 * afterwards.
 */
extern DcWordSets dc_corpus_weigh(DcCorpus *corpus, DcWordSets *clues);

#endif
