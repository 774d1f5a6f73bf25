/*
 * shingle_passes.c
 *	  Shingling without loading the graph.
 *
 * 1. Read each source's shingles, and cluster them.
 * 2. Load the out-links of the clusters' fans, which give the raw communities.  If those
 *	  are to be refined, only their centers matter, and the witnesses' out-links are
 *	  enough.
 * 3. To refine, load the out-links of all sources that link to enough raw centers.
 *
 * Passes choose their sources by Bloom filters.  A filter lets some other sources through
 * too, which changes no result.
 */
#include "postgres.h"

#include "read/passes/id_filter.h"
#include "read/passes/one_reading.h"
#include "read/passes/shingle_check.h"
#include "read/passes/shingle_passes.h"
#include "read/passes/shingle_reader.h"
#include "read/shards/by_source.h"
#include "support/bitset.h"
#include "support/progress.h"

typedef struct FirstPass
{
	DcIds items;
	DcClusters clusters;
	DcShingleCheck *check; /* NULL if the edges cannot change */
} FirstPass;

/* SQL for "this end may be one of the chosen nodes". */
static char *
filter_condition(const DcEdgeSource *source, int end, const DcIds *ids,
				 const uint64 *chosen, uint32 first)
{
	uint64 count = 0;
	char *sql;
	Size bytes;
	uint8 *filter;

	for (uint32 i = 0; i < ids->count; i++)
		count += dc_bitset_has(chosen, first + i);
	bytes = dc_filter_bytes(count);
	filter = dc_new_zero(uint8, bytes);
	for (uint32 i = 0; i < ids->count; i++)
	{
		if (dc_bitset_has(chosen, first + i))
			dc_filter_add(filter, bytes, dc_id_hash(dc_ids_get(ids, i)));
		dc_poll(4);
	}

	sql = dc_filter_condition(source, end, filter, bytes);
	dc_free(filter);
	return sql;
}

static uint64 *
bitset_of(const DcNode *nodes, uint64 count, uint32 range)
{
	uint64 *set = dc_bitset_new(range);

	for (uint64 i = 0; i < count; i++)
	{
		dc_bitset_add(set, nodes[i]);
		dc_poll_index(i);
	}
	return set;
}

static DcGraph *
load_links_of(DcEdgeSource *source, const DcIds *items, const DcLists *lists)
{
	uint64 *chosen = bitset_of(lists->members.neighbors,
							   lists->members.offsets[lists->count], items->count);
	DcGrouping grouping = dc_pack_all(source);

	grouping.where = filter_condition(source, DC_SOURCE, items, chosen, 0);
	dc_free(chosen);
	return dc_load_grouped(source, &grouping, DC_OUT);
}

/*
 * Frees the graph and the raw communities, and loads the out-links of the sources that
 * link to at least "least" of their centers.
 */
static DcGraph *
load_links_into(DcEdgeSource *source, DcGraph *graph, DcCommunities *raw, uint32 least)
{
	const int mode = graph->two_mode ? DC_TARGET : DC_SOURCE;
	uint64 *chosen = dc_bitset_new(graph->node_count);
	DcGrouping grouping = dc_pack_all(source);

	dc_mark_centers(raw, chosen);
	grouping.having =
		psprintf("pg_catalog.count(*) FILTER (WHERE %s) OPERATOR(pg_catalog.>=) %u",
				 filter_condition(source, DC_TARGET, &graph->ids[mode], chosen,
								  graph->node_count - graph->ids[mode].count),
				 least);
	dc_free(chosen);
	dc_communities_free(raw);
	dc_graph_free(graph);
	return dc_load_grouped(source, &grouping, DC_OUT);
}

/* "required" has the items whose links the graph must hold. */
static DcCommunities *
raw_communities(const DcGraph *graph, const FirstPass *first, const DcLists *required,
				const DcShingleParams *params)
{
	const DcIds *items = &first->items;
	const DcIds *sources = &graph->ids[DC_SOURCE];
	DcNode *nodes = dc_new(DcNode, items->count);
	DcCommunities *raw;

	for (uint32 item = 0; item < items->count; item++)
	{
		nodes[item] = items->integers != NULL
						  ? dc_ids_find_integer(sources, items->integers[item])
						  : dc_ids_find_text(sources, dc_ids_text(items, item));
		dc_poll(32);
	}
	if (first->check != NULL)
		dc_check_shingles(first->check, graph, nodes, required);
	raw = dc_raw_communities(graph, &first->clusters, nodes, params);
	dc_free(nodes);
	return raw;
}

static FirstPass
run_first_pass(const DcEdgeSource *source, const DcShingleParams *params)
{
	FirstPass first = {0};
	DcLists groups = dc_read_shingle_groups(source, params, &first.items);
	uint32 *hashes;

	if (!dc_is_steady(source))
		first.check =
			dc_shingle_check_create(&groups, first.items.count, &params->levels[0]);
	hashes = dc_new(uint32, first.items.count);
	for (uint32 item = 0; item < first.items.count; item++)
	{
		hashes[item] = (uint32) dc_id_hash(dc_ids_get(&first.items, item));
		dc_poll(4);
	}
	first.clusters = dc_cluster_groups(&groups, hashes, first.items.count, params);
	dc_free(hashes);
	return first;
}

DcDetection
dc_shingle_in_passes(DcEdgeSource *source, const DcShingleParams *params)
{
	FirstPass first = run_first_pass(source, params);
	const DcLists *wanted =
		params->refine ? &first.clusters.witnesses : &first.clusters.fans;
	DcCommunities *raw;
	DcGraph *graph;

	if (first.clusters.fans.count == 0)
		return (DcDetection){dc_new_zero(DcGraph, 1), dc_communities_create(true)};

	graph = load_links_of(source, &first.items, wanted);
	raw = raw_communities(graph, &first, wanted, params);
	if (params->refine)
	{
		/*
		 * A witness links to the centers that make up its shingle, so it is read again.
		 */
		graph = load_links_into(source, graph, raw, params->levels[0].size);
		raw = raw_communities(graph, &first, wanted, params);
	}
	dc_ids_free(&first.items);
	dc_clusters_free(&first.clusters);
	if (first.check != NULL)
		dc_shingle_check_free(first.check);
	return (DcDetection){graph, params->refine ? dc_refine_communities(graph, raw, params)
											   : raw};
}
