/*
 * clean.h
 *	  Drops links inside one domain, and merges pages into hosts or domains.
 */
#ifndef DC_CLEAN_H
#define DC_CLEAN_H

#include "graph/graph.h"

typedef enum DcMergeLevel
{
	DC_LEVEL_PAGE,
	DC_LEVEL_HOST,
	DC_LEVEL_DOMAIN
} DcMergeLevel;

/* The host and domain of each page of a graph. */
typedef struct DcPageSites DcPageSites;

extern DcPageSites *dc_page_sites_create(uint32 page_count);

/*
 * Returns false if the page already has a different host.  A URL without a host
 * is ignored.
 */
extern bool dc_page_sites_set_url(DcPageSites *crawl, DcNode page, DcBytes url);
extern uint32 dc_page_sites_pages_without_host(const DcPageSites *crawl);

/* The name of the host or domain that a page is merged into, or NULL if it has none. */
extern const char *dc_page_site(const DcPageSites *crawl, DcNode page,
								DcMergeLevel level);

/*
 * Consumes the crawl and the graph, which must have the view DC_OUT.  In a merged graph,
 * an edge's weight is the total of the links that it stands for, and pages without a host
 * are left out.
 */
extern DcGraph *dc_clean_links(DcGraph *graph, DcPageSites *crawl, DcMergeLevel level);

#endif
