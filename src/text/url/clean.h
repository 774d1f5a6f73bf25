/*
 * clean.h
 *	  Drops links inside one domain, and merges spellings, or pages into their sites.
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

/*
 * Consumes the crawl and the links of the graph, which must have the view DC_OUT.  In the
 * result, an edge's weight is the total of the page links that it stands for.  Sets
 * *node_of to an array with the result's node for each page, or DC_NO_NODE.
 */
extern DcGraph *dc_clean_links(DcGraph *graph, DcPageSites *crawl, DcMergeLevel level,
							   bool keep_inner, DcNode **node_of);

#endif
