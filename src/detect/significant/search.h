/*
 * search.h
 *	  The state of the search, which discovery and revision share.
 */
#ifndef DC_SEARCH_H
#define DC_SEARCH_H

#include "detect/significant/climber.h"
#include "detect/significant/holding.h"
#include "detect/significant/split.h"

typedef struct DcSearch
{
	DcField *field;
	DcClimber climber;
	DcBar bar;
	DcCandidates found;	 /* those that were replaced are empty */
	DcCandidates pieces; /* proposed, and holding no edges yet */
	DcNodeList seeds;	 /* the fans that the next pass will try */
	uint8 *seed_states;	 /* by fan; see discover.c */
	Size regrouped;		 /* the communities before this one have been paired */
	Size completed;		 /* the communities before this one have been completed */
} DcSearch;

/* Before any seed: finds again those of these communities that are still significant. */
extern void dc_resume(DcSearch *search, const DcCommunities *earlier);

/* Tries the queued seeds, and those that their finds queue, until none is left. */
extern void dc_discover(DcSearch *search);
extern void dc_queue_seeds(DcSearch *search, DcSpan fans);

/* Reconsiders the communities that are new since the last call.  See revise.c. */
extern void dc_revise(DcSearch *search);

/* Splits a candidate into search->pieces, and returns the sum of their scores. */
static inline double
dc_propose(DcSearch *search, const DcCandidate *candidate)
{
	double total = 0;

	Assert(search->pieces.count == 0);
	dc_split(search->field, candidate, search->bar, &search->pieces);
	for (Size i = 0; i < search->pieces.count; i++)
		total += search->pieces.items[i].score;
	return total;
}

/* Makes the pieces communities, which take their edges. */
static inline void
dc_accept_pieces(DcSearch *search)
{
	if (search->found.count + search->pieces.count >= PG_INT32_MAX)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("found more than %d communities", PG_INT32_MAX)));
	for (Size i = 0; i < search->pieces.count; i++)
	{
		dc_take_edges(search->field, &search->pieces.items[i]);
		dc_candidates_push(&search->found, search->pieces.items[i]);
	}
	search->pieces.count = 0;
}

static inline bool
dc_is_replaced(const DcSearch *search, Size community)
{
	return search->found.items[community].members[DC_FANS].count == 0;
}

#endif
