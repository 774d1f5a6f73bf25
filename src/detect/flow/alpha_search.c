/*
 * alpha_search.c
 *	  Chooses the alpha of cut clustering that gives the highest modularity.
 *
 * The candidates are a falling geometric series.  It runs from the heaviest weight, where
 * every node is alone, to below the lightest weight divided by the number of nodes, where
 * the clusters are the connected components.  Each try is a whole clustering, but most
 * can be skipped or shortened, because lowering alpha only ever merges clusters:
 *
 * - Modularity is the share of the weight that lies inside clusters, less the share that
 *	 chance would put there.  Merging raises both.  So no alpha between two that were
 *	 tried can beat the inside share of the lower, less the chance share of the higher.
 *	 We keep halving the gap with the highest such bound, until no gap can beat the best.
 * - A node that is a cluster by itself remains one at any higher alpha, and needs no
 *	 flow.
 *
 * For example, on a path of a million nodes the first try, near 1/1000, puts 0.2% of the
 * edges inside clusters.  As soon as a lower alpha does better than that, all higher ones
 * are ruled out.
 *
 * Last, we look on both sides of the best candidate in ever finer steps.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "detect/flow/cut_clusters.h"
#include "support/progress.h"

/*
 * The most candidates in the series, and the rounds of finer steps.  These trade time for
 * precision, and their values are not critical.
 */
#define COARSE_STEPS 32
#define REFINEMENTS 2

/* The two terms of modularity. */
typedef struct Shares
{
	double inside;
	double by_chance;
} Shares;

typedef struct Candidate
{
	double alpha;
	bool tried;
	Shares shares;
} Candidate;

typedef struct AlphaSearch
{
	const DcGraph *graph;
	DcClusterer *clusterer;
	double lightest; /* the lowest weight above 0 */
	double heaviest;
	uint32 *labels; /* of the try at hand */

	/* The alpha of each try.  The first is infinite, and leaves every node alone. */
	double alphas[1 + COARSE_STEPS + 2 * REFINEMENTS];
	uint8 try_count;
	uint8 *alone_from; /* per node: the try with the lowest alpha that left it alone */

	double best_alpha;
	double best_modularity;
	uint32 *best_labels;
} AlphaSearch;

static void
find_weight_range(AlphaSearch *search)
{
	const DcAdjacency *links = &search->graph->undirected;

	search->lightest = DBL_MAX;
	for (uint64 edge = 0; edge < links->offsets[search->graph->node_count]; edge++)
	{
		const double weight = dc_weight(links, edge);

		search->heaviest = Max(search->heaviest, weight);
		if (weight > 0)
			search->lightest = Min(search->lightest, weight);
		dc_poll_index(edge);
	}
}

/* Measures the latest clustering, and notes the nodes that it left alone. */
static Shares
measure_try(AlphaSearch *search, uint8 try)
{
	const DcAdjacency *links = &search->graph->undirected;
	const uint32 count = search->graph->node_count;
	const uint32 *labels = search->labels;
	double *volumes = dc_new_zero(double, count);
	Shares shares = {0};
	double total = 0;

	for (DcNode node = 0; node < count; node++)
	{
		bool alone = true; /* clusters are connected, so the neighbours tell */

		for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1]; edge++)
		{
			const double weight = dc_weight(links, edge) / search->heaviest;
			const bool inside = labels[links->neighbors[edge]] == labels[node];

			total += weight;
			volumes[labels[node]] += weight;
			shares.inside += inside ? weight : 0;
			alone &= !inside;
			dc_poll_index(edge);
		}
		if (alone && search->alphas[try] < search->alphas[search->alone_from[node]])
			search->alone_from[node] = try;
		dc_poll_index(node);
	}
	shares.inside /= total;
	for (uint32 label = 0; label < count; label++)
		shares.by_chance += (volumes[label] / total) * (volumes[label] / total);
	dc_free(volumes);
	return shares;
}

/* Keeps the clustering if it is the best so far, or ties with it and "wins_ties". */
static Shares
try_alpha(AlphaSearch *search, double alpha, bool wins_ties)
{
	const uint8 try = search->try_count++;
	double modularity;
	Shares shares;

	Assert(try < lengthof(search->alphas));
	search->alphas[try] = alpha;
	for (DcNode node = 0; node < search->graph->node_count; node++)
	{
		search->labels[node] =
			search->alphas[search->alone_from[node]] <= alpha ? node : DC_NO_NODE;
		dc_poll_index(node);
	}
	dc_cluster_by_cuts(search->clusterer, alpha, search->labels);

	shares = measure_try(search, try);
	modularity = shares.inside - shares.by_chance;
	if (modularity > search->best_modularity ||
		(modularity == search->best_modularity && wins_ties))
	{
		uint32 *spare = search->best_labels;

		search->best_modularity = modularity;
		search->best_alpha = alpha;
		search->best_labels = search->labels;
		search->labels = spare;
	}
	return shares;
}

/*
 * Returns the middle of the gap between tried candidates that has the highest bound, or
 * NULL if no gap can hold a better one.  Of equally good ones, the highest alpha is best.
 */
static Candidate *
next_candidate(const AlphaSearch *search, Candidate *series, int last)
{
	Candidate *next = NULL;
	double highest = search->best_modularity;
	int above = 0;

	for (int below = 1; below <= last; below++)
	{
		double bound;

		if (!series[below].tried)
			continue;
		bound = series[below].shares.inside - series[above].shares.by_chance;
		if (below - above > 1 &&
			(bound > highest || (bound == highest && next == NULL &&
								 series[above].alpha > search->best_alpha)))
		{
			highest = bound;
			next = &series[(above + below) / 2];
		}
		above = below;
	}
	return next;
}

/* Returns the ratio between one candidate and the next. */
static double
search_series(AlphaSearch *search)
{
	const int octaves = ilogb(search->heaviest) - ilogb(search->lightest) +
						ilogb(search->graph->node_count) + 2;
	const int octaves_per_step = (octaves + COARSE_STEPS - 1) / COARSE_STEPS;
	const double step = ldexp(1, octaves_per_step);
	Candidate series[COARSE_STEPS + 2];
	Candidate *next;
	int last = 1;

	/* The two ends are no candidates, but bound the shares of all between them. */
	series[0] = (Candidate){.alpha = search->heaviest, .tried = true};
	for (; (last - 1) * octaves_per_step < octaves && series[last - 1].alpha / step > 0;
		 last++)
		series[last] = (Candidate){.alpha = series[last - 1].alpha / step};
	series[last] = (Candidate){.tried = true, .shares.inside = 1};

	search->best_alpha = search->heaviest;
	while ((next = next_candidate(search, series, last)) != NULL)
	{
		next->shares = try_alpha(search, next->alpha, next->alpha > search->best_alpha);
		next->tried = true;
	}
	return step;
}

static void
refine(AlphaSearch *search, double step)
{
	for (int round = 0; round < REFINEMENTS; round++)
	{
		const double center = search->best_alpha;

		step = sqrt(step);
		try_alpha(search, Min(center * step, search->heaviest), false);
		if (center / step > 0)
			try_alpha(search, center / step, false);
	}
}

uint32 *
dc_best_cut_clusters(const DcGraph *graph, double *alpha)
{
	AlphaSearch search = {.graph = graph,
						  .alphas = {INFINITY},
						  .try_count = 1,
						  .best_modularity = -INFINITY};

	find_weight_range(&search);
	if (search.heaviest == 0)
	{
		*alpha = 1;
		return dc_cut_clusters(graph, *alpha);
	}

	search.clusterer = dc_clusterer_create(graph);
	search.labels = dc_new(uint32, graph->node_count);
	search.best_labels = dc_new(uint32, graph->node_count);
	search.alone_from = dc_new_zero(uint8, graph->node_count);
	refine(&search, search_series(&search));
	dc_clusterer_free(search.clusterer);
	dc_free(search.labels);
	dc_free(search.alone_from);
	*alpha = search.best_alpha;
	return search.best_labels;
}
