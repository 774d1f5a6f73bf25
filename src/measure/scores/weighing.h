/*
 * weighing.h
 *	  Adds up the weights of the links inside a community.
 */
#ifndef DC_WEIGHING_H
#define DC_WEIGHING_H

#include "graph/communities.h"

/* The arrays have the fans and then the centers, both sorted. */
typedef struct DcWeighed
{
	bool has_sides;
	DcSpan fans; /* without sides, the members */
	DcSpan centers;
	const uint32 *links;	 /* may be NULL */
	const DcPeriod *periods; /* if not NULL, only links in their center's period count */
} DcWeighed;

static inline DcWeighed
dc_weighed_in(const DcCommunities *set, const DcCommunity *community)
{
	return (DcWeighed){set->has_sides, dc_community_fans(set, community),
					   dc_community_centers(set, community),
					   set->links + community->start,
					   set->periods != NULL ? set->periods + community->start : NULL};
}

/*
 * Writes each member's weight, and returns the community's.  Needs the view "out", or any
 * view of a symmetric graph.  With periods, a graph with link weights needs its timeline.
 */
extern double dc_weigh_community(const DcGraph *graph, DcWeighed community,
								 double *weights);

#endif
