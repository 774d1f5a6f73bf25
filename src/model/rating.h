/*
 * rating.h
 *	  Gives communities their surprise, and members their evidence.
 */
#ifndef DC_RATING_H
#define DC_RATING_H

#include "model/surprise.h"

/* The least density of a block, unless the user says otherwise. */
#define DC_BLOCK_DENSITY 0.05

/*
 * Rates a ranked set so that an edge counts only for the densest community that has it.
 * Drops the communities below "min_surprise", and leaves the others from the densest.
 * Returns the edges of those with at least "tight_density", as the rater's "claimed".
 */
extern uint64 *dc_rate_exclusively(DcCommunities *set, const DcGraph *graph,
								   const DcChance *chance, double min_surprise,
								   double tight_density);

/* Orders a measured set from the densest.  Ties keep their order. */
extern void dc_order_by_density(DcCommunities *set);

/* Adds a community with the figures of its rating, apart from the members' shares. */
extern DcCommunity *dc_add_rated(DcCommunities *set, DcSpan fans, DcSpan centers,
								 const DcRating *rating);

/* Gives the members of a measured set their shares, which count every link inside. */
extern void dc_measure_shares(DcCommunities *set, const DcChance *chance);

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
 * Rates a community with sides as a block, against directed chance.  The result lasts
 * until the next call.
 */
extern DcRating dc_rate_sides(DcGroupRater *rater, DcSpan fans, DcSpan centers);

/*
 * The same in the shape that suits the community.  Without direction, "fans" holds its
 * members and "centers" is empty.
 */
extern DcRating dc_rate_any_shape(DcGroupRater *rater, bool directed, DcSpan fans,
								  DcSpan centers);

/* The model that the rater uses, fitted when it is first needed. */
extern const DcChance *dc_rater_chance(DcGroupRater *rater, bool directed);
extern void dc_group_rater_free(DcGroupRater *rater);

#endif
