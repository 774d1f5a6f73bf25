/*
 * clean.c
 *	  Cleans a crawl, as in Dourisboure, Geraci and Pellegrini, section 8.1.
 *
 * Links within one domain mostly serve navigation, and would make every large site look
 * like a community.  Cleaning has these stages:
 *
 * 1. Give each page the numbers of its host, its domain and its address.  Each distinct
 *	  spelling of a host is parsed and looked up in the Public Suffix List only once.
 * 2. Drop the links whose ends have the same domain number, or are no pages.
 * 3. Merge the nodes that have the same address into one of them.
 * 4. If asked, merge the pages of each host or domain into one node, and add up the
 *	  weights of the links that then coincide.
 *
 * For example, a link from a.example.org to b.example.org is dropped.  Links from two
 * pages of a.example.org to example.net become one edge of weight 2 between the hosts.
 */
#include "postgres.h"

#include "graph/build/dictionary.h"
#include "support/progress.h"
#include "support/sort.h"
#include "text/url/clean.h"
#include "text/url/page.h"
#include "text/url/site.h"

/* The rough cost of parsing a host and finding its domain, for dc_poll. */
#define HOST_WORK 512

/*
 * Hosts or domains, identified by their ASCII form.  Each is shown in the spelling that
 * sorts first, so that its name does not depend on the order of the rows.
 */
typedef struct Names
{
	DcDictionary *keys;
	char **spellings;
	Size capacity;
} Names;

typedef struct SiteNumbers
{
	uint32 host; /* both DC_NO_NODE if there is no host */
	uint32 domain;
} SiteNumbers;

typedef struct Address
{
	uint32 number; /* DC_NO_NODE without a host, or if the node has several addresses */
	bool is_standard;
	bool is_pageless;
} Address;

struct DcPageSites
{
	uint32 page_count;
	SiteNumbers *pages;
	Address *addresses; /* by page */
	DcDictionary *address_keys;
	char *key; /* room for one */
	Size key_capacity;
	Names hosts;
	Names domains;
	DcDictionary *parts;	 /* hosts as they stand in URLs */
	SiteNumbers *part_sites; /* by number in "parts" */
	Size part_capacity;
};

DcPageSites *
dc_page_sites_create(uint32 page_count)
{
	DcPageSites *crawl = dc_new_zero(DcPageSites, 1);

	crawl->page_count = page_count;
	crawl->pages = dc_new(SiteNumbers, page_count);
	dc_fill(crawl->pages, 0xFF, page_count * sizeof(SiteNumbers));
	crawl->addresses = dc_new_zero(Address, page_count);
	crawl->address_keys = dc_dictionary_create();
	crawl->hosts.keys = dc_dictionary_create();
	crawl->domains.keys = dc_dictionary_create();
	crawl->parts = dc_dictionary_create();
	return crawl;
}

static uint32
add_name(Names *names, const char *key, const char *spelling)
{
	const Size size = strlen(spelling) + 1;
	uint32 known = dc_dictionary_count(names->keys);
	uint32 number = dc_dictionary_add(names->keys, dc_bytes_of(key));

	dc_reserve(names->spellings, names->capacity, number + 1);
	if (number < known)
	{
		if (strcmp(names->spellings[number], spelling) <= 0)
			return number;
		dc_free(names->spellings[number]);
	}
	names->spellings[number] = memcpy(dc_new(char, size), spelling, size);
	return number;
}

static SiteNumbers
number_site(DcPageSites *crawl, DcBytes part)
{
	DcSite site;
	const char *domain;
	SiteNumbers numbers;

	dc_poll(HOST_WORK);
	if (!dc_site_parse(part, &site))
		return (SiteNumbers){DC_NO_NODE, DC_NO_NODE};
	numbers.host = add_name(&crawl->hosts, site.host.ascii, site.name);

	/* A host without a registrable domain, such as "localhost", is its own domain. */
	domain = dc_site_domain(&site);
	numbers.domain = domain == NULL
						 ? add_name(&crawl->domains, site.host.ascii, site.name)
						 : add_name(&crawl->domains,
									dc_host_domain(&site.host, site.host.ascii), domain);
	return numbers;
}

/* The key is the host's number, and then the rest of the URL. */
static Address
number_address(DcPageSites *crawl, DcBytes url, DcBytes part, uint32 host)
{
	Address address = {0};
	uint32 length = sizeof(host);

	dc_reserve(crawl->key, crawl->key_capacity, sizeof(host) + DC_PAGE_KEY_ROOM(url));
	memcpy(crawl->key, &host, sizeof(host));
	length += dc_url_page_key(url, part, crawl->key + length, &address.is_standard);
	address.number =
		dc_dictionary_add(crawl->address_keys, (DcBytes){crawl->key, length});
	return address;
}

bool
dc_page_sites_set_url(DcPageSites *crawl, DcNode page, DcBytes url)
{
	DcBytes part = dc_url_host_part(url);
	uint32 known = dc_dictionary_count(crawl->parts);
	uint32 number = dc_dictionary_add(crawl->parts, part);
	Address *address = &crawl->addresses[page];
	SiteNumbers numbers;
	Address found;

	Assert(page < crawl->page_count && number <= known);
	dc_poll(url.length / 8 + 1);
	if (number == known)
	{
		dc_reserve(crawl->part_sites, crawl->part_capacity, number + 1);
		crawl->part_sites[number] = number_site(crawl, part);
	}
	numbers = crawl->part_sites[number];
	if (numbers.host == DC_NO_NODE || dc_url_is_pageless(url))
	{
		address->is_pageless |=
			crawl->pages[page].host == DC_NO_NODE && dc_url_is_pageless(url);
		return true;
	}

	found = number_address(crawl, url, part, numbers.host);
	if (crawl->pages[page].host == DC_NO_NODE)
	{
		crawl->pages[page] = numbers;
		*address = found;
	}
	else if (found.number != address->number)
		address->number = DC_NO_NODE;
	address->is_standard |= found.is_standard;
	return numbers.host == crawl->pages[page].host;
}

uint32
dc_page_sites_pages_without_host(const DcPageSites *crawl)
{
	uint32 count = 0;

	for (DcNode page = 0; page < crawl->page_count; page++)
	{
		count +=
			crawl->pages[page].host == DC_NO_NODE && !crawl->addresses[page].is_pageless;
		dc_poll_index(page);
	}
	return count;
}

/*
 * A spelling that has links of its own was crawled, and so is the one that the user's
 * tables of pages have.
 */
static int
rank_spelling(const DcGraph *graph, const DcPageSites *crawl, DcNode page)
{
	return 2 * (dc_degree(&graph->out, page) > 0) + crawl->addresses[page].is_standard;
}

static bool
has_address(const DcPageSites *crawl, DcNode page)
{
	return crawl->pages[page].host != DC_NO_NODE &&
		   crawl->addresses[page].number != DC_NO_NODE;
}

/* Fills in the node that stands for each page.  Returns false if each is its own. */
static bool
choose_spellings(const DcGraph *graph, const DcPageSites *crawl, DcNode *node_of)
{
	const uint32 count = dc_dictionary_count(crawl->address_keys);
	DcNode *best = dc_new(DcNode, count);
	bool merges = false;

	dc_fill(best, 0xFF, count * sizeof(DcNode));
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		DcNode *chosen =
			has_address(crawl, page) ? &best[crawl->addresses[page].number] : NULL;

		if (chosen != NULL &&
			(*chosen == DC_NO_NODE ||
			 rank_spelling(graph, crawl, page) > rank_spelling(graph, crawl, *chosen)))
			*chosen = page;
		dc_poll_index(page);
	}
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		node_of[page] = has_address(crawl, page) ? best[crawl->addresses[page].number]
						: crawl->addresses[page].is_pageless ? DC_NO_NODE
															 : page;
		merges |= node_of[page] != page;
		dc_poll_index(page);
	}
	dc_free(best);
	return merges;
}

/* Compacts the out-links in place.  Pages without a host keep all their links. */
static void
drop_links_within_domains(DcGraph *graph, const SiteNumbers *pages)
{
	DcAdjacency *out = &graph->out;
	uint64 kept = 0;
	uint64 at = 0;

	Assert(out->offsets != NULL);
	dc_phase("dropping links", graph->node_count);
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		const uint32 domain = pages[page].domain;

		for (; at < out->offsets[page + 1]; at++)
		{
			dc_poll_index(at);
			if (domain != DC_NO_NODE && domain == pages[out->neighbors[at]].domain)
				continue;
			if (out->weights != NULL)
				out->weights[kept] = out->weights[at];
			out->neighbors[kept++] = out->neighbors[at];
		}
		out->offsets[page + 1] = kept;
		dc_advance(page);
		dc_poll_index(page);
	}
	graph->edge_count = kept;
}

/* Puts the names in bytewise order, and returns the position of each. */
static uint32 *
sort_names(Names *names, DcIds *sorted)
{
	const uint32 count = dc_dictionary_count(names->keys);
	DcDictionary *spellings = dc_dictionary_create();
	uint32 *numbers = dc_new(uint32, count);
	uint32 *ranks;

	dc_dictionary_free(names->keys);
	for (uint32 i = 0; i < count; i++)
		numbers[i] = dc_dictionary_add(spellings, dc_bytes_of(names->spellings[i]));
	ranks = dc_dictionary_finish(spellings, sorted);
	for (uint32 i = 0; i < count; i++)
	{
		numbers[i] = ranks[numbers[i]];
		dc_poll_index(i);
	}
	dc_free(ranks);
	return numbers;
}

/*
 * The merged graph so far.  A group is the pages that become one node, and "sums"
 * collects the links of the current group.
 */
typedef struct Merger
{
	const DcAdjacency *links;
	const uint32 *group_of;
	double *sums; /* by target; negative until a link goes there */
	DcNodeList targets;
	double *weights;
	Size weight_capacity;
} Merger;

static void
add_page(Merger *merger, DcNode page)
{
	const DcAdjacency *links = merger->links;

	for (uint64 at = links->offsets[page]; at < links->offsets[page + 1]; at++)
	{
		uint32 target = merger->group_of[links->neighbors[at]];

		dc_poll(1);
		if (target == DC_NO_NODE || target == merger->group_of[page])
			continue;
		if (merger->sums[target] < 0)
		{
			merger->sums[target] = 0;
			dc_list_push(&merger->targets, target);
		}
		merger->sums[target] = dc_add_weights(merger->sums[target], dc_weight(links, at));
	}
	dc_poll(1);
}

/*
 * Sorts the targets of the group, which begin at "start", stores their weights, and
 * resets the sums for the next group.
 */
static void
finish_group(Merger *merger, Size start)
{
	DcNodeList *targets = &merger->targets;

	dc_sort_uint32(targets->items + start, targets->count - start);
	dc_reserve(merger->weights, merger->weight_capacity, targets->count);
	for (Size i = start; i < targets->count; i++)
	{
		merger->weights[i] = merger->sums[targets->items[i]];
		merger->sums[targets->items[i]] = -1;
		dc_poll_index(i);
	}
}

static DcAdjacency
merge_links(const DcGraph *graph, const uint32 *group_of, uint32 group_count)
{
	Merger merger = {
		.links = &graph->out, .group_of = group_of, .sums = dc_new(double, group_count)};
	uint64 *offsets = dc_new_zero(uint64, group_count + 1);
	uint64 *order = dc_new(uint64, graph->node_count);
	uint32 next = 0;

	/* Sort the pages by group.  Those without one come last, and are never read. */
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		order[page] = (uint64) group_of[page] << 32 | page;
		dc_poll_index(page);
	}
	dc_sort_uint64(order, graph->node_count);
	for (uint32 group = 0; group < group_count; group++)
		merger.sums[group] = -1;
	dc_reserve(merger.targets.items, merger.targets.capacity, 1);

	for (uint32 group = 0; group < group_count; group++)
	{
		for (; next < graph->node_count && order[next] >> 32 == group; next++)
			add_page(&merger, (DcNode) order[next]);
		finish_group(&merger, offsets[group]);
		offsets[group + 1] = merger.targets.count;
		dc_advance(next);
	}
	dc_free(order);
	dc_free(merger.sums);
	return (DcAdjacency){offsets, merger.targets.items, merger.weights};
}

/* Without weights, a link counts once however it was spelled. */
static void
merge_spellings(DcGraph *graph, const DcNode *node_of)
{
	const bool is_weighted = graph->out.weights != NULL;
	DcAdjacency merged;

	dc_phase("merging spellings", graph->node_count);
	merged = merge_links(graph, node_of, graph->node_count);
	dc_graph_discard(graph, DC_OUT);
	if (!is_weighted)
	{
		dc_free(merged.weights);
		merged.weights = NULL;
	}
	graph->out = merged;
	graph->edge_count = merged.offsets[graph->node_count];
}

static DcGraph *
merge_pages(DcGraph *graph, DcPageSites *crawl, bool by_host, DcNode *node_of)
{
	DcGraph *merged = dc_new_zero(DcGraph, 1);
	uint32 *ranks;

	dc_phase("merging pages", graph->node_count);
	ranks =
		sort_names(by_host ? &crawl->hosts : &crawl->domains, &merged->ids[DC_SOURCE]);
	for (DcNode page = 0; page < graph->node_count; page++)
	{
		uint32 group = by_host ? crawl->pages[page].host : crawl->pages[page].domain;

		node_of[page] = group == DC_NO_NODE ? DC_NO_NODE : ranks[group];
		dc_poll_index(page);
	}
	merged->node_count = merged->ids[DC_SOURCE].count;
	merged->out = merge_links(graph, node_of, merged->node_count);
	merged->edge_count = merged->out.offsets[merged->node_count];
	return merged;
}

DcGraph *
dc_clean_links(DcGraph *graph, DcPageSites *crawl, DcMergeLevel level, bool keep_inner,
			   DcNode **node_of)
{
	bool merges;

	*node_of = dc_new(DcNode, graph->node_count);
	merges = choose_spellings(graph, crawl, *node_of);
	dc_dictionary_free(crawl->address_keys);
	dc_dictionary_free(crawl->parts);
	dc_free(crawl->part_sites);
	if (!keep_inner)
		drop_links_within_domains(graph, crawl->pages);
	if (merges)
		merge_spellings(graph, *node_of);
	return level == DC_LEVEL_PAGE
			   ? graph
			   : merge_pages(graph, crawl, level == DC_LEVEL_HOST, *node_of);
}
