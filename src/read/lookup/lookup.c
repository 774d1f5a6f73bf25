/*
 * lookup.c
 *	  Fetches a crawler's links by index look-ups.
 *
 * A search around a few seeds reads only a tiny part of a large table.  The crawler asks
 * for the links of many nodes at once, and each batch goes to a prepared query as an
 * array of ids.  There is one such query for each end of an edge that has an index
 * (lookup_plan.c).
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "graph/subgraph.h"
#include "read/edge_sink.h"
#include "read/find_node.h"
#include "read/lookup/lookup.h"
#include "read/lookup/lookup_plan.h"
#include "support/progress.h"

/*
 * The most ids in one look-up, which keeps its array small.  The value is not critical.
 */
#define BATCH_NODES 4096

typedef struct Lookup
{
	DcLinkSource base;
	DcCrawler *crawler;
	DcEdgeSource *edges;
	Oid key_type;
	SPIPlanPtr plans[2]; /* by end; NULL without an index */
	MemoryContext batch_context;
} Lookup;

/* Enough nodes to show how links are listed.  Hubs would be slow to read. */
#define SURROUNDING_NODES 96
#define MOST_SURROUNDING_LINKS 256

/* What the rows of one look-up go to. */
typedef struct Batch
{
	const Lookup *lookup;
	int end;
	uint32 first; /* position of the current array's first node among all */
	bool *marks;
	DcEdgeSink sink;
} Batch;

/* The bytes by which the crawler knows an id.  An integer's are those of *id itself. */
static DcBytes
crawler_key(const DcId *id)
{
	return id->bytes.data != NULL
			   ? id->bytes
			   : (DcBytes){(const char *) &id->integer, sizeof(id->integer)};
}

/* Returns a node's id as a value of the look-up's key type. */
static Datum
value_of_node(const Lookup *lookup, DcNode node)
{
	const DcIds *ids = &lookup->crawler->graph->ids[DC_SOURCE];
	DcBytes id;

	if (ids->integers != NULL)
		return Int64GetDatum(ids->integers[node]);
	id = dc_ids_text(ids, node);
	if (lookup->key_type == UUIDOID)
		return DirectFunctionCall1(uuid_in,
								   CStringGetDatum(pnstrdup(id.data, id.length)));
	return PointerGetDatum(cstring_to_text_with_len(id.data, (int) id.length));
}

static ParamListInfo
make_parameters(const Lookup *lookup, DcSpan nodes, uint64 limit)
{
	ParamListInfo parameters = makeParamList(2);
	Datum *values = palloc(nodes.count * sizeof(Datum));
	int16 length;
	bool by_value;
	char alignment;

	for (uint32 i = 0; i < nodes.count; i++)
		values[i] = value_of_node(lookup, nodes.items[i]);
	get_typlenbyvalalign(lookup->key_type, &length, &by_value, &alignment);
	parameters->params[0] = (ParamExternData){
		PointerGetDatum(construct_array(values, (int) nodes.count, lookup->key_type,
										length, by_value, alignment)),
		false, PARAM_FLAG_CONST, get_array_type(lookup->key_type)};
	parameters->params[1] = (ParamExternData){Int64GetDatum((int64) limit), limit == 0,
											  PARAM_FLAG_CONST, INT8OID};
	return parameters;
}

static void
look_up(Batch *batch, DcSpan nodes, uint64 limit, DcRowCallback callback)
{
	const Lookup *lookup = batch->lookup;

	for (batch->first = 0; batch->first < nodes.count; batch->first += BATCH_NODES)
	{
		MemoryContext caller_context = MemoryContextSwitchTo(lookup->batch_context);
		DcSpan part = {nodes.items + batch->first,
					   Min(nodes.count - batch->first, BATCH_NODES)};

		dc_scan_plan(lookup->plans[batch->end], make_parameters(lookup, part, limit), 0,
					 callback, batch);
		MemoryContextSwitchTo(caller_context);
		MemoryContextReset(lookup->batch_context);
	}
}

static uint32
position_of_row(const Batch *batch, const Datum *values)
{
	return batch->first +
		   (uint32) DatumGetInt64(values[batch->lookup->edges->weighted ? 3 : 2]) - 1;
}

static void
receive_link(const Datum *values, const bool *nulls, void *argument)
{
	const Batch *batch = argument;
	const int far_end = 1 - batch->end;
	DcCrawler *crawler = batch->lookup->crawler;
	DcNode other = DC_NO_NODE;

	if (!nulls[far_end])
	{
		const DcId id = dc_id_of(&batch->lookup->edges->types[far_end], values[far_end]);

		other = dc_crawler_add_node(crawler, crawler_key(&id));
	}
	dc_crawler_add_row(crawler, position_of_row(batch, values), other);
}

static void
read_links(DcCrawler *crawler, DcSpan nodes, int end, uint64 limit)
{
	Batch batch = {.lookup = (const Lookup *) crawler->source, .end = end};

	look_up(&batch, nodes, limit, receive_link);
}

static void
receive_inner_edge(const Datum *values, const bool *nulls, void *argument)
{
	Batch *batch = argument;
	const int far_end = 1 - batch->end;
	DcNode other;
	DcId id;

	if (nulls[far_end])
		return;
	id = dc_id_of(&batch->lookup->edges->types[far_end], values[far_end]);
	other = dc_dictionary_find(batch->lookup->crawler->numbers, crawler_key(&id));
	if (other != DC_NO_NODE && batch->marks[other])
		dc_sink_add_row(&batch->sink, values, nulls);
}

/* Adds a row without a target, so that the node stays even if it has no edge. */
static void
add_lone_node(const Lookup *lookup, DcEdgeList *list, DcNode node)
{
	const DcIdType type = {lookup->edges->types[DC_SOURCE].kind, lookup->key_type,
						   InvalidOid};
	MemoryContext caller_context = MemoryContextSwitchTo(lookup->batch_context);

	dc_edge_set_datum(list, dc_edge_list_add(list, 0), DC_SOURCE, &type,
					  value_of_node(lookup, node));
	MemoryContextSwitchTo(caller_context);
	MemoryContextReset(lookup->batch_context);
	dc_poll(16);
}

DcGraph *
dc_look_up_subgraph(DcCrawler *crawler, DcSpan nodes, int views)
{
	const Lookup *lookup = (const Lookup *) crawler->source;
	Batch batch = {.lookup = lookup,
				   .end = DC_SOURCE,
				   .marks = dc_crawler_grow_array(crawler, NULL, sizeof(bool)),
				   .sink = dc_edge_sink(lookup->edges)};

	dc_phase("reading edges", 0);
	for (uint32 i = 0; i < nodes.count; i++)
	{
		batch.marks[nodes.items[i]] = true;
		add_lone_node(lookup, batch.sink.list, nodes.items[i]);
	}
	look_up(&batch, nodes, 0, receive_inner_edge);
	dc_free(batch.marks);
	return dc_sink_finish(&batch.sink, views);
}

/* Makes a graph of the out-links among the nodes, from lists that have been read. */
static DcGraph *
gather_out_links(DcCrawler *crawler, DcSpan nodes)
{
	const DcIds *ids = &crawler->graph->ids[DC_SOURCE];
	bool *marks = dc_crawler_grow_array(crawler, NULL, sizeof(bool));
	DcEdgeSink sink = dc_edge_sink(((const Lookup *) crawler->source)->edges);

	for (uint32 i = 0; i < nodes.count; i++)
		marks[nodes.items[i]] = true;
	for (uint32 i = 0; i < nodes.count; i++)
	{
		const DcId source = dc_ids_get(ids, nodes.items[i]);
		const DcSpan targets = dc_crawler_links(crawler, nodes.items[i], DC_OUT);

		for (uint32 j = 0; j < targets.count; j++)
		{
			const DcId target = dc_ids_get(ids, targets.items[j]);

			if (marks[targets.items[j]])
				dc_sink_ids(&sink, &source, &target, 0);
		}
		dc_poll(targets.count + 1);
	}
	dc_free(marks);
	return dc_sink_finish(&sink, DC_OUT);
}

/*
 * The out-links come first, since a search that follows them would read them anyway.  But
 * where the smaller id is always the source, they may lead nowhere.
 */
DcGraph *
dc_look_around_seeds(DcCrawler *crawler)
{
	DcNodeList nodes =
		dc_crawler_nearest(crawler, DC_OUT, SURROUNDING_NODES, MOST_SURROUNDING_LINKS);
	DcGraph *graph;

	if (nodes.count < SURROUNDING_NODES / 2 &&
		((const Lookup *) crawler->source)->plans[DC_TARGET] != NULL)
	{
		dc_list_free(&nodes);
		dc_crawler_set_views(crawler, DC_OUT | DC_UNDIRECTED);
		nodes = dc_crawler_nearest(crawler, DC_UNDIRECTED, SURROUNDING_NODES,
								   MOST_SURROUNDING_LINKS);
		dc_crawler_set_views(crawler, DC_OUT);
		dc_crawler_fetch(crawler, dc_list_span(&nodes), DC_OUT, DC_ALL_LINKS);
	}
	graph = gather_out_links(crawler, dc_list_span(&nodes));
	dc_list_free(&nodes);
	return graph;
}

/*
 * Returns the sum of all degrees, or "limit" if it is more.  It reads the first rows of
 * the edges, four times as many each time, until they reach the limit or end.
 */
static uint64
read_volume(DcCrawler *crawler, uint64 limit)
{
	DcEdgeSource *edges = ((const Lookup *) crawler->source)->edges;
	SPIPlanPtr plan = dc_prepare(edges->query, 0, NULL, CURSOR_OPT_FAST_PLAN);

	for (uint64 rows = limit + 1;; rows *= 4)
	{
		DcEdgeSink sink = dc_edge_sink(edges);
		DcGraph *graph;
		uint64 volume;
		bool ended;

		dc_scan_plan(plan, NULL, rows, dc_sink_row, &sink);
		graph = dc_sink_finish(&sink, DC_UNDIRECTED);
		volume = graph->undirected.offsets[graph->node_count];
		ended = graph->input.rows < rows;
		dc_graph_free(graph);
		if (ended || volume >= limit)
			return Min(volume, limit);
	}
}

/* Returns DC_NO_NODE if no id of the key's type is printed like that. */
static DcNode
add_seed(const Lookup *lookup, const char *seed)
{
	DcId id = {.bytes = dc_bytes_of(seed)};

	if (lookup->key_type == UUIDOID)
		id = dc_id_of(&lookup->edges->types[DC_SOURCE],
					  DirectFunctionCall1(uuid_in, CStringGetDatum(seed)));
	else if (lookup->key_type == INT8OID && dc_parse_integer_id(seed, &id.integer))
		id.bytes = (DcBytes){0};
	else if (lookup->key_type == INT8OID ||
			 (lookup->key_type == BPCHAROID && id.bytes.length > 0 &&
			  seed[id.bytes.length - 1] == ' '))
		return DC_NO_NODE;
	return dc_crawler_add_node(lookup->crawler, crawler_key(&id));
}

static void
mark_seed_as_present(const Datum *values, const bool *nulls, void *argument)
{
	Batch *batch = argument;

	batch->marks[position_of_row(batch, values)] = true;
}

/*
 * Returns false if it would take a missing index to tell whether a seed is in the graph.
 */
static bool
find_seeds(const Lookup *lookup, List *seeds)
{
	Batch batch = {.lookup = lookup, .marks = dc_new_zero(bool, list_length(seeds))};
	bool *known = dc_new(bool, list_length(seeds));
	DcNodeList nodes = {0};

	for (int i = 0; i < list_length(seeds); i++)
	{
		const DcNode node = add_seed(lookup, list_nth(seeds, i));

		known[i] = node != DC_NO_NODE;
		if (known[i])
			dc_list_push(&nodes, node);
		dc_poll(32);
	}
	for (batch.end = DC_SOURCE; batch.end <= DC_TARGET; batch.end++)
		if (lookup->plans[batch.end] != NULL)
			look_up(&batch, dc_list_span(&nodes), 1, mark_seed_as_present);

	nodes.count = 0;
	for (int i = 0, position = 0; i < list_length(seeds); i++)
	{
		if (!known[i])
			continue;
		known[i] = batch.marks[position];
		if (known[i])
			nodes.items[nodes.count++] = nodes.items[position];
		else if (lookup->plans[DC_TARGET] == NULL)
			return false;
		position++;
	}
	dc_report_unknown_seeds(lookup->edges, seeds, known);
	dc_crawler_sort_distinct(lookup->crawler, &nodes);
	lookup->crawler->seeds = dc_list_span(&nodes);
	return true;
}

DcCrawler *
dc_open_lookups(DcEdgeSource *edges, List *seeds, int views)
{
	MemoryContext caller_context = CurrentMemoryContext;
	Lookup *lookup;
	bool missing[2];

	if (!OidIsValid(dc_lookup_key_type(edges)))
		return NULL;
	lookup = dc_new(Lookup, 1);
	dc_phase("planning look-ups", 0);
	SPI_connect();
	*lookup = (Lookup){.base = {read_links, dc_look_up_subgraph, read_volume},
					   .edges = edges,
					   .key_type = dc_lookup_key_type(edges),
					   .plans = {dc_prepare_lookup(edges, DC_SOURCE),
								 dc_prepare_lookup(edges, DC_TARGET)},
					   .batch_context = AllocSetContextCreate(
						   caller_context, "densecomm look-up", ALLOCSET_DEFAULT_SIZES)};
	MemoryContextSwitchTo(caller_context);
	lookup->crawler =
		dc_crawler_create(&lookup->base, views, lookup->key_type == INT8OID);

	missing[DC_SOURCE] = lookup->plans[DC_SOURCE] == NULL;
	missing[DC_TARGET] = lookup->plans[DC_TARGET] == NULL && views != DC_OUT;
	if (!missing[DC_SOURCE] && !missing[DC_TARGET])
	{
		if (find_seeds(lookup, seeds))
			return lookup->crawler;
		missing[DC_TARGET] = true;
	}
	SPI_finish();
	dc_suggest_indexes(edges, missing);
	return NULL;
}

void
dc_close_lookups(void)
{
	SPI_finish();
}
