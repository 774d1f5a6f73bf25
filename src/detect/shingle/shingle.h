/*
 * shingle.h
 *	  Recursive shingling, after Gibson, Kumar and Tomkins.
 *
 * The steps are apart so that the first can run where the edges are:
 *
 *		out-links -> shingles -> groups -> clusters -> raw communities -> refined ones
 *
 * Up to the clusters, sources are "items" in any numbering.  Nothing depends on that
 * numbering, only on the hashes of ids.
 */
#ifndef DC_SHINGLE_H
#define DC_SHINGLE_H

#include "detect/shingle/minhash.h"
#include "graph/communities.h"

#define DC_MAX_SHINGLE_LEVELS 8

typedef struct DcShingleParams
{
	int level_count;
	DcMinHash levels[DC_MAX_SHINGLE_LEVELS];
	uint32 min_fans;
	double min_density;
	bool refine;
	int64 seed; /* that the levels were made with */
} DcShingleParams;

/* Lists of numbers, each with a key.  All zeros is an empty one. */
typedef struct DcLists
{
	uint32 count;
	DcAdjacency members;
	uint64 *keys;
	Size offset_capacity;
	Size member_capacity;
	Size key_capacity;
} DcLists;

extern void dc_lists_add(DcLists *groups, uint64 key, DcSpan members);
extern void dc_lists_free(DcLists *groups);

/* A group of fewer items than this has no shingle at the next level, or joins nothing. */
static inline uint32
dc_least_group(const DcShingleParams *params, int level)
{
	return level + 1 < params->level_count ? params->levels[level + 1].size : 2;
}

/*
 * Groups lists by their shingles at a level.  "hashes" has one for each number in them.
 */
extern DcLists dc_group_lists(const DcAdjacency *lists, uint32 count, uint32 *hashes,
							  const DcShingleParams *params, int level);

/*
 * The same from a table of first-level shingles, whose rows are padded to whole blocks.
 */
extern DcLists dc_group_table(uint64 *table, uint32 count, const DcShingleParams *params);

/* Both by cluster.  A witness is a fan that has one of the cluster's shingles. */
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

/*
 * The clusters' fans, and as centers the targets in their shingles.  "nodes" gives each
 * item's node or DC_NO_NODE, and is NULL if items are nodes.  The centers are right if
 * the graph has the out-links of the witnesses.
 */
extern DcCommunities *dc_raw_communities(const DcGraph *graph, const DcClusters *clusters,
										 const DcNode *nodes,
										 const DcShingleParams *params);

/*
 * Uses the raw communities up.  The result depends only on the out-links of nodes that
 * link to as many raw centers as a first-level shingle holds.
 */
extern DcCommunities *dc_refine_communities(const DcGraph *graph, DcCommunities *raw,
											const DcShingleParams *params);

/* All the steps, on the view "out". */
extern DcCommunities *dc_shingle_communities(const DcGraph *graph,
											 const DcShingleParams *params);

#endif
