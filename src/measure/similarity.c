/*
 * similarity.c
 *	  Top-k co-citation and bibliographic coupling.
 *
 * A node's features are its neighbours in one direction, and a feature's holders are its
 * neighbours in the other.  Walking the holders of a node's features counts what it
 * shares with each other node.
 *
 * That is quadratic in a popular feature's holders.  But nodes of one size with the same
 * popular features have the same counts and ranking from those, which form a base that
 * is computed once.  The rare features only raise scores, so a node's best matches are
 * among the base's best and the holders of its rare features.  Nodes are taken a window
 * at a time, grouped by their bases, and reported in order.
 */
#include "postgres.h"

#include <math.h>

#include "measure/similarity.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

#define POPULAR_HOLDERS 128

/* A window holds this many matches, or one for each node if that is more. */
#define WINDOW_MATCHES 65536

/* With look-ups, the candidates' lists are first read this far. */
#define FIRST_LOOK 16

/* What each node shares through some features. */
typedef struct Overlap
{
	uint32 *counts;
	double *products; /* for TF-IDF */
	DcNodeList nodes; /* those with a count */
} Overlap;

/* The best matches so far, as a heap with the worst on top. */
typedef struct Ranking
{
	DcSimilarNode *items;
	Size count;
	Size capacity;
} Ranking;

typedef struct Search
{
	DcCrawler *crawler;
	DcSimilarityParams params;
	int holder_view;
	double *norms; /* for TF-IDF */

	DcNodeList popular; /* the features of the base */
	double base_size;	/* negative if there is no base */
	Overlap base;
	Ranking base_best;

	Overlap rare;
	Ranking best;
} Search;

static inline DcSpan
features_of(const Search *search, DcNode node)
{
	return dc_crawler_links(search->crawler, node, search->params.view);
}

static inline DcSpan
holders_of(const Search *search, DcNode feature)
{
	return dc_crawler_links(search->crawler, feature, search->holder_view);
}

static inline bool
is_popular(const Search *search, DcNode feature)
{
	return holders_of(search, feature).count > POPULAR_HOLDERS;
}

static double
squared_idf(const Search *search, DcNode feature)
{
	const double idf = log((double) search->crawler->graph->node_count /
						   holders_of(search, feature).count);

	return idf * idf;
}

static inline double
size_of(const Search *search, DcNode node)
{
	return search->norms != NULL
			   ? search->norms[node]
			   : dc_crawler_degree(search->crawler, node, search->params.view);
}

/* An upper bound while the other's list is incomplete. */
static inline DcSimilarNode
match_with(const Search *search, double size, DcNode other)
{
	const uint32 shared = search->base.counts[other] + search->rare.counts[other];
	const double nodes = search->crawler->graph->node_count;
	const double other_size = size_of(search, other);
	double score = shared;

	switch (search->params.measure)
	{
		case DC_COUNT:
			break;
		case DC_JACCARD:
			score = shared / (size + Max(other_size, shared) - shared);
			break;
		case DC_DICE:
			score = 2.0 * shared / (size + Max(other_size, shared));
			break;
		case DC_TFIDF:
			score = (search->base.products[other] + search->rare.products[other]) /
					sqrt(size * other_size);
			score = Min(score, 1);
			break;
		case DC_PEARSON:
			score = (nodes * shared - size * other_size) /
					sqrt((size * (nodes - size)) * (other_size * (nodes - other_size)));
			break;
	}
	return (DcSimilarNode){other, shared, score};
}

static inline bool
is_worse(const Search *search, DcSimilarNode a, DcSimilarNode b)
{
	return a.score < b.score ||
		   (a.score == b.score && dc_crawler_precedes(search->crawler, b.other, a.other));
}

static void
replace_worst(const Search *search, DcSimilarNode *heap, Size count, DcSimilarNode match)
{
	Size hole = 0;

	for (Size child = 1; child < count; hole = child, child = 2 * child + 1)
	{
		child += child + 1 < count && is_worse(search, heap[child + 1], heap[child]);
		if (!is_worse(search, heap[child], match))
			break;
		heap[hole] = heap[child];
	}
	heap[hole] = match;
}

static inline void
offer(const Search *search, Ranking *ranking, Size most, DcSimilarNode match)
{
	Size hole = ranking->count;

	if (match.score < search->params.min_score)
		return;
	if (ranking->count == most)
	{
		if (is_worse(search, ranking->items[0], match))
			replace_worst(search, ranking->items, most, match);
		return;
	}
	ranking->count++;
	dc_reserve(ranking->items, ranking->capacity, ranking->count);
	for (; hole > 0 && is_worse(search, match, ranking->items[(hole - 1) / 2]);
		 hole = (hole - 1) / 2)
		ranking->items[hole] = ranking->items[(hole - 1) / 2];
	ranking->items[hole] = match;
}

static void
sort_best_first(const Search *search, Ranking *ranking)
{
	for (Size count = ranking->count; count > 1; count--)
	{
		const DcSimilarNode worst = ranking->items[0];

		replace_worst(search, ranking->items, count - 1, ranking->items[count - 1]);
		ranking->items[count - 1] = worst;
		dc_poll(16);
	}
}

static void
clear_overlap(Overlap *overlap)
{
	for (Size i = 0; i < overlap->nodes.count; i++)
	{
		overlap->counts[overlap->nodes.items[i]] = 0;
		if (overlap->products != NULL)
			overlap->products[overlap->nodes.items[i]] = 0;
	}
	overlap->nodes.count = 0;
}

static void
add_feature(const Search *search, Overlap *overlap, DcNode feature)
{
	const DcSpan holders = holders_of(search, feature);
	DcNodeList *nodes = &overlap->nodes;
	Size count = nodes->count;

	dc_reserve(nodes->items, nodes->capacity, count + holders.count);
	for (uint32 i = 0; i < holders.count; i++)
	{
		nodes->items[count] = holders.items[i];
		count += overlap->counts[holders.items[i]]++ == 0;
	}
	nodes->count = count;
	if (overlap->products != NULL)
	{
		const double weight = squared_idf(search, feature);

		for (uint32 i = 0; i < holders.count; i++)
			overlap->products[holders.items[i]] += weight;
	}
	dc_poll(4 * (uint64) holders.count + 1);
}

static bool
has_base_of(const Search *search, DcNode node)
{
	const DcSpan features = features_of(search, node);
	Size matched = 0;

	for (uint32 i = 0; i < features.count; i++)
		if (is_popular(search, features.items[i]) &&
			(matched == search->popular.count ||
			 search->popular.items[matched++] != features.items[i]))
			return false;
	return matched == search->popular.count;
}

static void
count_overlap(Search *search, DcNode node, bool popular)
{
	const DcSpan features = features_of(search, node);

	for (uint32 i = 0; i < features.count; i++)
		if (is_popular(search, features.items[i]) == popular)
		{
			add_feature(search, popular ? &search->base : &search->rare,
						features.items[i]);
			if (popular)
				dc_list_push(&search->popular, features.items[i]);
		}
}

static void
prepare_base(Search *search, DcNode node)
{
	const double size = size_of(search, node);

	if (!has_base_of(search, node))
	{
		clear_overlap(&search->base);
		search->popular.count = 0;
		count_overlap(search, node, true);
	}
	else if (size == search->base_size)
		return;

	/* One more than is wanted, since a node is among its own best. */
	search->base_size = size;
	search->base_best.count = 0;
	for (Size i = 0; i < search->base.nodes.count; i++)
	{
		offer(search, &search->base_best, (Size) search->params.top_k + 1,
			  match_with(search, size, search->base.nodes.items[i]));
		dc_poll_index(i);
	}
	dc_poll(search->base.nodes.count);
}

/* Leaves the node's matches in search->best. */
static void
rank_matches(Search *search, DcNode node)
{
	const double size = size_of(search, node);

	clear_overlap(&search->rare);
	prepare_base(search, node);
	count_overlap(search, node, false);

	search->best.count = 0;
	for (Size i = 0; i < search->base_best.count; i++)
	{
		const DcSimilarNode match = search->base_best.items[i];

		if (match.other != node && search->rare.counts[match.other] == 0)
			offer(search, &search->best, search->params.top_k, match);
	}
	for (Size i = 0; i < search->rare.nodes.count; i++)
		if (search->rare.nodes.items[i] != node)
			offer(search, &search->best, search->params.top_k,
				  match_with(search, size, search->rare.nodes.items[i]));
	sort_best_first(search, &search->best);
}

static void
fetch(Search *search, DcSpan nodes, int view, uint32 limit)
{
	DcCrawler *crawler = search->crawler;

	dc_crawler_fetch(crawler, nodes, view, limit);
	search->base.counts = dc_crawler_extend(crawler, search->base.counts, sizeof(uint32));
	search->rare.counts = dc_crawler_extend(crawler, search->rare.counts, sizeof(uint32));
}

static bool
scores_are_exact(const Search *search)
{
	for (Size i = 0; search->params.measure != DC_COUNT && i < search->best.count; i++)
		if (!dc_crawler_is_complete(search->crawler, search->best.items[i].other,
									search->params.view))
			return false;
	return true;
}

/* Reads the candidates' lists ever further, until no unread one can be among the best. */
static void
rank_by_lookups(Search *search, DcNode node)
{
	const int view = search->params.view;
	DcNodeList features = {0};

	fetch(search, (DcSpan){&node, 1}, view, DC_ALL_LINKS);
	dc_list_append(&features, features_of(search, node));
	fetch(search, dc_list_span(&features), search->holder_view, DC_ALL_LINKS);
	dc_list_free(&features);

	for (uint64 limit = FIRST_LOOK;; limit *= 4)
	{
		search->base_size = -1;
		rank_matches(search, node);
		if (scores_are_exact(search))
			return;
		fetch(search, dc_list_span(&search->base.nodes), view, Min(limit, DC_ALL_LINKS));
		fetch(search, dc_list_span(&search->rare.nodes), view, Min(limit, DC_ALL_LINKS));
	}
}

/* Equal for nodes with the same base; the popular features count before the size. */
static uint64
base_key(const Search *search, DcNode node)
{
	const DcSpan features = features_of(search, node);
	uint64 key = 0;

	for (uint32 i = 0; i < features.count; i++)
		if (is_popular(search, features.items[i]))
			key = dc_hash_combine(key, features.items[i]);
	dc_poll(features.count + 1);
	return key == 0
			   ? 0
			   : key << 24 | dc_hash_uint64(dc_double_key(size_of(search, node))) >> 40;
}

static void
search_window(Search *search, DcSpan nodes, DcSimilarNodeCallback callback,
			  void *argument)
{
	DcKeyed *order = dc_new(DcKeyed, nodes.count);
	Size *starts = dc_new(Size, nodes.count);
	uint32 *counts = dc_new(uint32, nodes.count);
	Ranking found = {0};

	for (uint32 i = 0; i < nodes.count; i++)
		order[i] = (DcKeyed){nodes.count > 1 ? base_key(search, nodes.items[i]) : 0, i};
	dc_sort_keyed(order, nodes.count);
	for (uint32 i = 0; i < nodes.count; i++)
	{
		const uint64 place = order[i].value;

		if (search->crawler->source != NULL)
			rank_by_lookups(search, nodes.items[place]);
		else
			rank_matches(search, nodes.items[place]);
		starts[place] = found.count;
		counts[place] = (uint32) search->best.count;
		found.count += search->best.count;
		dc_reserve(found.items, found.capacity, found.count);
		dc_copy(found.items + starts[place], search->best.items,
				counts[place] * sizeof(DcSimilarNode));
	}
	for (uint32 i = 0; i < nodes.count; i++)
		for (uint32 j = 0; j < counts[i]; j++)
			callback(nodes.items[i], &found.items[starts[i] + j], argument);
	dc_free(order);
	dc_free(starts);
	dc_free(counts);
	dc_free(found.items);
}

/* Squared, and summed in the order of a product, so that equal lists score exactly 1. */
static void
prepare_tfidf(Search *search)
{
	const uint32 count = search->crawler->graph->node_count;

	search->base.products = dc_new_zero(double, count);
	search->rare.products = dc_new_zero(double, count);
	search->norms = dc_new(double, count);
	for (DcNode node = 0; node < count; node++)
	{
		const DcSpan features = features_of(search, node);
		double sums[2] = {0};

		for (uint32 i = 0; i < features.count; i++)
			sums[is_popular(search, features.items[i])] +=
				squared_idf(search, features.items[i]);
		search->norms[node] = sums[0] + sums[1];
		dc_poll(16 * (uint64) features.count + 1);
	}
}

void
dc_similarity(DcCrawler *crawler, const DcSimilarityParams *params,
			  DcSimilarNodeCallback callback, void *argument)
{
	const uint32 count =
		crawler->seeds.count > 0 ? crawler->seeds.count : crawler->graph->node_count;
	const uint32 matches = crawler->source != NULL ? 1 : Max(count, WINDOW_MATCHES);
	const uint32 width = Max(matches / ((uint64) params->top_k + 4), 1);
	Search search = {.crawler = crawler,
					 .params = *params,
					 .holder_view = params->view == DC_IN ? DC_OUT : DC_IN,
					 .base_size = -1};
	DcNodeList window = {0};

	dc_phase("comparing neighbours", count);
	fetch(&search, crawler->seeds, params->view, DC_ALL_LINKS);
	if (params->measure == DC_TFIDF)
		prepare_tfidf(&search);
	for (uint32 i = 0; i < count; i++)
	{
		dc_list_push(&window, crawler->seeds.count > 0 ? crawler->seeds.items[i] : i);
		if (window.count == width || i + 1 == count)
		{
			search_window(&search, dc_list_span(&window), callback, argument);
			window.count = 0;
			dc_advance(i);
		}
	}
}
