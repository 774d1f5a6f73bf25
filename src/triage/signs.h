/*
 * signs.h
 *	  The figures of a finding from which its priority and its reasons come.
 */
#ifndef DC_SIGNS_H
#define DC_SIGNS_H

/*
 * Runs and reviews store these as an array of real, so a new one goes at the end.  NaN
 * stands for one that is not known.  Without sides, the members count as the fans, and
 * there are no centers.
 */
typedef enum DcSign
{
	DC_SIGN_MEMBERS, /* distinct nodes */
	DC_SIGN_FANS,
	DC_SIGN_CENTERS,
	DC_SIGN_DENSITY,
	DC_SIGN_SURPRISE,
	DC_SIGN_STRENGTH,
	DC_SIGN_PLACE,	   /* a star's or chain's in the run's order, from 0 to 1 */
	DC_SIGN_FAN_SHARE, /* the mean share of their links that is inside */
	DC_SIGN_CENTER_SHARE,
	DC_SIGN_FAN_DEGREE, /* the geometric mean */
	DC_SIGN_CENTER_DEGREE,
	DC_SIGN_SCATTER,	   /* the deviation of the logarithms of the fans' degrees */
	DC_SIGN_HUBS,		   /* how many */
	DC_SIGN_PAIRS,		   /* of members whose outside links were compared */
	DC_SIGN_RELATED_PAIRS, /* see cohesion.c */
	DC_SIGN_RECIPROCITY,   /* see flags.c */
	DC_SIGN_REPETITION,	   /* the median weight of a fan's link, over the graph's */
	DC_SIGN_LISTED,		   /* members that have a row in the node data */
	DC_SIGN_KNOWN_BAD,	   /* members that the node data calls so */
	DC_SIGN_KNOWN_GOOD,
	DC_SIGN_JUDGED_BAD,	 /* other members, that an earlier verdict called so */
	DC_SIGN_TRAIT_SHARE, /* of its most surprising trait */
	DC_SIGN_RARE_TRAIT,	 /* the share of fans with a value that few nodes ever share */
	DC_SIGN_LINK_FARM,	 /* these three are 0 unless it has the flag */
	DC_SIGN_MIRROR,		 /* the share of fans that are copies */
	DC_SIGN_TEMPLATE,	 /* the share of fans on one site */
	DC_SIGN_IS_GROUP,	 /* these four are 0 or 1 */
	DC_SIGN_IS_TREE,	 /* a star or a chain */
	DC_SIGN_IS_NESTED,
	DC_SIGN_IS_TIMED,
	DC_SIGN_COUNT
} DcSign;

typedef struct DcSigns
{
	float of[DC_SIGN_COUNT];
} DcSigns;

#endif
