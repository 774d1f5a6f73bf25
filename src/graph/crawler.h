/*
 * crawler.h
 *	  A graph that is read as it is explored, for the methods that start from seeds.
 *
 * A crawler either wraps a whole graph, or asks a link source for the lists it needs and
 * numbers nodes as they turn up.  An algorithm gives the same result on both if it
 * fetches lists before it reads them, and orders nodes only by dc_crawler_precedes or by
 * their places in lists, which are in id order.
 */
#ifndef DC_CRAWLER_H
#define DC_CRAWLER_H

#include "graph/build/dictionary.h"
#include "graph/graph.h"

#define DC_ALL_LINKS PG_UINT32_MAX

typedef struct DcCrawler DcCrawler;

typedef struct DcLinkSource
{
	/*
	 * Calls dc_crawler_add_row for the rows that have one of the nodes at that end: up to
	 * "limit" for each node, or all if that is 0.
	 */
	void (*read)(DcCrawler *crawler, DcSpan nodes, int end, uint64 limit);

	/* As dc_crawler_subgraph and dc_crawler_volume. */
	DcGraph *(*subgraph)(DcCrawler *crawler, DcSpan nodes, int views);
	uint64 (*volume)(DcCrawler *crawler, uint64 limit);
} DcLinkSource;

typedef struct DcCrawledList
{
	uint64 start; /* in the crawler's links */
	uint32 count; /* until it is complete, a lower bound */
	bool complete;
} DcCrawledList;

struct DcCrawler
{
	DcGraph *graph; /* with a source, only node_count and ids are set, and grow */
	int views;
	DcSpan seeds;				/* in id order */
	const DcLinkSource *source; /* NULL for a whole graph */

	DcDictionary *numbers;
	Size id_capacity;
	Size text_capacity;
	DcCrawledList *lists[3]; /* by view / 2 */
	DcNodeList links;
	struct DcCrawledRow *rows; /* of the batch being read */
	Size row_count;
	Size row_capacity;
};

extern DcCrawler *dc_crawler_whole(DcGraph *graph, int views, DcSpan seeds);
extern DcCrawler *dc_crawler_create(const DcLinkSource *source, int views, bool integers);

/* For sources.  A key is the printed id, or the bytes of an int64. */
extern DcNode dc_crawler_add_node(DcCrawler *crawler, DcBytes key);

/* "position" is that of the row's node in the batch; "other" may be DC_NO_NODE. */
extern void dc_crawler_add_row(DcCrawler *crawler, uint32 position, DcNode other);

/*
 * Afterwards each node's list is complete, or known to be longer than "limit".  The nodes
 * are distinct.  Spans from dc_crawler_links last until the next fetch.
 */
extern void dc_crawler_fetch(DcCrawler *crawler, DcSpan nodes, int view, uint32 limit);

/*
 * The nodes within "depth" links of the start in any of the crawler's views, in id order.
 */
extern DcNodeList dc_crawler_around(DcCrawler *crawler, DcSpan start, uint32 depth);

/* Into id order, dropping repeats. */
extern void dc_crawler_sort(const DcCrawler *crawler, DcNodeList *nodes);

/* As dc_subgraph, for nodes in id order, with the crawler's views. */
extern DcGraph *dc_crawler_subgraph(DcCrawler *crawler, DcSpan nodes);

/* The sum of all undirected degrees, or "limit" if that is lower. */
extern uint64 dc_crawler_volume(DcCrawler *crawler, uint64 limit);

/* Returns the array, which may be NULL, with an item for each node; new ones are zero. */
extern void *dc_crawler_extend(const DcCrawler *crawler, void *array, Size item_size);

extern int dc_crawler_compare_ids(const DcCrawler *crawler, DcNode a, DcNode b);

static inline bool
dc_crawler_precedes(const DcCrawler *crawler, DcNode a, DcNode b)
{
	return crawler->source == NULL ? a < b : dc_crawler_compare_ids(crawler, a, b) < 0;
}

static inline bool
dc_crawler_is_complete(const DcCrawler *crawler, DcNode node, int view)
{
	return crawler->source == NULL || crawler->lists[view / 2][node].complete;
}

static inline const DcAdjacency *
dc_graph_view(const DcGraph *graph, int view)
{
	return view == DC_OUT ? &graph->out : view == DC_IN ? &graph->in : &graph->undirected;
}

/* A lower bound, if the list is not complete. */
static inline uint32
dc_crawler_degree(const DcCrawler *crawler, DcNode node, int view)
{
	return crawler->source == NULL ? dc_degree(dc_graph_view(crawler->graph, view), node)
								   : crawler->lists[view / 2][node].count;
}

/* The list must be complete. */
static inline DcSpan
dc_crawler_links(const DcCrawler *crawler, DcNode node, int view)
{
	if (crawler->source == NULL)
		return dc_neighbors(dc_graph_view(crawler->graph, view), node);
	return (DcSpan){crawler->links.items + crawler->lists[view / 2][node].start,
					crawler->lists[view / 2][node].count};
}

#endif
