/*
 * quality.h
 *	  Scores given communities, against a graph or against each other.
 */
#ifndef DC_QUALITY_H
#define DC_QUALITY_H

#include "graph/graph.h"

/* Sorted lists.  "nodes" holds the fans, the centers and any members without a side. */
typedef struct DcGroup
{
	DcSpan nodes;
	DcSpan fans;
	DcSpan centers;
} DcGroup;

static inline bool
dc_group_has_sides(const DcGroup *group)
{
	return group->fans.count > 0 || group->centers.count > 0;
}

typedef struct DcQuality
{
	uint64 edge_count;
	double density;
	double conductance; /* NaN if either side of the cut has no edge */
	double modularity;
	double local_modularity;
	bool strong; /* does every member have more links inside than outside? */
	bool weak;	 /* do the members have that in total? */
} DcQuality;

typedef struct DcGroupMatch
{
	uint32 group; /* DC_NO_NODE if none shares a node */
	uint32 shared;
	double jaccard;
} DcGroupMatch;

/*
 * Needs the views "out" and "undirected".  Nodes numbered beyond the graph's count
 * have no edges.  If "directed" is set, local_modularity, strong and weak follow only
 * the out-links.
 */
extern DcQuality dc_quality(const DcGraph *graph, const DcGroup *group, bool directed);

/* For each true group, the found one that is most like it. */
extern DcGroupMatch *dc_best_matches(const DcGroup *found, uint32 found_count,
									 const DcGroup *truth, uint32 truth_count,
									 uint32 node_count);

#endif
