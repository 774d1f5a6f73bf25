/*
 * urls.c
 *	  densecomm.url_host, densecomm.url_domain and densecomm.clean_links
 */
#include "postgres.h"

#include "parser/parse_coerce.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "read/load.h"
#include "read/sql/scan.h"
#include "support/progress.h"
#include "text/url/clean.h"
#include "text/url/site.h"

static bool
parse_url(Datum url, DcSite *site)
{
	return dc_site_parse(dc_url_host_part(dc_text_bytes(url)), site);
}

/* These two run once per row and hold no memory, so they do without the driver. */
PG_FUNCTION_INFO_V1(densecomm_url_host);
Datum
densecomm_url_host(PG_FUNCTION_ARGS)
{
	DcSite site;

	if (!parse_url(PG_GETARG_DATUM(0), &site))
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(site.name));
}

PG_FUNCTION_INFO_V1(densecomm_url_domain);
Datum
densecomm_url_domain(PG_FUNCTION_ARGS)
{
	DcSite site;
	const char *domain =
		parse_url(PG_GETARG_DATUM(0), &site) ? dc_site_domain(&site) : NULL;

	if (domain == NULL)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text(domain));
}

/* The query for each id and its URL, or NULL if the ids are the URLs. */
static char *
url_query(DcCall *call)
{
	const DcIdType *type = &dc_edge_source(call)->types[DC_SOURCE];
	DcRelation *nodes;
	int id;
	int url;

	if (!dc_arg_given(call, "nodes"))
	{
		if (TypeCategory(type->type) != TYPCATEGORY_STRING)
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("argument \"nodes\" must be given when the ids are not URLs"),
					 errdetail("The ids have type %s.", format_type_be(type->type)),
					 errhint("Pass a relation or query with the columns id and url.")));
		return NULL;
	}

	nodes = dc_relation_open("nodes", dc_arg_text(call, "nodes"));
	id = dc_relation_find(nodes, "node");
	if (id < 0)
		id = dc_relation_find(nodes, "id");
	url = dc_relation_find(nodes, "url");
	if (id < 0 || url < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"nodes\" must have the columns node (or id) and url"),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(nodes))));
	return psprintf("SELECT %s::pg_catalog.text, %s::pg_catalog.text FROM %s",
					dc_relation_column(nodes, id), dc_relation_column(nodes, url),
					nodes->from);
}

typedef struct UrlReader
{
	const DcEdgeSource *source;
	const DcGraph *graph;
	DcPageSites *crawl;
} UrlReader;

static void
read_url(const Datum *values, const bool *nulls, void *argument)
{
	UrlReader *reader = argument;
	char *id;
	DcNode page;

	if (nulls[0] || nulls[1])
		return;
	id = TextDatumGetCString(values[0]);
	page = dc_find_node(reader->source, reader->graph, DC_SOURCE, id);
	if (page != DC_NO_NODE &&
		!dc_page_sites_set_url(reader->crawl, page, dc_text_bytes(values[1])))
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("argument \"nodes\" puts node \"%s\" on two hosts", id),
						errhint("Pass a query with one row per node.")));
}

static DcPageSites *
read_urls(DcCall *call, const DcGraph *graph, const char *query)
{
	UrlReader reader = {call->source, graph, dc_page_sites_create(graph->node_count)};

	dc_phase("reading URLs", graph->node_count);
	if (query != NULL)
		dc_scan(query, read_url, &reader);
	else
		for (DcNode page = 0; page < graph->node_count; page++)
		{
			dc_page_sites_set_url(reader.crawl, page,
								  dc_ids_text(&graph->ids[DC_SOURCE], page));
			dc_advance(page);
		}
	return reader.crawl;
}

static void
report_missing_hosts(const DcPageSites *crawl, DcMergeLevel level)
{
	uint32 count = dc_page_sites_pages_without_host(crawl);

	if (count > 0)
		ereport(NOTICE, (errmsg_plural("%u page has no URL with a host",
									   "%u pages have no URL with a host", count, count),
						 level == DC_LEVEL_PAGE
							 ? errdetail("The links of such pages are kept.")
							 : errdetail("The links of such pages are left out.")));
}

DC_FUNCTION(clean_links)
{
	static const char *const levels[] = {"page", "host", "domain", NULL};
	DcMergeLevel level = dc_arg_choice(call, "level", levels);
	char *query = url_query(call);
	DcGraph *graph = dc_load(call, DC_OUT);
	DcPageSites *crawl = read_urls(call, graph, query);

	report_missing_hosts(crawl, level);
	graph = dc_clean_links(graph, crawl, level);

	dc_begin_rows(graph->edge_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		for (uint64 at = graph->out.offsets[node]; at < graph->out.offsets[node + 1];
			 at++)
		{
			dc_put_node(call, graph, node);
			dc_put_node(call, graph, graph->out.neighbors[at]);
			dc_put_float(call, dc_weight(&graph->out, at));
			dc_end_row(call);
		}
		dc_poll_index(node);
	}
}

/* For merging links that have more columns than clean_links returns, such as times. */
DC_FUNCTION(page_sites)
{
	char *query = url_query(call);
	DcGraph *graph = dc_load(call, DC_OUT);
	const DcPageSites *crawl = read_urls(call, graph, query);

	dc_begin_rows(graph->node_count);
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		if (dc_page_site(crawl, page, DC_LEVEL_HOST) != NULL)
		{
			dc_put_node(call, graph, page);
			dc_put_text(call, dc_page_site(crawl, page, DC_LEVEL_HOST));
			dc_put_text(call, dc_page_site(crawl, page, DC_LEVEL_DOMAIN));
			dc_end_row(call);
		}
		dc_poll_index(page);
	}
}
