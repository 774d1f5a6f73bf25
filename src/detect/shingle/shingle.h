/*
 * shingle.h
 *	  Recursive shingling, after Gibson, Kumar and Tomkins.
 *
 * The steps are separate functions so that the first can run where the edges are:
 *
 *		out-links -> shingles -> groups -> clusters -> raw communities -> refined ones
 *
 * minhash.h, groups.h and clusters.h declare the steps up to the clusters, and this
 * header includes them all.  In those steps, sources are "items" in any numbering.  The
 * results do not depend on that numbering, only on the hashes of the ids.
 */
#ifndef DC_SHINGLE_H
#define DC_SHINGLE_H

#include "detect/shingle/clusters.h"
#include "graph/communities.h"

/*
 * Makes a community of each cluster's fans, with the targets in their shingles as
 * centers.  "nodes" gives each item's node or DC_NO_NODE, and is NULL if the items are
 * nodes.  The graph needs to hold only the out-links of the witnesses.
 */
extern DcCommunities *dc_raw_communities(const DcGraph *graph, const DcClusters *clusters,
										 const DcNode *nodes,
										 const DcShingleParams *params);

/*
 * Grows raw communities into whole ones, and frees "raw".  The result depends only on the
 * out-links of the nodes that link to as many raw centers as a first-level shingle holds.
 */
extern DcCommunities *dc_refine_communities(const DcGraph *graph, DcCommunities *raw,
											const DcShingleParams *params);

/* Runs all the steps.  Needs the view "out". */
extern DcCommunities *dc_shingle_communities(const DcGraph *graph,
											 const DcShingleParams *params);

#endif
