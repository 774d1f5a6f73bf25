/*
 * shingle.c
 *	  Turns clusters of sources into communities.
 *
 * This is the last part of recursive shingling (Gibson, Kumar and Tomkins, Discovering
 * Large Dense Subgraphs in Massive Graphs, 2005).  A raw community has the sources of a
 * cluster as its fans, and the targets that made up their shingles as its centers.
 *
 * Below full density, the fans of a block spread over several shingles, so its clusters
 * are partial and overlap.  Refining, which is not in the paper, takes the clusters from
 * the largest down.  It grows each into a whole block, and takes that block's edges away.
 * The block's other clusters then have nothing left to grow from.
 */
#include "postgres.h"

#include "detect/block/near_copies.h"
#include "detect/block/region.h"
#include "detect/shingle/shingle.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* Appends the targets that make up a fan's shingle under one function. */
static void
add_shingle_targets(DcNodeList *centers, DcSpan targets, const uint32 *hashes,
					const DcMinHash *minhash, uint32 function)
{
	const DcLanes salts = dc_minhash_salts(minhash, function / DC_LANES);
	const uint32 lane = function % DC_LANES;
	DcLanes minima[DC_MAX_SHINGLE_SIZE];

	dc_minima_clear(minima, minhash->size);
	for (uint32 i = 0; i < targets.count; i++)
		dc_minima_add(minima, minhash->size, &salts, &hashes[targets.items[i]], 1);
	for (uint32 i = 0; i < targets.count; i++)
		if (dc_permute(hashes[targets.items[i]], salts.lane[lane]) <=
			minima[minhash->size - 1].lane[lane])
			dc_list_push(centers, targets.items[i]);
	dc_poll((uint64) targets.count * minhash->size + 1);
}

/* Replaces items by their nodes, and drops the items that have none. */
static void
items_to_nodes(DcNodeList *list, const DcNode *nodes)
{
	Size kept = 0;

	for (Size i = 0; i < list->count; i++)
		if (nodes[list->items[i]] != DC_NO_NODE)
			list->items[kept++] = nodes[list->items[i]];
	list->count = kept;
}

DcCommunities *
dc_raw_communities(const DcGraph *graph, const DcClusters *clusters, const DcNode *nodes,
				   const DcShingleParams *params)
{
	DcCommunities *raw = dc_communities_create(true);
	uint32 *hashes = clusters->fans.count > 0 ? dc_graph_id_hashes(graph) : NULL;
	DcNodeList fans = {0};
	DcNodeList centers = {0};

	for (uint32 cluster = 0; cluster < clusters->fans.count; cluster++)
	{
		DcSpan witnesses = dc_neighbors(&clusters->witnesses.members, cluster);
		DcSpan functions = dc_neighbors(&clusters->functions.members, cluster);

		dc_list_assign(&fans, dc_neighbors(&clusters->fans.members, cluster));
		if (nodes != NULL)
			items_to_nodes(&fans, nodes);
		centers.count = 0;
		for (uint32 i = 0; i < witnesses.count; i++)
		{
			DcNode witness =
				nodes != NULL ? nodes[witnesses.items[i]] : witnesses.items[i];

			if (witness != DC_NO_NODE)
				add_shingle_targets(&centers, dc_neighbors(&graph->out, witness), hashes,
									&params->levels[0], functions.items[i]);
		}
		fans.count = dc_sort_distinct(fans.items, fans.count, fans.items);
		centers.count = dc_sort_distinct(centers.items, centers.count, centers.items);
		if (centers.count > 0)
			dc_communities_add(raw, dc_list_span(&fans), dc_list_span(&centers));
	}
	dc_list_free(&fans);
	dc_list_free(&centers);
	dc_free(hashes);
	return raw;
}

/* Builds a residual graph whose fans are the nodes with "least" links to raw centers. */
static DcResidual *
residual_around_centers(const DcGraph *graph, const DcCommunities *raw,
						const DcBlockRules *rules, uint32 least)
{
	uint64 *centers = dc_bitset_new(graph->node_count);
	uint64 *fans = dc_bitset_new(graph->node_count);
	DcResidual *residual;

	dc_mark_centers(raw, centers);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		DcSpan targets = dc_neighbors(&graph->out, node);
		uint32 hits = 0;

		for (uint32 i = 0; i < targets.count; i++)
			hits += dc_bitset_has(centers, targets.items[i]);
		if (hits >= least)
			dc_bitset_add(fans, node);
		dc_poll(targets.count + 1);
	}
	residual = dc_residual_create(graph, fans, rules->min_links, rules->min_links);
	dc_free(centers);
	dc_free(fans);
	return residual;
}

/*
 * Makes the nodes the region's members on one side, skipping those that are not in the
 * residual graph.  "numbers" maps the graph's nodes to the numbers of that side.
 */
static void
set_members(DcRegion *region, int side, DcSpan nodes, const uint32 *numbers)
{
	const uint32 *degrees = region->residual->sides[side].degrees;

	region->members[side].count = 0;
	for (uint32 i = 0; i < nodes.count; i++)
	{
		uint32 number = numbers[nodes.items[i]];

		if (number != DC_NO_NODE && degrees[number] > 0)
			dc_list_push(&region->members[side], number);
	}
	dc_poll(nodes.count);
}

/* Starts the region from the fans whose links to the raw centers are still there. */
static bool
start_region(DcRegion *region, const DcCommunities *raw, const DcCommunity *cluster,
			 uint32 *const numbers[2], uint32 min_links)
{
	DcSide *side = &region->residual->sides[DC_CENTERS];
	DcNodeList *fans = &region->members[DC_FANS];
	DcSpan centers;
	Size kept = 0;

	set_members(region, DC_CENTERS, dc_community_centers(raw, cluster),
				numbers[DC_CENTERS]);
	centers = dc_region_side(region, DC_CENTERS);
	if (centers.count < min_links)
		return false;

	set_members(region, DC_FANS, dc_community_fans(raw, cluster), numbers[DC_FANS]);
	dc_place(side->tallies, centers);
	for (Size i = 0; i < fans->count; i++)
		if (dc_residual_links(region->residual, DC_FANS, fans->items[i], centers, NULL) >=
			min_links)
			fans->items[kept++] = fans->items[i];
	dc_unplace(side->tallies, centers);
	fans->count = kept;
	return kept > 0 && kept >= min_links;
}

/*
 * A cluster that chains several blocks together has too few common centers to grow from.
 * This starts again from the centers of a single fan, and the fans that link to a third
 * of them.  The share is generous, like the one with which a region grows.
 */
static bool
grow_from_one_fan(DcRegion *region, DcNode seed, const DcBlockRules *rules)
{
	dc_list_assign(&region->members[DC_CENTERS],
				   dc_residual_clean_list(region->residual, DC_FANS, seed));
	dc_list_assign(&region->members[DC_FANS], (DcSpan){&seed, 1});
	region->firm[DC_FANS] = 1;
	dc_region_refill(region, DC_FANS,
					 Max(rules->min_links, region->members[DC_CENTERS].count / 3));
	return dc_region_grow(region, rules);
}

DcCommunities *
dc_refine_communities(const DcGraph *graph, DcCommunities *raw,
					  const DcShingleParams *params)
{
	const DcBlockRules rules = {.min_links =
									Min(params->levels[0].size, params->min_fans),
								.min_fans = params->min_fans,
								.min_density = params->min_density,
								.drop_outliers = true};
	DcCommunities *found = dc_communities_create(true);
	DcRegion region = {0};
	uint32 *numbers[2];

	if (raw->count == 0)
		return found;
	region.residual = residual_around_centers(graph, raw, &rules, params->levels[0].size);
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		const DcSide *own = &region.residual->sides[side];

		numbers[side] = dc_new(uint32, graph->node_count);
		dc_fill(numbers[side], 0xFF, graph->node_count * sizeof(uint32));
		for (uint32 i = 0; i < own->count; i++)
			numbers[side][own->nodes[i]] = i;
	}

	dc_phase("refining clusters", raw->count);

	/* The sort goes by edges, which are not counted yet, so let the fans stand in. */
	for (Size i = 0; i < raw->count; i++)
		raw->items[i].edge_count = raw->items[i].fan_count;
	dc_communities_sort(raw);
	for (Size i = 0; i < raw->count; i++)
	{
		dc_advance(i);
		while (start_region(&region, raw, &raw->items[i], numbers, rules.min_links))
		{
			DcNode seed = region.members[DC_FANS].items[0];

			if (!(dc_region_grow(&region, &rules) ||
				  grow_from_one_fan(&region, seed, &rules)) ||
				!dc_region_shape(&region, seed, &rules))
				break;
			dc_take_community(found, region.residual, dc_region_side(&region, DC_FANS),
							  dc_region_side(&region, DC_CENTERS));
		}
	}
	dc_region_warn_if_cut(
		&region,
		"Raise shingle_size or min_fans, or leave the most popular targets out of the edges.");

	dc_free(numbers[DC_FANS]);
	dc_free(numbers[DC_CENTERS]);
	dc_residual_free(region.residual);
	dc_region_free(&region);
	dc_communities_free(raw);
	dc_drop_near_copies(found, graph->node_count);
	return found;
}

DcCommunities *
dc_shingle_communities(const DcGraph *graph, const DcShingleParams *params)
{
	uint32 *hashes;
	DcLists groups;
	DcClusters clusters;
	DcCommunities *raw;

	dc_phase("hashing ids", 0);
	hashes = dc_graph_id_hashes(graph);
	groups = dc_group_lists(&graph->out, graph->node_count, hashes, params, 0);
	clusters = dc_cluster_groups(&groups, hashes, graph->node_count, params);
	dc_free(hashes);
	raw = dc_raw_communities(graph, &clusters, NULL, params);
	dc_clusters_free(&clusters);
	return params->refine ? dc_refine_communities(graph, raw, params) : raw;
}
