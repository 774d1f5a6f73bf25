/*
 * split.h
 *	  Divides a candidate into the communities that it is made of.
 */
#ifndef DC_SPLIT_H
#define DC_SPLIT_H

#include "search/search_graph.h"

/* What a community must reach to be kept. */
typedef struct DcBar
{
	double score;
	double density;
} DcBar;

static inline bool
dc_reaches_bar(const DcCandidate *candidate, DcBar bar)
{
	return candidate->score >= bar.score && candidate->density >= bar.density;
}

/* By how much a division must win, if so many edges are at stake. */
extern double dc_margin_for_edges(uint64 edge_count);

/* By how much two communities must outscore their union, to be kept apart. */
extern double dc_split_margin(const DcCandidate *a, const DcCandidate *b);

/*
 * Appends to "pieces" the candidate or its parts, as far as they reach the bar, in the
 * order in which they should take their edges.  The graph stays as it is.
 */
extern void dc_split(DcSearchGraph *graph, const DcCandidate *whole, DcBar bar,
					 DcCandidates *pieces);

#endif
