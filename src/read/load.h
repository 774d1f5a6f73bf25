/*
 * load.h
 *	  The one way in for edges.  Check a call's arguments before asking for its edges.
 */
#ifndef DC_LOAD_H
#define DC_LOAD_H

#include "graph/crawler.h"
#include "read/edge_source.h"
#include "read/find_node.h"

/*
 * In place of views, for a function with the argument "directed": the view "undirected"
 * if the edges are read so, and otherwise "out".  With two modes that is always "out".
 */
#define DC_AS_READ 0x8

/* Loads the call's "edges" whole, with these views and no others. */
extern DcGraph *dc_load(DcCall *call, int views);
extern DcGraph *dc_load_source(DcEdgeSource *source, int views);

/*
 * Runs work(argument), which loads the call's edges.  If that runs out of memory, it is
 * run again with call->source->in_files set.
 */
extern void dc_in_memory_or_files(DcCall *call, void (*work)(void *), void *argument);

/*
 * Opens the call's "edges" as a crawler from seeds, which come from dc_arg_printed_array.
 * It looks links up through indexes if it can, and otherwise loads the graph.  Close it
 * before the function returns.
 */
extern DcCrawler *dc_open_crawler(DcCall *call, List *seeds, int views);
extern void dc_close_crawler(DcCrawler *crawler);

/* The same, but it always loads the graph.  "seeds" may be NIL. */
extern DcCrawler *dc_load_crawler(DcCall *call, List *seeds, int views);

/* Makes the nodes one community, or none if there are none, and closes the crawler. */
extern DcDetection dc_crawled_community(DcCrawler *crawler, DcNodeList members);

/* Reads only what the detector needs, into a graph that holds the communities' edges. */
typedef DcDetection (*DcPartialDetector)(DcEdgeSource *source, const void *params);

/*
 * Three ways to run a detector that can do without the whole graph, with equal results.
 */
typedef struct DcDetectorWays
{
	DcCommunities *(*in_memory)(const DcGraph *graph,
								const void *params); /* from "out" */
	DcPartialDetector on_shards;
	DcPartialDetector in_passes; /* for when the others run out of memory */
} DcDetectorWays;

/* Runs the detector in the cheapest of those ways that works.  The result is ranked. */
extern DcDetection dc_detect_cheapest_way(DcCall *call, const DcDetectorWays *ways,
										  const void *params);

#endif
