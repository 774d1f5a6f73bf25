/*
 * topics.c
 *	  Clusters word sets.
 *
 * First comes furthest-point-first under the generalized Jaccard distance, as in
 * Dourisboure, Geraci and Pellegrini.  It spends most of its centers on outliers, so it
 * gets more than are wanted.
 *
 * Then sets move, one at a time, to the cluster where they add most to the cohesion: the
 * sum over all sets of the cosine to their cluster's mean, which is the total length of
 * the clusters' sums.  Unlike a round of k-means, a move discounts the set's pull on its
 * own cluster.
 *
 * Last, clusters merge, the cheapest pair first, and sets move again.  With no number
 * given, they merge while that raises the modularity of the graph of cosines.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "support/tally.h"
#include "text/topics/clusters.h"
#include "text/topics/topics.h"

#define SPARE_CENTERS_A_TOPIC 3
#define MAX_SPARE_CENTERS (DC_MAX_TOPICS / 2)
#define MAX_PASSES 20

/* A pass that moves fewer than one set in this many is the last. */
#define SETTLED 500

/* Far above rounding errors, so that sets never move back and forth. */
#define MIN_GAIN (1e-6 * DC_VECTOR_LENGTH)

/* Furthest-point-first. */
typedef struct Seeding
{
	const DcWordSets *sets;
	DcAdjacency
		holders;	/* by term: the sets that have it, with its share of their weight */
	double *totals; /* by set */
	double *distances; /* by set, to the nearest center; 0 for an empty set */
	uint32 *nearest;   /* by set; DC_NO_NODE if it has no word in common with a center */
	DcTally overlaps;
} Seeding;

static DcAdjacency
find_holders(const DcWordSets *sets, const double *totals)
{
	const DcAdjacency *terms = &sets->terms;
	const uint64 entry_count = terms->offsets[sets->count];
	DcAdjacency holders = {dc_new_zero(uint64, sets->words.count + 2),
						   dc_new(uint32, entry_count), dc_new(double, entry_count)};
	uint64 *next = holders.offsets + 1;

	for (uint64 at = 0; at < entry_count; at++)
	{
		next[terms->neighbors[at] + 1]++;
		dc_poll_index(at);
	}
	for (uint32 term = 0; term < sets->words.count; term++)
		next[term + 1] += next[term];
	for (uint32 set = 0; set < sets->count; set++)
		for (uint64 at = terms->offsets[set]; at < terms->offsets[set + 1]; at++)
		{
			uint64 place = next[terms->neighbors[at]]++;

			holders.neighbors[place] = set;
			holders.weights[place] = terms->weights[at] / totals[set];
			dc_poll_index(at);
		}
	return holders;
}

static Seeding
begin_seeding(const DcWordSets *sets)
{
	Seeding seeding = {.sets = sets,
					   .totals = dc_new_zero(double, sets->count),
					   .distances = dc_new(double, sets->count),
					   .nearest = dc_new(uint32, sets->count),
					   .overlaps = dc_tally_create(sets->count)};

	for (uint32 set = 0; set < sets->count; set++)
	{
		for (uint64 at = sets->terms.offsets[set]; at < sets->terms.offsets[set + 1];
			 at++)
			seeding.totals[set] += sets->terms.weights[at];
		seeding.distances[set] = seeding.totals[set] > 0;
		seeding.nearest[set] = DC_NO_NODE;
		dc_poll(dc_degree(&sets->terms, set) + 1);
	}
	seeding.holders = find_holders(sets, seeding.totals);
	return seeding;
}

static void
add_center(Seeding *seeding, uint32 center, uint32 cluster)
{
	const DcAdjacency *terms = &seeding->sets->terms;
	const DcAdjacency *holders = &seeding->holders;
	DcTally *overlaps = &seeding->overlaps;

	for (uint64 at = terms->offsets[center]; at < terms->offsets[center + 1]; at++)
	{
		const uint32 term = terms->neighbors[at];
		const double share = terms->weights[at] / seeding->totals[center];

		for (uint64 i = holders->offsets[term]; i < holders->offsets[term + 1]; i++)
			dc_tally_add(overlaps, holders->neighbors[i],
						 Min(share, holders->weights[i]));
		dc_poll(dc_degree(holders, term));
	}
	for (uint32 i = 0; i < overlaps->count; i++)
	{
		const uint32 set = overlaps->labels[i];

		/* Each set's shares add up to 1, so the maxima add up to 2 less the minima. */
		const double distance = 1 - overlaps->weights[set] / (2 - overlaps->weights[set]);

		if (distance < seeding->distances[set])
		{
			seeding->distances[set] = distance;
			seeding->nearest[set] = cluster;
		}
	}
	dc_tally_clear(overlaps);
}

/* DC_NO_NODE once every set equals a center. */
static uint32
furthest_set(const Seeding *seeding)
{
	uint32 furthest = DC_NO_NODE;
	double distance = 1e-9;

	for (uint32 set = 0; set < seeding->sets->count; set++)
		if (seeding->distances[set] > distance)
		{
			furthest = set;
			distance = seeding->distances[set];
		}
	dc_poll(seeding->sets->count);
	return furthest;
}

static DcClusters
seed_clusters(const DcWordSets *sets, uint32 max_count)
{
	Seeding seeding = begin_seeding(sets);
	DcClusters clusters;
	uint32 count = 0;
	uint32 center;

	while (count < max_count && (center = furthest_set(&seeding)) != DC_NO_NODE)
		add_center(&seeding, center, count++);
	dc_adjacency_free(&seeding.holders);
	dc_tally_free(&seeding.overlaps);
	dc_free(seeding.totals);
	dc_free(seeding.distances);

	clusters = dc_clusters_create(sets, count);
	for (uint32 set = 0; set < sets->count; set++)
		dc_clusters_move(&clusters, set, seeding.nearest[set]);
	dc_free(seeding.nearest);
	return clusters;
}

static double
squared_length(const DcAdjacency *terms, uint32 set)
{
	double square = 0;

	for (uint64 at = terms->offsets[set]; at < terms->offsets[set + 1]; at++)
		square += terms->weights[at] * terms->weights[at];
	return square;
}

static uint32
best_cluster(const DcClusters *clusters, uint32 set, double *products)
{
	const uint32 home = clusters->cluster_of[set];
	const double own = squared_length(&clusters->sets->terms, set);
	const double *squares = clusters->squares;
	uint32 best = home;
	double best_gain = -1;

	dc_clusters_products(clusters, set, products);
	if (home != DC_NO_NODE)
		best_gain = MIN_GAIN + sqrt(squares[home]) -
					sqrt(Max(0, squares[home] - 2 * products[home] + own));
	for (uint32 cluster = 0; cluster < clusters->cluster_count; cluster++)
	{
		double gain;

		if (cluster == home || clusters->sizes[cluster] == 0)
			continue;
		gain =
			sqrt(squares[cluster] + 2 * products[cluster] + own) - sqrt(squares[cluster]);
		if (gain > best_gain)
		{
			best = cluster;
			best_gain = gain;
		}
	}
	return best;
}

/* A set that is alone adds its whole length, so no move empties a cluster. */
static void
move_sets(DcClusters *clusters)
{
	const DcWordSets *sets = clusters->sets;
	double *products = dc_new(double, clusters->cluster_count);

	for (int pass = 0; pass < MAX_PASSES; pass++)
	{
		uint32 moves = 0;

		for (uint32 set = 0; set < sets->count; set++)
		{
			uint32 best;

			dc_poll(1);
			if (dc_degree(&sets->terms, set) == 0)
				continue;
			best = best_cluster(clusters, set, products);
			moves += best != clusters->cluster_of[set];
			dc_clusters_move(clusters, set, best);
		}
		if (moves <= sets->count / SETTLED)
			break;
	}
	dc_free(products);
}

/* Clusters while they merge. */
typedef struct Merging
{
	bool by_modularity;
	Size width;
	double *gram;
	double *degrees; /* the sums of the matrix's rows */
	double total;	 /* and of those */
	uint32 *merged_into;
	DcNodeList open; /* clusters that have not gone into another */
} Merging;

static double
merge_gain(const Merging *merging, uint32 a, uint32 b)
{
	const double product = merging->gram[a * merging->width + b];
	const double square_a = merging->gram[a * merging->width + a];
	const double square_b = merging->gram[b * merging->width + b];

	if (merging->by_modularity)
		return product - merging->degrees[a] * merging->degrees[b] / merging->total;
	return sqrt(square_a + 2 * product + square_b) - sqrt(square_a) - sqrt(square_b);
}

/* Merges the open cluster at position "gone" into the one at position "kept". */
static void
merge_pair(Merging *merging, Size kept, Size gone)
{
	const Size width = merging->width;
	const uint32 a = merging->open.items[kept];
	const uint32 b = merging->open.items[gone];

	for (Size i = 0; i < width; i++)
		merging->gram[a * width + i] += merging->gram[b * width + i];
	for (Size i = 0; i < width; i++)
	{
		merging->gram[i * width + a] += merging->gram[i * width + b];
		if (merging->merged_into[i] == b)
			merging->merged_into[i] = a;
	}
	merging->degrees[a] += merging->degrees[b];
	merging->open.items[gone] = merging->open.items[--merging->open.count];
}

static bool
merge_best_pair(Merging *merging)
{
	const DcNodeList *open = &merging->open;
	double best_gain = merging->by_modularity ? 0 : -INFINITY;
	Size kept = 0;
	Size gone = 0;

	for (Size i = 0; i < open->count; i++)
	{
		for (Size j = i + 1; j < open->count; j++)
		{
			double gain = merge_gain(merging, open->items[i], open->items[j]);

			if (gain > best_gain)
			{
				best_gain = gain;
				kept = i;
				gone = j;
			}
		}
		dc_poll(open->count * 4);
	}
	if (gone > 0)
		merge_pair(merging, kept, gone);
	return gone > 0;
}

/*
 * Merges down to "wanted" clusters, or by modularity if that is 0.  Returns how many are
 * left.
 */
static uint32
merge_clusters(DcClusters *clusters, uint32 wanted)
{
	const uint32 width = clusters->cluster_count;
	Merging merging = {.by_modularity = wanted == 0,
					   .width = width,
					   .gram = dc_clusters_gram(clusters),
					   .degrees = dc_new_zero(double, width),
					   .merged_into = dc_new(uint32, width)};

	for (uint32 cluster = 0; cluster < width; cluster++)
	{
		for (uint32 other = 0; other < width; other++)
			merging.degrees[cluster] += merging.gram[cluster * merging.width + other];
		merging.total += merging.degrees[cluster];
		merging.merged_into[cluster] = cluster;
		if (clusters->sizes[cluster] > 0)
			dc_list_push(&merging.open, cluster);
	}
	while (merging.open.count > wanted && merge_best_pair(&merging))
		;
	for (uint32 set = 0; set < clusters->sets->count; set++)
		if (clusters->cluster_of[set] != DC_NO_NODE)
			dc_clusters_move(clusters, set,
							 merging.merged_into[clusters->cluster_of[set]]);
	dc_free(merging.gram);
	return merging.open.count;
}

/* Numbers the clusters that are left in the order of their first sets. */
static DcTopics
number_topics(DcClusters *clusters)
{
	DcTopics topics = {0, clusters->cluster_of};
	uint32 *numbers = dc_new(uint32, clusters->cluster_count);

	dc_fill(numbers, 0xFF, clusters->cluster_count * sizeof(uint32));
	for (uint32 set = 0; set < clusters->sets->count; set++)
	{
		uint32 cluster = topics.topic_of[set];

		dc_poll_index(set);
		if (cluster == DC_NO_NODE)
			continue;
		if (numbers[cluster] == DC_NO_NODE)
			numbers[cluster] = topics.count++;
		topics.topic_of[set] = numbers[cluster];
	}
	return topics;
}

DcTopics
dc_cluster_topics(const DcWordSets *sets, uint32 wanted)
{
	const uint32 likely =
		wanted > 0 ? wanted
				   : Min(8 + (uint32) sqrt(sets->count / 2.0), DC_MAX_TOPICS / 2);
	const uint32 spare = Min(likely * SPARE_CENTERS_A_TOPIC, MAX_SPARE_CENTERS);
	DcClusters clusters;
	uint32 count;

	dc_phase("choosing centers", 0);
	clusters = seed_clusters(sets, likely + spare);
	count = clusters.cluster_count;

	dc_phase("refining topics", 0);
	move_sets(&clusters);

	/* Halving at most, so that sets can leave a cluster before it is merged again. */
	while (count > wanted)
	{
		uint32 before = count;

		count = merge_clusters(&clusters, wanted > 0 ? Max(wanted, count / 2) : 0);
		if (count == before)
			break;
		move_sets(&clusters);
	}
	return number_topics(&clusters);
}
