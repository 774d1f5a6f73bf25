/*
 * clusters.h
 *	  Joins groups of sources into clusters.
 */
#ifndef DC_SHINGLE_CLUSTERS_H
#define DC_SHINGLE_CLUSTERS_H

#include "detect/shingle/groups.h"

/*
 * Each field has one list per cluster.  For each first-level shingle of a cluster, there
 * is a witness, which is a fan that has this shingle, and the number of the hash
 * function.  From these two, the targets in the shingle can be worked out again.
 */
typedef struct DcClusters
{
	DcLists fans;
	DcLists witnesses;
	DcLists functions; /* beside the witnesses */
} DcClusters;

/* Runs the further levels on first-level groups, which it frees. */
extern DcClusters dc_cluster_groups(DcLists *groups, uint32 *hashes, uint32 item_count,
									const DcShingleParams *params);

extern void dc_clusters_free(DcClusters *clusters);

#endif
