/*
 * lookup.h
 *	  Fetches a crawler's links by index look-ups.
 */
#ifndef DC_LOOKUP_H
#define DC_LOOKUP_H

#include "graph/crawler.h"
#include "read/edge_source.h"

/*
 * Returns NULL if the ids cannot be looked up or an index is missing, and names that
 * index in a NOTICE.  Otherwise it leaves an SPI connection open, which dc_close_lookups
 * closes.
 */
extern DcCrawler *dc_open_lookups(DcEdgeSource *edges, List *seeds, int views);
extern void dc_close_lookups(void);

/* Reads the edges among some of such a crawler's nodes into a graph of their own. */
extern DcGraph *dc_look_up_subgraph(DcCrawler *crawler, DcSpan nodes, int views);

/* For a crawler with the view "out": the graph, with that view, of the nearest nodes. */
extern DcGraph *dc_look_around_seeds(DcCrawler *crawler);

#endif
