/*
 * clusters.c
 *	  Keeps the sum of each cluster's vectors, stored by term.
 *
 * A full vector per cluster would take memory for every pair of a cluster and a term.
 * Instead, each term lists only the clusters that have it.  These cannot outnumber the
 * sets that have the term, so the memory does not grow with the number of clusters.
 *
 * Weights are whole numbers, so a sum returns to exactly zero when the last set with that
 * term leaves the cluster.
 */
#include "postgres.h"

#include "support/progress.h"
#include "text/topics/clusters.h"

DcClusters
dc_clusters_create(const DcWordSets *sets, uint32 cluster_count)
{
	const uint64 entry_count = sets->terms.offsets[sets->count];
	DcTermShare *room = dc_new(DcTermShare, entry_count);
	DcClusters clusters = {.sets = sets,
						   .cluster_count = cluster_count,
						   .cluster_of = dc_new(uint32, sets->count),
						   .sizes = dc_new_zero(uint32, cluster_count),
						   .squares = dc_new_zero(double, cluster_count),
						   .shares = dc_new(DcTermShare *, sets->words.count),
						   .share_counts = dc_new_zero(uint32, sets->words.count)};

	dc_fill(clusters.cluster_of, 0xFF, sets->count * sizeof(uint32));
	for (uint64 at = 0; at < entry_count; at++)
	{
		clusters.share_counts[sets->terms.neighbors[at]]++;
		dc_poll_index(at);
	}
	for (uint32 term = 0; term < sets->words.count; term++)
	{
		clusters.shares[term] = room;
		room += clusters.share_counts[term];
		clusters.share_counts[term] = 0;
		dc_poll_index(term);
	}
	return clusters;
}

static void
change_share(DcClusters *clusters, uint32 term, uint32 cluster, double change)
{
	DcTermShare *shares = clusters->shares[term];
	uint32 *count = &clusters->share_counts[term];
	uint32 i = 0;

	while (i < *count && shares[i].cluster != cluster)
		i++;
	dc_poll(i + 1);
	if (i == *count)
		shares[(*count)++] = (DcTermShare){cluster, 0};
	clusters->squares[cluster] += change * (2 * shares[i].weight + change);
	shares[i].weight += change;
	Assert(shares[i].weight >= 0);
	if (shares[i].weight == 0)
		shares[i] = shares[--*count];
}

void
dc_clusters_move(DcClusters *clusters, uint32 set, uint32 cluster)
{
	const DcAdjacency *terms = &clusters->sets->terms;
	const uint32 old = clusters->cluster_of[set];

	if (cluster == old)
		return;
	Assert(cluster < clusters->cluster_count);
	Assert(old == DC_NO_NODE || clusters->sizes[old] > 0);
	for (uint64 at = terms->offsets[set]; at < terms->offsets[set + 1]; at++)
	{
		/* Remove before adding, because the term's list may be full. */
		if (old != DC_NO_NODE)
			change_share(clusters, terms->neighbors[at], old, -terms->weights[at]);
		change_share(clusters, terms->neighbors[at], cluster, terms->weights[at]);
	}
	if (old != DC_NO_NODE)
		clusters->sizes[old]--;
	clusters->sizes[cluster]++;
	clusters->cluster_of[set] = cluster;
}

static inline void
add_products(const DcClusters *clusters, uint32 term, double weight, double *products)
{
	const DcTermShare *shares = clusters->shares[term];
	const uint32 count = clusters->share_counts[term];

	for (uint32 i = 0; i < count; i++)
		products[shares[i].cluster] += weight * shares[i].weight;
	dc_poll(count + 1);
}

void
dc_clusters_products(const DcClusters *clusters, uint32 set, double *products)
{
	const DcAdjacency *terms = &clusters->sets->terms;

	memset(products, 0, clusters->cluster_count * sizeof(double));
	dc_poll(clusters->cluster_count);
	for (uint64 at = terms->offsets[set]; at < terms->offsets[set + 1]; at++)
		add_products(clusters, terms->neighbors[at], terms->weights[at], products);
}

double *
dc_clusters_gram(const DcClusters *clusters)
{
	const Size width = clusters->cluster_count;
	double *gram = dc_new_zero(double, (width * width));

	for (uint32 term = 0; term < clusters->sets->words.count; term++)
	{
		const DcTermShare *shares = clusters->shares[term];

		for (uint32 i = 0; i < clusters->share_counts[term]; i++)
			add_products(clusters, term, shares[i].weight,
						 gram + shares[i].cluster * width);
		dc_poll_index(term);
	}
	return gram;
}
