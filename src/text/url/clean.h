/*
 * clean.h
 *	  Drops links inside one domain, and merges pages into hosts or domains.
 */
#ifndef DC_CLEAN_H
#define DC_CLEAN_H

#include "graph/graph.h"

typedef enum DcLevel
{
	DC_LEVEL_PAGE,
	DC_LEVEL_HOST,
	DC_LEVEL_DOMAIN
} DcLevel;

/* The host and domain of each page of a graph. */
typedef struct DcCrawl DcCrawl;

extern DcCrawl *dc_crawl_create(uint32 page_count);

/* Returns false if the page has another host already.  A URL without one is ignored. */
extern bool dc_crawl_set_url(DcCrawl *crawl, DcNode page, DcBytes url);
extern uint32 dc_crawl_pages_without_host(const DcCrawl *crawl);

/*
 * Uses up the graph, which has the view DC_OUT, and the crawl.  A merged graph's edges
 * weigh as much as the links that they stand for, and leave out the pages without a host.
 */
extern DcGraph *dc_clean_links(DcGraph *graph, DcCrawl *crawl, DcLevel level);

#endif
