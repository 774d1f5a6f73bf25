/*
 * clusters.h
 *	  Word sets in clusters, with each cluster's sum of vectors kept up to date.
 */
#ifndef DC_CLUSTERS_H
#define DC_CLUSTERS_H

#include "text/topics/corpus.h"

/* A cluster's total weight of one term. */
typedef struct DcTermShare
{
	uint32 cluster;
	double weight;
} DcTermShare;

typedef struct DcClusters
{
	const DcWordSets *sets;
	uint32 cluster_count;
	uint32 *cluster_of; /* by set; DC_NO_NODE while it has none */
	uint32 *sizes;
	double *squares; /* the squared length of each cluster's sum */

	/*
	 * For each term, a list of the clusters that have it.  The list has room for one
	 * entry per set that has the term.
	 */
	DcTermShare **shares;
	uint32 *share_counts;
} DcClusters;

/* Creates empty clusters. */
extern DcClusters dc_clusters_create(const DcWordSets *sets, uint32 cluster_count);

extern void dc_clusters_move(DcClusters *clusters, uint32 set, uint32 cluster);

/* Fills products[cluster] with the inner product of the set and each cluster's sum. */
extern void dc_clusters_products(const DcClusters *clusters, uint32 set,
								 double *products);

/* The inner products of all pairs of sums, as a square matrix. */
extern double *dc_clusters_gram(const DcClusters *clusters);

#endif
