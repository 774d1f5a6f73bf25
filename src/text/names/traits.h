/*
 * traits.h
 *	  Finds the words that set a community's members apart from the rest of the graph.
 */
#ifndef DC_TRAITS_H
#define DC_TRAITS_H

#include "support/tally.h"
#include "text/names/labels.h"

typedef struct DcTraits DcTraits;

extern DcTraits *dc_traits_create(const DcLabels *labels);

/*
 * Scores a community's words.  The tally lists those that set it apart, the best first,
 * and is valid until the next call.
 */
extern const DcTally *dc_rank_traits(DcTraits *traits, uint32 community);

/* Where do the members that were last ranked mostly have this word? */
extern DcLabelKind dc_trait_kind(const DcTraits *traits, uint32 word);

/* Is the word typical enough of those members to name them by itself? */
extern bool dc_trait_is_clear(const DcTraits *traits, uint32 word);

#endif
