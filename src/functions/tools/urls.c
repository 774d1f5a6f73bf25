/*
 * urls.c
 *	  densecomm.url_host, densecomm.url_domain and densecomm.clean_links
 */
#include "postgres.h"

#include "parser/parse_coerce.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "read/link_details.h"
#include "read/load.h"
#include "read/reading.h"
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

/* In order of preference.  Only text ids can be the URLs themselves. */
static const char *const id_names[] = {"node", "id", "url"};
static const char *const url_names[] = {"url", "host", "label"};

static int
find_first(const DcRelation *relation, const char *const *names, Size count)
{
	int index = -1;

	for (Size i = 0; i < count && index < 0; i++)
		index = dc_relation_find(relation, names[i]);
	return index;
}

/* The query for each id and its URL, or NULL if the ids are the URLs. */
static char *
url_query(DcCall *call)
{
	const DcIdType *type = &dc_edge_source(call)->types[DC_SOURCE];
	const bool is_text = TypeCategory(type->type) == TYPCATEGORY_STRING;
	DcRelation *nodes;
	int id;
	int url;

	if (!dc_arg_given(call, "nodes"))
	{
		if (!is_text)
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("argument \"nodes\" must be given when the ids are not URLs"),
					 errdetail("The ids have type %s.", format_type_be(type->type)),
					 errhint("Pass a relation or query with the columns id and url.")));
		return NULL;
	}

	nodes = dc_relation_open("nodes", dc_arg_text(call, "nodes"));
	id = find_first(nodes, id_names, lengthof(id_names) - (is_text ? 0 : 1));
	url = find_first(nodes, url_names, lengthof(url_names));
	if (id < 0 || url < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"nodes\" must have the columns node (or id) and url"),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(nodes))));

	/* A table of pages lacks those that were only linked to, but their ids are URLs too.
	 */
	if (id == url)
		return NULL;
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
read_urls(const DcEdgeSource *source, const DcGraph *graph, const char *query)
{
	UrlReader reader = {source, graph, dc_page_sites_create(graph->node_count)};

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

/* "detail" may be NULL. */
static void
put_detail(DcCall *call, const DcLinkDetails *details, const DcLinkDetail *detail)
{
	if (detail != NULL && detail->anchor != DC_NO_NODE)
		dc_put_bytes(call, dc_ids_text(&details->anchors, detail->anchor));
	else
		dc_put_null(call);
	if (detail != NULL && detail->at != DC_NO_TIME)
		dc_put_bigint(call, detail->at);
	else
		dc_put_null(call);
	if (detail != NULL && details->has_nofollow)
		dc_put_bool(call, detail->nofollow);
	else
		dc_put_null(call);
}

/* The rows of one edge share its weight, so that their sum is the same with any times. */
static void
emit_links(DcCall *call, const DcGraph *graph, const DcLinkDetails *details)
{
	Size next = 0;

	dc_begin_rows(Max(graph->edge_count, details->count));
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		for (uint64 at = graph->out.offsets[node]; at < graph->out.offsets[node + 1];
			 at++)
		{
			Size count = 0;

			while (next + count < details->count &&
				   details->items[next + count].edge == at)
				count++;
			for (Size i = 0; i < Max(count, 1); i++)
			{
				dc_put_node(call, graph, node);
				dc_put_node(call, graph, graph->out.neighbors[at]);
				dc_put_float(call, dc_weight(&graph->out, at) / (double) Max(count, 1));
				put_detail(call, details, count > 0 ? &details->items[next++] : NULL);
				dc_end_row(call);
			}
		}
		dc_poll_index(node);
	}
}

DC_FUNCTION(clean_links)
{
	static const char *const levels[] = {"page", "host", "domain", NULL};
	const DcMergeLevel level = dc_arg_choice(call, "level", levels);
	const bool keep_inner = dc_arg_bool(call, "keep_inner");
	const bool each_time = dc_arg_bool(call, "each_time");
	const char *query = url_query(call);
	DcGraph *pages;
	DcGraph *cleaned;
	DcPageSites *crawl;
	DcNode *node_of;
	DcLinkDetails details;

	/* This only checks that there are times, before any edge is read. */
	if (each_time)
		dc_find_time_column(call->source->relation, call->source->columns);
	if (!dc_arg_bool(call, "keep_nofollow"))
	{
		call->source = dc_followed_links(call->source);
		dc_begin_reading(call);
	}

	pages = dc_load(call, DC_OUT);
	crawl = read_urls(call->source, pages, query);
	report_missing_hosts(crawl, level);
	cleaned = dc_clean_links(pages, crawl, level, keep_inner, &node_of);
	details = dc_read_link_details(call->source, pages, node_of, cleaned, each_time);
	emit_links(call, cleaned, &details);
}
