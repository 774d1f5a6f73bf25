/*
 * lineage.h
 *	  Matches the communities of a run with those of the run before.
 */
#ifndef DC_LINEAGE_H
#define DC_LINEAGE_H

#include "graph/graph.h"

typedef struct DcKinship
{
	DcNode match; /* the same community in the other run, or DC_NO_NODE */
	DcNode kin; /* without a match: the one it merged into or split from, or DC_NO_NODE */
	bool has_kin;	   /* with a match: is it another's kin? */
	double similarity; /* to the match or the kin, as a Jaccard index */
} DcKinship;

/*
 * The graph has two modes, and the views "out" and "in": communities link to their
 * members. The first "old_count" communities are the earlier run's.  Returns an entry a
 * community.
 */
extern DcKinship *dc_match_communities(const DcGraph *memberships, uint32 old_count);

#endif
