/*
 * lineage.h
 *	  Matches the communities of a run with those of the run before.
 */
#ifndef DC_LINEAGE_H
#define DC_LINEAGE_H

#include "graph/graph.h"

typedef struct DcKinship
{
	/* The same community in the other run, or DC_NO_NODE. */
	DcNode match;

	/* If it has no match, the community it merged into or split from, or DC_NO_NODE. */
	DcNode kin;

	/* If it has a match, is it the kin of some other community? */
	bool has_kin;

	/* The Jaccard index with the match or the kin. */
	double similarity;
} DcKinship;

/*
 * "members" has a sorted list for each of "count" communities, with numbers below
 * "member_count".  The first "old_count" communities are those of the earlier run.
 * Returns one entry per community.
 */
extern DcKinship *dc_match_communities(const DcAdjacency *members, uint32 count,
									   uint32 old_count, uint32 member_count);

#endif
