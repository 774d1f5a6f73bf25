/*
 * topics.c
 *	  Clusters word sets into topics.
 *
 * Each community is a vector of word weights (corpus.c), and a topic is a cluster of
 * vectors that point in about the same direction.  A "center" in this file is the first
 * set of a cluster, not a side of a community.
 *
 * 1. Seed.  Furthest-point-first repeatedly makes a center of the set that is furthest
 *	  from all centers so far, under the generalized Jaccard distance.  This is the method
 *	  of Dourisboure, Geraci and Pellegrini, section 9.  It spends most of its centers on
 *	  outliers, so we let it pick more than are wanted, and add the next two stages.
 * 2. Move.  One at a time, sets move to the cluster where they add most to the cohesion.
 *	  That is the sum over all sets of the cosine to their cluster's mean, which equals
 *	  the total length of the clusters' sums.  Unlike a round of k-means, a move discounts
 *	  the set's pull on its own cluster.
 * 3. Merge.  The pair of clusters that loses the least cohesion is merged first, and then
 *	  sets move again.  If no number of topics is given, clusters merge for as long as
 *	  that raises the modularity of the graph whose edge weights are the cosines.
 *
 * For example, take sets of length 1.  Two equal sets have a sum of length 2, so merging
 * them loses nothing.  Two sets without a common word have a sum of length 1.41, so
 * merging them loses 0.59.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "support/tally.h"
#include "text/topics/clusters.h"
#include "text/topics/topics.h"

/*
 * More spare centers make it likelier that every real topic gets one, but merging takes
 * time cubic in the number of clusters.  The exact values are not critical.
 */
#define SPARE_CENTERS_PER_TOPIC 3
#define MAX_SPARE_CENTERS (DC_MAX_TOPICS / 2)

/*
 * Moving ends after a pass that moves at most one set in SETS_PER_FINAL_MOVE, or after
 * MAX_PASSES.  Both give up a little cohesion to save time, and their exact values are
 * not critical.
 */
#define SETS_PER_FINAL_MOVE 500
#define MAX_PASSES 20

/*
 * A move must gain this much, which is far above rounding error, so that sets never move
 * back and forth.
 */
#define MIN_GAIN (1e-6 * DC_VECTOR_LENGTH)

/*
 * With no number of topics given, two clusters merge if their words agree RESOLUTION
 * times more than chance would have it.  At plain modularity's 1, words that nearly all
 * communities have, such as "library", pull them into three or four vague topics.
 *
 * The parts of a subject that fills most of a run cannot be that far above chance.  So
 * chance itself is enough for two clusters whose sets are nearly as like each other's as
 * they are like their own.  Neither value is critical.
 */
#define RESOLUTION 2
#define MIN_LIKENESS 0.7

/* A distance up to this is rounding error, and means that two sets are equal. */
#define SAME_SET_DISTANCE 1e-9

/* The state of stage 1. */
typedef struct Seeding
{
	const DcWordSets *sets;

	/* For each term, the sets that have it, with its share of their total weight. */
	DcAdjacency holders;

	double *totals;	   /* by set: the sum of its weights */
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

/*
 * Assigns to a new center all the sets that are nearer to it than to any earlier one.
 * The generalized Jaccard distance of two sets is 1 less the ratio of two sums over the
 * terms: that of the smaller of the two shares, and that of the larger.
 */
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

/*
 * Returns the set that is furthest from all centers, or DC_NO_NODE if every set equals
 * a center.
 */
static uint32
furthest_set(const Seeding *seeding)
{
	uint32 furthest = DC_NO_NODE;
	double distance = SAME_SET_DISTANCE;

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

/*
 * Returns the cluster whose sum the set would lengthen most.  Its own cluster is measured
 * as if the set had left it.  "products" is scratch space.
 */
static uint32
best_cluster(const DcClusters *clusters, uint32 set, double *products)
{
	const uint32 home = clusters->cluster_of[set];
	const double own_square = squared_length(&clusters->sets->terms, set);
	const double *squares = clusters->squares;
	uint32 best = home;
	double best_gain = -1;

	Assert(own_square > 0);
	dc_clusters_products(clusters, set, products);
	if (home != DC_NO_NODE)
		best_gain = MIN_GAIN + sqrt(squares[home]) -
					sqrt(Max(0, squares[home] - 2 * products[home] + own_square));
	for (uint32 cluster = 0; cluster < clusters->cluster_count; cluster++)
	{
		double gain;

		if (cluster == home || clusters->sizes[cluster] == 0)
			continue;
		gain = sqrt(squares[cluster] + 2 * products[cluster] + own_square) -
			   sqrt(squares[cluster]);
		if (gain > best_gain)
		{
			best = cluster;
			best_gain = gain;
		}
	}
	return best;
}

/*
 * Stage 2.  No move empties a cluster, because a set that is alone adds its whole length,
 * and cannot add more anywhere else.
 */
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
		if (moves <= sets->count / SETS_PER_FINAL_MOVE)
			break;
	}
	dc_free(products);
}

/* The state of stage 3. */
typedef struct Merging
{
	bool by_modularity;
	Size width;		 /* the number of clusters at the start */
	double *gram;	 /* the inner products of their sums, width by width */
	double *degrees; /* the sums of the matrix's rows */
	double total;	 /* the sum of all its entries */
	uint32 *sizes;
	uint32 *merged_into;
	DcNodeList remaining; /* clusters that have not gone into another */
} Merging;

/*
 * The square of a cluster's sum, if each set were as like itself as it is like the rest.
 */
static double
square_without_selves(const Merging *merging, uint32 cluster)
{
	const double size = merging->sizes[cluster];
	const double square = merging->gram[cluster * merging->width + cluster];

	if (size == 1)
		return square;
	return Max(square - size * DC_VECTOR_LENGTH * DC_VECTOR_LENGTH, 0) * size /
		   (size - 1);
}

static double
merge_gain(const Merging *merging, uint32 a, uint32 b)
{
	const double product = merging->gram[a * merging->width + b];
	const double square_a = merging->gram[a * merging->width + a];
	const double square_b = merging->gram[b * merging->width + b];
	double chance;
	double alike;

	if (!merging->by_modularity)
		return sqrt(square_a + 2 * product + square_b) - sqrt(square_a) - sqrt(square_b);
	chance = merging->degrees[a] * merging->degrees[b] / merging->total;
	alike = MIN_LIKENESS *
			sqrt(square_without_selves(merging, a) * square_without_selves(merging, b));
	return product - Max(chance, Min(RESOLUTION * chance, alike));
}

/* Merges the remaining cluster at position "gone" into the one at position "kept". */
static void
merge_pair(Merging *merging, Size kept, Size gone)
{
	const Size width = merging->width;
	const uint32 a = merging->remaining.items[kept];
	const uint32 b = merging->remaining.items[gone];

	Assert(kept < gone && gone < merging->remaining.count);
	Assert(merging->merged_into[a] == a && merging->merged_into[b] == b);
	for (Size i = 0; i < width; i++)
		merging->gram[a * width + i] += merging->gram[b * width + i];
	for (Size i = 0; i < width; i++)
	{
		merging->gram[i * width + a] += merging->gram[i * width + b];
		if (merging->merged_into[i] == b)
			merging->merged_into[i] = a;
	}
	merging->degrees[a] += merging->degrees[b];
	merging->sizes[a] += merging->sizes[b];
	merging->remaining.items[gone] = merging->remaining.items[--merging->remaining.count];
}

/*
 * Returns false if there is no pair, or if none would raise the modularity when merging
 * goes by that.
 */
static bool
merge_best_pair(Merging *merging)
{
	const DcNodeList *remaining = &merging->remaining;
	double best_gain = merging->by_modularity ? 0 : -INFINITY;
	Size kept = 0;
	Size gone = 0;

	for (Size i = 0; i < remaining->count; i++)
	{
		for (Size j = i + 1; j < remaining->count; j++)
		{
			double gain = merge_gain(merging, remaining->items[i], remaining->items[j]);

			if (gain > best_gain)
			{
				best_gain = gain;
				kept = i;
				gone = j;
			}
		}
		dc_poll(remaining->count * 4);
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
					   .sizes = dc_new(uint32, width),
					   .merged_into = dc_new(uint32, width)};

	for (uint32 cluster = 0; cluster < width; cluster++)
	{
		for (uint32 other = 0; other < width; other++)
			merging.degrees[cluster] += merging.gram[cluster * merging.width + other];
		merging.total += merging.degrees[cluster];
		merging.sizes[cluster] = clusters->sizes[cluster];
		merging.merged_into[cluster] = cluster;
		if (clusters->sizes[cluster] > 0)
			dc_list_push(&merging.remaining, cluster);
	}
	while (merging.remaining.count > wanted && merge_best_pair(&merging))
		;
	for (uint32 set = 0; set < clusters->sets->count; set++)
		if (clusters->cluster_of[set] != DC_NO_NODE)
			dc_clusters_move(clusters, set,
							 merging.merged_into[clusters->cluster_of[set]]);
	dc_free(merging.gram);
	return merging.remaining.count;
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
	/*
	 * If no number is given, guess one that grows slowly with the number of sets.  The
	 * guess only decides how many centers there are to merge.
	 */
	const uint32 expected_topics =
		wanted > 0 ? wanted
				   : Min(8 + (uint32) sqrt(sets->count / 2.0), DC_MAX_TOPICS / 2);
	const uint32 spare =
		Min(expected_topics * SPARE_CENTERS_PER_TOPIC, MAX_SPARE_CENTERS);
	DcClusters clusters;
	uint32 count;

	dc_phase("choosing centers", 0);
	clusters = seed_clusters(sets, expected_topics + spare);
	count = clusters.cluster_count;

	dc_phase("refining topics", 0);
	move_sets(&clusters);

	/*
	 * With a given number of topics, each round at most halves the clusters, so that sets
	 * can leave a cluster before it is merged again.
	 */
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
