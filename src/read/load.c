/*
 * load.c
 *	  Plans the edge query, and picks the way to read it.
 *
 * This is the only file that chooses.  The readers below it fetch rows in their own ways
 * and put them in the same sink (edge_sink.h), so that all give the same graph.
 *
 * The query is planned once, with writes forbidden, and its plan picks one of three
 * readers that can fetch every edge:
 *
 * - Sequential scans of plain tables are read by a team of workers (table/).
 * - The shards of a postgres_fdw or Citus table pack each source's targets (shards/).  If
 *	 a shard turns out to lack the extension, the executor takes over.
 * - The executor hands over the rows of anything else, one by one.
 *
 * Rows with several identifiers have a reader of their own (identifiers/).
 *
 * Two kinds of function need less than the whole graph, unless detect is storing it:
 *
 * - A function with seeds looks links up through indexes, if there are any (lookup/).
 * - Some detectors can leave edges out, on the shards or in several passes (passes/).
 *	 Whether a graph fits in memory cannot be told from its query, so the faster way is
 *	 simply tried.  The work lost is at most that of filling the memory limit.  Edges
 *	 that differ from pass to pass are read only once (passes/one_reading.c).
 *
 * Modes and direction are decided by reading.c, from the whole graph or else from a part.
 */
#include "postgres.h"

#include "read/edge_sink.h"
#include "read/identifiers/identifiers.h"
#include "read/load.h"
#include "read/lookup/lookup.h"
#include "read/passes/one_reading.h"
#include "read/passes/reading_sample.h"
#include "read/reading.h"
#include "read/shards/by_source.h"
#include "read/shards/remote_plan.h"
#include "read/shards/shards.h"
#include "read/sql/scan.h"
#include "read/table/table_scan.h"
#include "support/attempt.h"
#include "support/progress.h"

typedef struct ShardLoad
{
	DcEdgeSource *source;
	int views;
	DcGraph *graph;
} ShardLoad;

typedef struct DetectorRun
{
	DcCall *call;
	DcEdgeSource *source; /* the call's, or a copy of its edges */
	const DcDetectorWays *ways;
	const void *params;
	DcPartialDetector partial; /* NULL to load the whole graph */
	DcDetection detection;
} DetectorRun;

static DcReaderKind
choose_reader(DcEdgeSource *source)
{
	if (source->reader != DC_READER_UNCHOSEN)
		return source->reader;
	source->plan = dc_plan_query(source->query);
	source->reader = dc_tables_can_read(source)	  ? DC_READER_TABLES
					 : dc_shards_can_read(source) ? DC_READER_SHARDS
												  : DC_READER_EXECUTOR;
	return source->reader;
}

/* Returns false, with the work undone, if the source has no shards that can do it. */
static bool
try_on_shards(DcEdgeSource *source, void (*work)(void *), void *argument)
{
	if (choose_reader(source) != DC_READER_SHARDS)
		return false;
	if (dc_attempt_on_shards(source, work, argument))
		return true;
	source->reader = DC_READER_EXECUTOR;
	return false;
}

static void
load_from_shards(void *argument)
{
	ShardLoad *load = argument;
	const DcGrouping grouping = dc_pack_all(load->source);

	load->graph = dc_load_grouped(load->source, &grouping, load->views);
}

static DcGraph *
load_from_executor(DcEdgeSource *source, int views)
{
	DcEdgeSink sink;

	dc_phase("reading edges", 0);
	sink = dc_edge_sink(source);
	dc_scan(source->query, dc_sink_row, &sink);
	return dc_sink_finish(&sink, views);
}

DcGraph *
dc_load_source(DcEdgeSource *source, int views)
{
	ShardLoad load = {.source = source, .views = views};

	if (source->identifiers != NULL)
		return dc_load_identifiers(source, views);
	if (choose_reader(source) == DC_READER_TABLES)
		return dc_load_tables(source, views);
	if (try_on_shards(source, load_from_shards, &load))
		return load.graph;
	return load_from_executor(source, views);
}

/* A stored run records degrees and weights, for which it needs the view "out". */
static int
views_to_keep(const DcCall *call, int views)
{
	return call->needs_whole_graph ? views | DC_OUT : views;
}

DcGraph *
dc_load(DcCall *call, int views)
{
	DcEdgeSource *source = dc_edge_source(call);

	if (!source->reading.takes_direction)
		return call->graph = dc_load_source(source, views_to_keep(call, views));

	call->graph = dc_load_source(source, DC_OUT);
	dc_finish_reading(call, call->graph);
	if (views == DC_AS_READ)
		views = call->graph->is_symmetric ? DC_UNDIRECTED : DC_OUT;
	dc_graph_require_only(call->graph, views_to_keep(call, views));
	return call->graph;
}

void
dc_in_memory_or_files(DcCall *call, void (*work)(void *), void *argument)
{
	/* A failed attempt frees what it allocated, so the plan must be made before it. */
	if (dc_edge_source(call)->identifiers == NULL)
		choose_reader(call->source);
	if (dc_attempt(work, argument))
		return;
	call->source->in_files = true;
	work(argument);
}

/* Which identifiers count can only be told from all of them. */
static bool
needs_all_rows(const DcCall *call)
{
	return call->needs_whole_graph || call->source->identifiers != NULL;
}

DcCrawler *
dc_load_crawler(DcCall *call, List *seeds, int views)
{
	DcGraph *graph = dc_load(call, views);

	if (views == DC_AS_READ)
		views = graph->is_symmetric ? DC_UNDIRECTED : DC_OUT;
	return dc_crawler_wrap_graph(graph, views, dc_find_seeds(call->source, graph, seeds));
}

/*
 * Look-ups never see the whole graph, so the seeds' surroundings decide the direction.
 * Links that are listed both ways are followed as they are, which needs only one index.
 */
static DcCrawler *
open_lookups_as_read(DcCall *call, List *seeds)
{
	DcEdgeSource *source = call->source;

	if (!source->reading.direction_is_known)
	{
		DcCrawler *crawler = dc_open_lookups(source, seeds, DC_OUT);
		DcGraph *surroundings;
		DcListing listing;

		if (crawler == NULL)
			return NULL;
		surroundings = dc_look_around_seeds(crawler);
		listing = dc_judge_listing(surroundings);
		dc_graph_free(surroundings);
		if (!dc_is_listed_once(listing))
			return crawler;
		dc_close_lookups();
		dc_decide_direction(call, listing);
	}
	return dc_open_lookups(source, seeds,
						   source->reading.directed ? DC_OUT : DC_UNDIRECTED);
}

DcCrawler *
dc_open_crawler(DcCall *call, List *seeds, int views)
{
	DcEdgeSource *source = dc_edge_source(call);
	DcCrawler *crawler = needs_all_rows(call)  ? NULL
						 : views == DC_AS_READ ? open_lookups_as_read(call, seeds)
											   : dc_open_lookups(source, seeds, views);

	return crawler != NULL ? crawler : dc_load_crawler(call, seeds, views);
}

void
dc_close_crawler(DcCrawler *crawler)
{
	if (crawler->source != NULL)
		dc_close_lookups();
}

DcDetection
dc_crawled_community(DcCrawler *crawler, DcNodeList members)
{
	DcDetection detection = {crawler->graph, dc_communities_create(false)};

	/*
	 * Look-ups leave no lists in the crawler's graph, so the members' edges are read now.
	 */
	if (crawler->source != NULL)
	{
		detection.graph =
			dc_look_up_subgraph(crawler, dc_list_span(&members), DC_UNDIRECTED);
		for (uint32 i = 0; i < members.count; i++)
			members.items[i] = i;
	}
	dc_close_crawler(crawler);
	if (members.count > 0)
		dc_communities_add_members(detection.communities, dc_list_span(&members));
	return detection;
}

static DcDetection
run_partial_detector(DetectorRun *run)
{
	DcEdgeSource *doubled;
	DcDetection detection;

	if (!dc_decide_from_sample(run->call, run->source))
		return run->partial(run->source, run->params);

	/* A node's in-links lie on every shard, so the passes read a copy. */
	doubled = dc_copy_edges(run->source, true);
	detection = run->ways->in_passes(doubled, run->params);
	dc_drop_copied_edges(doubled);
	return detection;
}

/* Ranking takes memory too, so it is part of each attempt. */
static void
run_detector(void *argument)
{
	DetectorRun *run = argument;

	if (run->partial != NULL)
		run->detection = run_partial_detector(run);
	else
	{
		DcGraph *graph = dc_load(run->call, DC_OUT);

		run->detection = (DcDetection){graph, run->ways->in_memory(graph, run->params)};
	}
	dc_communities_rank(run->detection.communities, run->detection.graph);
}

static void
run_in_one_pass(void *argument)
{
	DetectorRun *run = argument;

	run->partial = run->ways->on_shards;
	if (try_on_shards(run->source, run_detector, run))
		return;
	run->partial = NULL;
	run_detector(run);
}

/* Forgets the graph of a failed attempt, which is gone. */
static void
turn_to_passes(DetectorRun *run)
{
	run->call->graph = NULL;
	run->partial = run->ways->in_passes;
}

static void
run_on_copy(DetectorRun *run)
{
	run->source = dc_copy_edges(run->source, false);
	run_detector(run);
	dc_drop_copied_edges(run->source);
}

static void
run_on_steady_edges(void *argument)
{
	DetectorRun *run = argument;

	if (dc_attempt(run_in_one_pass, run))
		return;
	turn_to_passes(run);
	if (try_on_shards(run->source, run_detector, run))
		return;

	/*
	 * A foreign server would be sent the passes' conditions and aggregates, although it
	 * has not been found fit for them.
	 */
	if (dc_foreign_tables(run->source->plan) != NIL)
		run_on_copy(run);
	else
		run_detector(run);
}

static void
run_on_one_reading(DetectorRun *run)
{
	run->source = run->call->source;
	run->partial = NULL;
	if (dc_attempt(run_detector, run))
		return;
	turn_to_passes(run);
	run_on_copy(run);
}

/* Two modes that only the columns' names suggest may yet become one. */
static bool
can_group_however_read(const DcEdgeSource *source)
{
	DcEdgeSource joined = *source;

	joined.two_mode &= source->reading.modes_are_known;
	return dc_can_group(&joined);
}

DcDetection
dc_detect_cheapest_way(DcCall *call, const DcDetectorWays *ways, const void *params)
{
	DcEdgeSource *source = dc_edge_source(call);
	DetectorRun run = {.call = call, .source = source, .ways = ways, .params = params};

	/* A failed attempt frees what it allocated, so the plan must be made before it. */
	choose_reader(source);
	if (needs_all_rows(call) || !can_group_however_read(source))
		run_detector(&run);
	else if (source->relation->may_vary ||
			 dc_attempt_expecting(run_on_steady_edges, &run, dc_is_changed_edges_error))
		run_on_one_reading(&run);
	return run.detection;
}
