/*
 * surprise.h
 *	  Scores given communities on the graph's edges, without rounding.
 */
#ifndef DC_SURPRISE_H
#define DC_SURPRISE_H

#include <math.h>

#include "graph/communities.h"
#include "model/chance.h"
#include "model/score.h"

typedef struct DcMemberRating
{
	double
		evidence;  /* what the surprise would lose without the member, at the same rate */
	uint32 links;  /* its edges that counted */
	uint32 degree; /* all its edges in that direction */
} DcMemberRating;

/* Its links inside over all its links; NaN if it has none. */
static inline double
dc_member_share(const DcMemberRating *member)
{
	return member->degree > 0 ? (double) member->links / member->degree : NAN;
}

typedef struct DcRating
{
	DcShape shape;
	double surprise;   /* in decimal digits, as the evidence is */
	uint64 edge_count; /* those that counted */
	double density;	   /* of those */

	/* For the fans and then the centers; they last until the rater's next call. */
	const DcMemberRating *members;
} DcRating;

typedef struct DcRater
{
	const DcChance *chance;
	const DcAdjacency *links;
	uint64 *claimed; /* a bit per edge; NULL if communities are rated independently */
	uint32 *places;	 /* by node: its position among the centers, from 1; otherwise 0 */
	double *center_odds;
	Size center_capacity;

	/* The last community's unclaimed edges, as positions in the lists of their fans. */
	DcNodeList positions;
	uint64 *offsets; /* by the fan's position */
	Size offset_capacity;

	DcMemberRating *members;
	Size member_capacity;
} DcRater;

/* With "exclusive", the edges that dc_claim_edges has claimed count as missing. */
extern DcRater dc_rater(const DcGraph *graph, const DcChance *chance, bool exclusive);
extern void dc_rater_free(DcRater *rater);

/*
 * Both spans are sorted, and may hold nodes beyond the graph's count, which have no
 * edges. Without direction, "fans" holds the members and "centers" is empty.
 */
extern DcRating dc_score_community(DcRater *rater, DcSpan fans, DcSpan centers);
extern void dc_claim_edges(DcRater *rater, DcSpan fans, DcSpan centers);

/* The same for the community that the rater has just scored or listed, but faster. */
extern void dc_claim_last_edges(DcRater *rater, DcSpan fans);

/*
 * Lists the unclaimed edges by the fans' positions, as the centers' positions.  Without
 * direction, an edge is listed at its lower end alone.
 */
extern DcAdjacency dc_unclaimed_edges(DcRater *rater, DcSpan fans, DcSpan centers);

/* Like dc_score_community, but as a group.  The rater must not be exclusive. */
extern DcRating dc_score_group(DcRater *rater, DcSpan fans, DcSpan centers);

#endif
