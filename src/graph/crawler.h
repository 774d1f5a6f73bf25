/*
 * crawler.h
 *	  A graph that is read as it is explored, for the methods that start from seeds.
 *
 * Such a method should cost what the neighbourhood of its seeds costs, however large the
 * table is.  So a crawler asks a link source, which looks rows up through indexes, for
 * just the lists that the method needs, and numbers the nodes as they turn up.  A
 * crawler can also wrap a whole graph that is already loaded, so that each method is
 * written only once.
 *
 * A method gives the same result on both kinds if it keeps two rules:
 *
 * 1. It calls dc_crawler_fetch for a list before it reads the list.
 * 2. It never orders nodes by their numbers, which with a link source depend on the order
 *    of discovery.  It uses dc_crawler_precedes, or the places of the nodes in a list,
 *    since lists are in id order.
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
	 * Calls dc_crawler_add_row for the rows that have one of the nodes at the given end.
	 * It reads up to "limit" rows per node, or all of them if "limit" is 0.
	 */
	void (*read)(DcCrawler *crawler, DcSpan nodes, int end, uint64 limit);

	/* These do the work of dc_crawler_subgraph and dc_crawler_volume. */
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
	DcGraph *graph; /* with a source, it has only node_count and ids, which grow */
	int views;
	DcSpan seeds;				/* in id order */
	const DcLinkSource *source; /* NULL for a whole graph */

	/* The rest is used only with a source. */
	DcDictionary *numbers; /* from ids to node numbers */
	Size id_capacity;
	Size text_capacity;
	DcCrawledList *lists[3];   /* indexed by view / 2, and then by node */
	DcNodeList links;		   /* all complete lists, one after another */
	struct DcCrawledRow *rows; /* of the batch being read */
	Size row_count;
	Size row_capacity;
};

extern DcCrawler *dc_crawler_wrap_graph(DcGraph *graph, int views, DcSpan seeds);
extern DcCrawler *dc_crawler_create(const DcLinkSource *source, int views, bool integers);

/* For link sources.  The lists that have been read stay. */
extern void dc_crawler_set_views(DcCrawler *crawler, int views);

/*
 * For link sources.  Returns the number of a node, and adds the node if it is new.  The
 * key is the printed id, or the bytes of an int64.
 */
extern DcNode dc_crawler_add_node(DcCrawler *crawler, DcBytes key);

/*
 * For link sources.  Reports a row of the node at "position" in the batch being read.
 * "other" is the node at the far end, or DC_NO_NODE if that is NULL.
 */
extern void dc_crawler_add_row(DcCrawler *crawler, uint32 position, DcNode other);

/*
 * Reads until each node's list is either complete or known to be longer than "limit".
 * The nodes must be distinct.  This invalidates earlier results of dc_crawler_links.
 */
extern void dc_crawler_fetch(DcCrawler *crawler, DcSpan nodes, int view, uint32 limit);

/*
 * Returns the nodes within "depth" links of the start, in id order.  Links are followed
 * in all of the crawler's views.
 */
extern DcNodeList dc_crawler_nodes_within(DcCrawler *crawler, DcSpan start, uint32 depth);

/*
 * Returns up to "count" of the nodes nearest to the seeds, along the view.  Nodes with
 * more than "limit" links in it are passed over, so the lists of all others are complete.
 */
extern DcNodeList dc_crawler_nearest(DcCrawler *crawler, int view, uint32 count,
									 uint32 limit);

/* Sorts nodes into id order, and drops repeats. */
extern void dc_crawler_sort_distinct(const DcCrawler *crawler, DcNodeList *nodes);

/* Like dc_subgraph, with the crawler's views.  The nodes must be in id order. */
extern DcGraph *dc_crawler_subgraph(DcCrawler *crawler, DcSpan nodes);

/* The sum of all undirected degrees, or "limit" if that is lower. */
extern uint64 dc_crawler_volume(DcCrawler *crawler, uint64 limit);

/*
 * Grows an array, which may be NULL, to at least one item per node known so far, and
 * returns it.  The new items are zero.
 */
extern void *dc_crawler_grow_array(const DcCrawler *crawler, void *array, Size item_size);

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
	Assert(view == DC_OUT || view == DC_IN || view == DC_UNDIRECTED);
	return view == DC_OUT ? &graph->out : view == DC_IN ? &graph->in : &graph->undirected;
}

/* Returns the length of a node's list, or a lower bound if the list is not complete. */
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
