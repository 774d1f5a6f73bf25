/*
 * state.h
 *	  The state of the search, which discovery and revision share.
 */
#ifndef DC_SEARCH_STATE_H
#define DC_SEARCH_STATE_H

#include "parallel/tasks.h"
#include "search/climber.h"
#include "search/holding.h"
#include "search/split.h"

typedef struct DcSeedState
{
	uint8 failures;	   /* in this pass; see discover.c */
	uint8 tried_links; /* open at its last turn; 0 if it has been found since */
} DcSeedState;

typedef struct DcSearch
{
	DcTasks tasks;
	DcSearchGraph *graph;
	DcClimber climber;
	DcBar bar;
	DcCandidates pieces;  /* proposed, and holding no edges yet */
	DcNodeList concerned; /* the fans that the last seed's outcome concerns */

	/* Only the leader has the rest. */
	DcCandidates found;		  /* those that were replaced are empty */
	DcNodeList seeds;		  /* the fans that the next pass will try */
	DcSeedState *seed_states; /* by fan */
	uint64 *seed_order;		  /* of this pass: open links, and the fan in the low half */
	struct DcOverlap *overlaps; /* the pairs that are being regrouped */
	Size kept;					/* the communities before this one need no revision */
	Size regrouped;				/* the communities before this one have been paired */
	Size completed;				/* the communities before this one have been completed */
} DcSearch;

/* The kinds of task, and their numbers in the search's DcTasks. */
extern const DcTaskKind dc_seeding;
extern const DcTaskKind dc_revising;

enum
{
	DC_SEEDING,
	DC_REVISING
};

/* With the seeds queued but not tried: brings the earlier communities up to date. */
extern void dc_resume(DcSearch *search, const DcStart *start);

/* Its later stages.  See merge.c and adjust.c. */
extern void dc_merge_resumed(DcSearch *search);
extern void dc_adjust_resumed(DcSearch *search);

/* Tries the queued seeds, and those that their finds queue, until none is left. */
extern void dc_discover(DcSearch *search);
extern void dc_queue_seeds(DcSearch *search, DcSpan fans);

/* Reconsiders the communities that are new since the last call.  See revise.c. */
extern void dc_revise(DcSearch *search);

/* Gives a community that holds its edges a score, if it was resumed without one. */
extern void dc_require_score(DcSearch *search, DcCandidate *community);

/* Replaces these communities by their union or its parts, if that clearly scores more. */
extern void dc_merge_if_better(DcSearch *search, DcSpan numbers);

/* Splits a candidate into search->pieces, and returns the sum of their scores. */
extern double dc_propose(DcSearch *search, const DcCandidate *candidate);
extern void dc_drop_pieces(DcSearch *search);

/* Makes the pieces communities, which take their edges. */
extern void dc_accept_pieces(DcSearch *search);

/* Moves the pieces into a trial's outcome. */
extern void dc_put_pieces(DcSearch *search, DcMessage *outcome);

/* Makes an outcome's pieces the search's own. */
extern void dc_take_pieces(DcSearch *search, DcReader *outcome);

/*
 * Accepts the pieces of a trial.  If they counted on edges that are no longer open, drops
 * them all and returns false.
 */
extern bool dc_accept_tried_pieces(DcSearch *search);

static inline bool
dc_is_replaced(const DcCandidate *community)
{
	return community->members[DC_FANS].count == 0;
}

#endif
