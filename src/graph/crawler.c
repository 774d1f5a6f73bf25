/*
 * crawler.c
 *	  Turns batches of looked-up rows into neighbour lists.
 *
 * A fetch has these stages:
 *
 * 1. Pick the nodes whose lists are neither complete nor known to be too long.
 * 2. Ask the link source for their rows in one batch, up to a limit per node.
 * 3. Group the rows by node, drop loops, NULLs and repeats, and sort them by id.
 * 4. If a node had fewer rows than the limit, its list is complete and is kept.
 *    Otherwise we keep only the number of distinct neighbours, as a lower bound of
 *    its degree.
 *
 * The limit spares us reading all the rows of a hub just to learn that it is one.  But it
 * counts rows, and rows may repeat, so a batch can leave the question open.  We then go
 * back to stage 1 with a higher limit.
 *
 * For example, a caller wants lists of up to 2 links, so we ask for 6 rows per node.  A
 * node with the rows a, b is complete.  One with a, b, c, d, e, f has at least 6 links,
 * which is too many.  One with a, a, a, a, b, b may or may not have more, and is read
 * again with a limit of 24.
 */
#include "postgres.h"

#include "graph/crawler.h"
#include "graph/subgraph.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * The first batch allows for every link to occur twice, and each further one reads four
 * times as many rows.  Higher values read more of each hub, and lower ones need more
 * queries when rows repeat.  They do not affect the results.
 */
#define FIRST_ROWS_PER_LINK 2
#define ROW_LIMIT_GROWTH 4

typedef struct DcCrawledRow
{
	uint32 position; /* of its node in the batch */
	DcNode other;
} DcCrawledRow;

DcCrawler *
dc_crawler_wrap_graph(DcGraph *graph, int views, DcSpan seeds)
{
	DcCrawler *crawler = dc_new(DcCrawler, 1);

	*crawler = (DcCrawler){.graph = graph, .views = views, .seeds = seeds};
	return crawler;
}

DcCrawler *
dc_crawler_create(const DcLinkSource *source, int views, bool integers)
{
	DcCrawler *crawler =
		dc_crawler_wrap_graph(dc_new_zero(DcGraph, 1), views, (DcSpan){0});
	DcIds *ids = &crawler->graph->ids[DC_SOURCE];

	crawler->source = source;
	crawler->numbers = dc_dictionary_create();
	if (integers)
		ids->integers = dc_new(int64, 0);
	else
		ids->offsets = dc_new_zero(uint64, 1);
	return crawler;
}

void *
dc_crawler_grow_array(const DcCrawler *crawler, void *array, Size item_size)
{
	const Size old = array == NULL ? 0 : dc_block_size(array) / item_size;
	Size count = crawler->graph->node_count;

	if (array != NULL && count <= old)
		return array;

	/* More nodes will turn up, so leave some room for them. */
	if (crawler->source != NULL)
		count += count / 4;
	array = dc_resize(array, count, item_size);
	dc_fill((char *) array + old * item_size, 0, (count - old) * item_size);
	return array;
}

void
dc_crawler_set_views(DcCrawler *crawler, int views)
{
	Assert(crawler->source != NULL);
	crawler->views = views;
	for (int view = DC_OUT; view <= DC_UNDIRECTED; view *= 2)
		if (views & view)
			crawler->lists[view / 2] = dc_crawler_grow_array(
				crawler, crawler->lists[view / 2], sizeof(DcCrawledList));
}

DcNode
dc_crawler_add_node(DcCrawler *crawler, DcBytes key)
{
	DcIds *ids = &crawler->graph->ids[DC_SOURCE];
	const DcNode node = dc_dictionary_add(crawler->numbers, key);

	if (node < ids->count)
		return node;
	Assert(node == ids->count);
	Assert(ids->integers == NULL || key.length == sizeof(int64));
	crawler->graph->node_count = ++ids->count;
	if (ids->integers != NULL)
	{
		dc_reserve(ids->integers, crawler->id_capacity, ids->count);
		memcpy(&ids->integers[node], key.data, sizeof(int64));
	}
	else
	{
		dc_reserve(ids->offsets, crawler->id_capacity, (Size) ids->count + 1);
		ids->offsets[node + 1] = ids->offsets[node] + key.length;
		dc_reserve(ids->text, crawler->text_capacity, ids->offsets[node + 1]);
		memcpy(ids->text + ids->offsets[node], key.data, key.length);
	}
	dc_crawler_set_views(crawler, crawler->views);
	return node;
}

void
dc_crawler_add_row(DcCrawler *crawler, uint32 position, DcNode other)
{
	dc_reserve(crawler->rows, crawler->row_capacity, crawler->row_count + 1);
	crawler->rows[crawler->row_count++] = (DcCrawledRow){position, other};
}

int
dc_crawler_compare_ids(const DcCrawler *crawler, DcNode a, DcNode b)
{
	const DcIds *ids = &crawler->graph->ids[DC_SOURCE];

	return dc_compare_ids(dc_ids_get(ids, a), dc_ids_get(ids, b));
}

static int
compare_nodes(const void *a, const void *b, void *crawler)
{
	return dc_crawler_compare_ids(crawler, *(const DcNode *) a, *(const DcNode *) b);
}

void
dc_crawler_sort_distinct(const DcCrawler *crawler, DcNodeList *nodes)
{
	Size kept = 0;

	if (crawler->source == NULL)
		dc_sort_uint32(nodes->items, nodes->count);
	else
		qsort_interruptible(nodes->items, nodes->count, sizeof(DcNode), compare_nodes,
							(void *) crawler);
	for (Size i = 0; i < nodes->count; i++)
		if (kept == 0 || nodes->items[i] != nodes->items[kept - 1])
			nodes->items[kept++] = nodes->items[i];
	nodes->count = kept;
}

static int
compare_rows(const void *left, const void *right, void *argument)
{
	const DcCrawledRow *a = left;
	const DcCrawledRow *b = right;

	return (a->position > b->position) - (a->position < b->position);
}

/* Stages 3 and 4 for the rows of one node. */
static void
store_list(DcCrawler *crawler, DcNode node, DcCrawledList *list, const DcCrawledRow *rows,
		   Size row_count, uint64 row_limit)
{
	DcNodeList others = {0};

	for (Size i = 0; i < row_count; i++)
		if (rows[i].other != node && rows[i].other != DC_NO_NODE)
			dc_list_push(&others, rows[i].other);
	dc_crawler_sort_distinct(crawler, &others);
	*list = (DcCrawledList){crawler->links.count, (uint32) others.count,
							row_limit == 0 || row_count < row_limit};
	if (list->complete)
		dc_list_append(&crawler->links, dc_list_span(&others));
	dc_list_free(&others);
}

/* Stage 2, and the grouping by node.  The undirected view needs the rows at both ends. */
static void
read_batch(DcCrawler *crawler, DcSpan nodes, int view, uint64 row_limit)
{
	Size end = 0;

	crawler->row_count = 0;
	dc_reserve(crawler->rows, crawler->row_capacity, 1);
	if (view != DC_IN)
		crawler->source->read(crawler, nodes, DC_SOURCE, row_limit);
	if (view != DC_OUT)
		crawler->source->read(crawler, nodes, DC_TARGET, row_limit);
	qsort_interruptible(crawler->rows, crawler->row_count, sizeof(DcCrawledRow),
						compare_rows, NULL);

	for (uint32 position = 0; position < nodes.count; position++)
	{
		const DcNode node = nodes.items[position];
		const Size start = end;

		while (end < crawler->row_count && crawler->rows[end].position == position)
			end++;
		store_list(crawler, node, &crawler->lists[view / 2][node], crawler->rows + start,
				   end - start, row_limit);
	}
	Assert(end == crawler->row_count);
}

void
dc_crawler_fetch(DcCrawler *crawler, DcSpan nodes, int view, uint32 limit)
{
	uint64 row_limit =
		limit == DC_ALL_LINKS ? 0 : FIRST_ROWS_PER_LINK * ((uint64) limit + 1);
	DcNodeList wanted = {0};

	if (crawler->source == NULL)
		return;
	Assert(crawler->views & view);

	/* Repeated rows can fill the limit before the list is known to be long. */
	do
	{
		wanted.count = 0;
		for (uint32 i = 0; i < nodes.count; i++)
			if (!dc_crawler_is_complete(crawler, nodes.items[i], view) &&
				dc_crawler_degree(crawler, nodes.items[i], view) <= limit)
				dc_list_push(&wanted, nodes.items[i]);
		dc_poll(nodes.count);
		if (wanted.count > 0)
			read_batch(crawler, dc_list_span(&wanted), view, row_limit);
		row_limit *= ROW_LIMIT_GROWTH;
	} while (wanted.count > 0);
	dc_list_free(&wanted);
}

static void
add_unseen(DcNodeList *reached, bool *seen, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
		if (!seen[nodes.items[i]])
		{
			seen[nodes.items[i]] = true;
			dc_list_push(reached, nodes.items[i]);
		}
	dc_poll(nodes.count + 1);
}

DcNodeList
dc_crawler_nodes_within(DcCrawler *crawler, DcSpan start, uint32 depth)
{
	bool *seen = dc_crawler_grow_array(crawler, NULL, sizeof(bool));
	DcNodeList reached = {0};
	Size first = 0;

	dc_phase("crawling from the seeds", depth);
	add_unseen(&reached, seen, start);
	for (uint32 level = 0; level < depth && first < reached.count; level++)
	{
		const Size end = reached.count;

		dc_advance(level);
		for (int view = DC_OUT; view <= DC_UNDIRECTED; view *= 2)
		{
			if (!(crawler->views & view))
				continue;
			dc_crawler_fetch(crawler, (DcSpan){reached.items + first, end - first}, view,
							 DC_ALL_LINKS);
			seen = dc_crawler_grow_array(crawler, seen, sizeof(bool));
			for (Size i = first; i < end; i++)
				add_unseen(&reached, seen,
						   dc_crawler_links(crawler, reached.items[i], view));
		}
		first = end;
	}
	dc_free(seen);
	dc_crawler_sort_distinct(crawler, &reached);
	return reached;
}

DcNodeList
dc_crawler_nearest(DcCrawler *crawler, int view, uint32 count, uint32 limit)
{
	bool *seen = dc_crawler_grow_array(crawler, NULL, sizeof(bool));
	DcNodeList reached = {0};
	DcNodeList nearest = {0};

	add_unseen(&reached, seen, crawler->seeds);
	for (Size first = 0, end; first < Min(reached.count, count); first = end)
	{
		end = Min(reached.count, count);
		dc_crawler_fetch(crawler, (DcSpan){reached.items + first, end - first}, view,
						 limit);
		seen = dc_crawler_grow_array(crawler, seen, sizeof(bool));
		for (Size i = first; i < end; i++)
			if (dc_crawler_degree(crawler, reached.items[i], view) <= limit)
			{
				dc_list_push(&nearest, reached.items[i]);
				add_unseen(&reached, seen,
						   dc_crawler_links(crawler, reached.items[i], view));
			}
	}
	dc_free(seen);
	dc_list_free(&reached);
	return nearest;
}

DcGraph *
dc_crawler_subgraph(DcCrawler *crawler, DcSpan nodes)
{
	return crawler->source == NULL
			   ? dc_subgraph(crawler->graph, nodes)
			   : crawler->source->subgraph(crawler, nodes, crawler->views);
}

uint64
dc_crawler_volume(DcCrawler *crawler, uint64 limit)
{
	Assert(crawler->source != NULL || crawler->graph->undirected.offsets != NULL);
	if (crawler->source != NULL)
		return crawler->source->volume(crawler, limit);
	return Min(crawler->graph->undirected.offsets[crawler->graph->node_count], limit);
}
