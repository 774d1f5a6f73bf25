/*
 * rating.h
 *	  Gives communities their surprise, and members their evidence.
 */
#ifndef DC_RATING_H
#define DC_RATING_H

#include "model/surprise.h"

/*
 * Rates a ranked set so that an edge counts only for the densest community that has it.
 * Drops the communities below "min_surprise".
 */
extern void dc_rate_exclusively(DcCommunities *set, const DcGraph *graph,
								const DcChance *chance, double min_surprise);

/*
 * Orders a rated set from the highest surprise, and drops the communities below
 * "min_surprise".  Returns the highest surprise that it dropped, or -INFINITY.
 */
extern double dc_keep_most_surprising(DcCommunities *set, double min_surprise);

/* Rates groups one by one, each with all its edges.  Start with only "graph" set. */
typedef struct DcGroupRater
{
	DcGraph *graph; /* with the view "out" */
	DcRater
		raters[2]; /* by whether it is directed; each is made when it is first needed */
} DcGroupRater;

/*
 * A group with sides is compared with directed chance; the result lasts until the next
 * call.
 */
extern DcRating dc_rate_sides(DcGroupRater *rater, DcSpan fans, DcSpan centers);

/* The same for a group without sides, and undirected chance. */
extern DcRating dc_rate_members(DcGroupRater *rater, DcSpan members);
extern void dc_group_rater_free(DcGroupRater *rater);

#endif
