/*
 * similarity.c
 *	  Top-k co-citation and bibliographic coupling.
 *
 * Two nodes are co-cited if some node links to both, and coupled if both link to some
 * node.  See Flake, Tsioutsiouliklis and Zhukov (Methods for Mining Web Communities,
 * 2003).  To treat both cases alike, we call a node's neighbours in the chosen direction
 * its "features", and the nodes that have a feature its "holders".  Walking the holders
 * of a node's features counts what it shares with every other node.
 *
 * Doing that for every node takes time quadratic in the holders of a popular feature.
 * But nodes that have the same popular features, and the same size, get the same counts
 * and the same ranking from those features.  We call these counts the "base", and compute
 * them once.  Rare features can only raise a score, so a node's best matches are among
 * the best of the base and the holders of its rare features.
 *
 * For example, let one page link to 100,000 others, and a second page to just a and b
 * among them.  For co-citation, all but a and b have the first page as their only
 * feature, so its links are walked once instead of 100,000 times.  Node a reuses the same
 * counts, and walks only the two links of the second page to find b.
 *
 * Nodes are taken one window at a time, which bounds the memory for results:
 *
 * 1. Sort the window so that nodes with the same base are adjacent.
 * 2. For each node, rebuild the base if it differs from the last, count the rare
 *	  features, and keep the top k matches.
 * 3. Report the matches in the original order of the nodes.
 *
 * When lists are looked up through indexes, a candidate's size may be known only as a
 * lower bound.  See rank_by_lookups.
 */
#include "postgres.h"

#include <math.h>

#include "measure/similarity.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A feature with more holders than this is popular.  A higher limit makes rare features
 * dearer to walk, and a lower one lets fewer nodes share a base.  The exact value is
 * not critical.
 */
#define POPULAR_HOLDERS 128

/*
 * A window holds this many matches, or one per node if that is more.  A larger
 * window finds more nodes that share a base, and takes more memory.  The exact value
 * is not critical.
 */
#define WINDOW_MATCHES 65536

/*
 * With look-ups, the first round reads this many links of each candidate, and each later
 * round four times as many.  This trades queries against rows read, and does not affect
 * the result.
 */
#define FIRST_LOOKUP_LIMIT 16

/*
 * What the current node shares with each other node through some of its features.  The
 * arrays are indexed by node, and are zero for all nodes that are not in the list.
 */
typedef struct Overlap
{
	uint32 *counts;
	double *products; /* for TF-IDF */
	DcNodeList nodes; /* those with a count */
} Overlap;

/*
 * A list of matches.  While the best are being chosen, it is a heap with the worst on
 * top.  PostgreSQL's binaryheap is not used, because it allocates outside our memory
 * budget and holds only Datums, which are too small for a match.
 */
typedef struct MatchList
{
	DcSimilarNode *items;
	Size count;
	Size capacity;
} MatchList;

typedef struct Search
{
	DcCrawler *crawler;
	DcSimilarityParams params;
	int holder_view;
	double *norms; /* for TF-IDF: the squared length of each vector */

	DcNodeList popular; /* the features of the base */
	double base_size;	/* the size that base_best is for; negative if none */
	Overlap base;
	MatchList base_best;

	Overlap rare;
	MatchList best;
} Search;

static inline DcSpan
features_of(const Search *search, DcNode node)
{
	Assert(dc_crawler_is_complete(search->crawler, node, search->params.view));
	return dc_crawler_links(search->crawler, node, search->params.view);
}

static inline DcSpan
holders_of(const Search *search, DcNode feature)
{
	Assert(dc_crawler_is_complete(search->crawler, feature, search->holder_view));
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

/* All that a score needs to know about a node, apart from what it shares. */
static inline double
size_of(const Search *search, DcNode node)
{
	return search->norms != NULL
			   ? search->norms[node]
			   : dc_crawler_degree(search->crawler, node, search->params.view);
}

/*
 * Scores "other" against the current node, which has this size.  While the other's list
 * is incomplete, its size is a lower bound, so the score is an upper bound.
 */
static inline DcSimilarNode
score_match(const Search *search, double size, DcNode other)
{
	const uint32 shared = search->base.counts[other] + search->rare.counts[other];
	const double nodes = search->crawler->graph->node_count;
	const double other_size = size_of(search, other);
	double score = shared;

	Assert(shared > 0);
	switch (search->params.measure)
	{
		case DC_SIMILARITY_COUNT:
			break;
		case DC_SIMILARITY_JACCARD:
			score = shared / (size + Max(other_size, shared) - shared);
			break;
		case DC_SIMILARITY_DICE:
			score = 2.0 * shared / (size + Max(other_size, shared));
			break;
		case DC_SIMILARITY_TFIDF:
			score = (search->base.products[other] + search->rare.products[other]) /
					sqrt(size * other_size);
			score = Min(score, 1);
			break;
		case DC_SIMILARITY_PEARSON:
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

/* Removes the top of the heap, and sifts the new match down to its place. */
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

/* Keeps the match if it is among the best "limit" so far. */
static inline void
offer_match(const Search *search, MatchList *ranking, Size limit, DcSimilarNode match)
{
	Size hole = ranking->count;

	Assert(limit > 0 && ranking->count <= limit);
	if (match.score < search->params.min_score)
		return;
	if (ranking->count == limit)
	{
		if (is_worse(search, ranking->items[0], match))
			replace_worst(search, ranking->items, limit, match);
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
sort_best_first(const Search *search, MatchList *ranking)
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

/* Are the node's popular features exactly those of the current base? */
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

/* Adds the node's popular features to the base, or its other ones to the rare counts. */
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

/* Makes the base and its best matches fit this node, reusing what it can. */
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
		offer_match(search, &search->base_best, (Size) search->params.top_k + 1,
					score_match(search, size, search->base.nodes.items[i]));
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
			offer_match(search, &search->best, search->params.top_k, match);
	}
	for (Size i = 0; i < search->rare.nodes.count; i++)
		if (search->rare.nodes.items[i] != node)
			offer_match(search, &search->best, search->params.top_k,
						score_match(search, size, search->rare.nodes.items[i]));
	sort_best_first(search, &search->best);
}

/* Fetching may turn up new nodes, so the counts must grow with it. */
static void
fetch_lists(Search *search, DcSpan nodes, int view, uint32 limit)
{
	DcCrawler *crawler = search->crawler;

	dc_crawler_fetch(crawler, nodes, view, limit);
	search->base.counts =
		dc_crawler_grow_array(crawler, search->base.counts, sizeof(uint32));
	search->rare.counts =
		dc_crawler_grow_array(crawler, search->rare.counts, sizeof(uint32));
}

static bool
scores_are_exact(const Search *search)
{
	for (Size i = 0;
		 search->params.measure != DC_SIMILARITY_COUNT && i < search->best.count; i++)
		if (!dc_crawler_is_complete(search->crawler, search->best.items[i].other,
									search->params.view))
			return false;
	return true;
}

/*
 * Ranks a node's matches without reading the long lists of poor candidates.  A candidate
 * whose list is incomplete gets an upper bound as its score.  So once all the best
 * matches have complete lists, no other candidate can overtake them.  Until then, each
 * round reads further into the lists.
 */
static void
rank_by_lookups(Search *search, DcNode node)
{
	const int view = search->params.view;
	DcNodeList features = {0};

	fetch_lists(search, (DcSpan){&node, 1}, view, DC_ALL_LINKS);
	dc_list_append(&features, features_of(search, node));
	fetch_lists(search, dc_list_span(&features), search->holder_view, DC_ALL_LINKS);
	dc_list_free(&features);

	for (uint64 limit = FIRST_LOOKUP_LIMIT;; limit *= 4)
	{
		search->base_size = -1;
		rank_matches(search, node);
		if (scores_are_exact(search))
			return;
		fetch_lists(search, dc_list_span(&search->base.nodes), view,
					Min(limit, DC_ALL_LINKS));
		fetch_lists(search, dc_list_span(&search->rare.nodes), view,
					Min(limit, DC_ALL_LINKS));
	}
}

/*
 * A sort key that is equal for nodes with the same base.  The high 40 bits hash the
 * popular features and the low 24 the size, so nodes that can at least share their counts
 * stay together.  A collision only costs time.
 */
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
	MatchList found = {0};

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

/*
 * Computes the squared norms.  Popular and rare features are summed separately, as they
 * are in a product, so that nodes with equal lists score exactly 1.
 */
static void
prepare_tfidf(Search *search)
{
	const uint32 count = search->crawler->graph->node_count;

	Assert(search->crawler->source == NULL);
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

	/* The 4 roughly allows for the window's own arrays, which have one entry per node. */
	const uint32 width = Max(matches / ((uint64) params->top_k + 4), 1);
	Search search = {.crawler = crawler,
					 .params = *params,
					 .holder_view = params->view == DC_IN ? DC_OUT : DC_IN,
					 .base_size = -1};
	DcNodeList window = {0};

	dc_phase("comparing neighbours", count);
	fetch_lists(&search, crawler->seeds, params->view, DC_ALL_LINKS);
	if (params->measure == DC_SIMILARITY_TFIDF)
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
