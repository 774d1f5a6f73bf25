/*
 * group_score.h
 *	  The terms of a group's score, all in nats.  group_score.c explains them.
 */
#ifndef DC_GROUP_SCORE_H
#define DC_GROUP_SCORE_H

/*
 * A group and its graph in figures.  The arrays go by DC_FANS and DC_CENTERS.  Without
 * direction both sides are the same, and every edge counts as two links.
 */
typedef struct DcGroupCounts
{
	bool directed;
	double inside;	   /* the links from its fans to its centers */
	double expected;   /* how many of them chance would give */
	double volumes[2]; /* all links of its fans, and of its centers */
	double links;	   /* of the graph */
	double sizes[2];
	double pools[2]; /* the graph's nodes that have links on each side */

	/* With direction and one mode: its fans that have in-links, and those among centers.
	 */
	double linked_fans;
	double twins;
} DcGroupCounts;

/* The group's surprise in nats. */
extern double dc_group_score(const DcGroupCounts *group);

/* What one more member would add to the score of a group, if the group is large. */
typedef struct DcGroupTerms
{
	float link_weight; /* for each link to the facing side */
	float link_cost;   /* for each link, wherever it leads */
	float price;
} DcGroupTerms;

/* Does not read "expected", "linked_fans" and "twins". */
extern DcGroupTerms dc_group_terms(const DcGroupCounts *group, int side);

/* What the links of a node are worth to a group, before its price. */
static inline float
dc_group_gain(const DcGroupTerms *terms, uint32 links_inside, uint32 degree)
{
	return (float) links_inside * terms->link_weight - (float) degree * terms->link_cost;
}

#endif
