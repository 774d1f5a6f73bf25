/*
 * parcel.h
 *	  A part of a graph as a row of words, which any server can search.
 */
#ifndef DC_PARCEL_H
#define DC_PARCEL_H

#include "parts/part.h"

/* What all parts of one search have in common. */
typedef struct DcParcelTerms
{
	const DcChance *chance; /* of the whole graph */
	bool two_mode;
	double min_surprise;
	double min_density;
} DcParcelTerms;

/* Words in a temporary file.  Free them with dc_list_free. */
extern DcNodeList dc_new_words(void);

/*
 * A parcel has, in this order: its head, its seeds, its blocks and its lists.  All but
 * the head know a node by its position in "nodes".
 */
extern DcNodeList dc_begin_parcel(const DcParcelTerms *terms, DcSpan nodes);

/* Appends the count of the nodes and then, through "numbers" unless NULL, the nodes. */
extern void dc_put_span(DcNodeList *words, DcSpan nodes, const DcNode *numbers);

/* These read from the front of "words".  Malformed ones raise an error. */
extern uint32 dc_take_word(DcSpan *words);
extern DcSpan dc_take_span(DcSpan *words);

/*
 * Returns a parcel's blocks as words.  If memory runs out, that is an error with
 * "must_fit", and otherwise the result has no items.
 */
extern DcNodeList dc_search_parcel(DcSpan parcel, bool must_fit);

/* Adds those blocks to a set, with the numbers that they have in the whole graph. */
extern void dc_add_parcel_finds(DcCommunities *set, DcSpan finds, DcSpan nodes);

#endif
