/*
 * lookup.h
 *	  Opens the call's "edges" as a crawler from seeds.
 */
#ifndef DC_LOOKUP_H
#define DC_LOOKUP_H

#include "nodes/pg_list.h"

#include "call/call.h"
#include "graph/crawler.h"

/*
 * Looks links up through indexes if it can, and otherwise loads the graph.  The seeds are
 * from dc_arg_printed_array.  Close the crawler before the function returns.
 */
extern DcCrawler *dc_open_crawler(DcCall *call, List *seeds, int views);
extern void dc_close_crawler(DcCrawler *crawler);

/* Always loads the graph.  "seeds" may be NIL. */
extern DcCrawler *dc_load_crawler(DcCall *call, List *seeds, int views);

/* Emits the nodes as one community, or none if there are none, and closes the crawler. */
extern void dc_emit_crawled(DcCall *call, DcCrawler *crawler, DcNodeList members);

#endif
