/*
 * significant.c
 *	  Finds the communities that chance cannot explain.
 *
 * It fits chance to the graph's degrees (model/chance.c), and searches three times:
 *
 * 1. For blocks, in the whole graph (search/search.c, which explains the idea), or in
 *	  parts of it (parts/rounds.c).
 * 2. For groups, in the edges that no block holds (search/groups/groups.c).
 * 3. For rings, inside each large and loose block (parts/nested.c).
 *
 * Every find is scored without rounding (model/surprise.c).  Only then do blocks and
 * groups get their fringe (search/fringe.c).  A graph drawn by chance has any finding of
 * surprise s with a probability of at most 10^-s, over all shapes together.  The proof
 * opens model/score.c for blocks, and model/group_score.c for the rest.
 */
#include "postgres.h"

#include "detect/significant/layers.h"
#include "detect/significant/significant.h"
#include "model/rating.h"
#include "parts/nested.h"
#include "parts/rounds.h"
#include "search/fringe.h"
#include "search/groups/groups.h"
#include "support/progress.h"

/*
 * A thinner block may be only the busiest part of a group, cut down until it reached the
 * least density.  So its edges stay open to the search for groups.
 */
#define TIGHT_DENSITY (2 * DC_BLOCK_DENSITY)

static DcCommunities *
find_blocks(DcGraph *graph, const DcChance *chance, const DcSignificantParams *params,
			const DcEarlierRun *earlier)
{
	DcPart part = {graph, chance, dc_start_at_changes(earlier, graph)};
	const double bar = dc_search_surprise(params->min_surprise);
	DcCommunities *blocks =
		params->searchers != NULL
			? dc_search_in_parts(&part, bar, params->block_density, params->searchers)
			: dc_search(&part, bar, params->block_density);

	dc_start_free(&part.start);
	dc_communities_rank(blocks, graph);
	return blocks;
}

static DcCommunities *
find_groups(DcGraph *graph, const DcChance *chance, const DcSignificantParams *params,
			const uint64 *held, const DcEarlierRun *earlier)
{
	DcCommunities *found = dc_search_groups(graph, params->directed, held, earlier);
	DcCommunities *groups = dc_communities_create(params->directed);
	DcRater rater = dc_rater(graph, chance, false);

	dc_phase("rating communities", found->count);
	for (Size i = 0; i < found->count; i++)
	{
		const DcSpan fans = dc_community_fans(found, &found->items[i]);
		const DcSpan centers = dc_community_centers(found, &found->items[i]);
		const DcRating rating = dc_score_group(&rater, fans, centers);

		if (rating.surprise >= dc_search_surprise(params->min_surprise) &&
			rating.density >= params->group_density)
			dc_add_rated(groups, fans, centers, &rating);
		dc_advance(i);
	}
	dc_rater_free(&rater);
	dc_communities_free(found);
	dc_communities_rank(groups, graph);
	return groups;
}

/* Returns the blocks, the groups and the rings in one rated set, in that order. */
static DcCommunities *
search_all_shapes(DcGraph *graph, const DcChance *chance, DcSignificantParams *params)
{
	const double bar = dc_search_surprise(params->min_surprise);
	DcLayers earlier = dc_split_into_layers(&params->earlier, graph->node_count);
	DcCommunities *blocks = find_blocks(graph, chance, params, &earlier.blocks);
	uint64 *held = dc_rate_exclusively(blocks, graph, chance, bar, TIGHT_DENSITY);
	DcCommunities *groups = find_groups(graph, chance, params, held, &earlier.groups);
	DcCommunities *all =
		dc_communities_create_in(params->searchers != NULL, params->directed);
	DcCommunities *rings;

	dc_free(held);
	rings = dc_search_nested(&(DcNesting){graph, chance, blocks, bar, earlier.blocks,
										  earlier.rings, params->searchers != NULL});

	dc_phase("adding the fringe", 0);
	if (params->directed && blocks->count + groups->count > 0)
		dc_graph_require(graph, DC_IN);
	dc_add_with_fringe(all, blocks, graph, chance, params->block_density, earlier.fringe);
	dc_communities_free(blocks);
	dc_add_with_fringe(all, groups, graph, chance, params->group_density, earlier.fringe);
	dc_communities_free(groups);
	dc_graph_discard(graph, DC_IN);
	dc_layers_free(&earlier);

	for (Size i = 0; i < rings->count; i++)
		dc_communities_add_copy(all, rings, &rings->items[i],
								dc_community_fans(rings, &rings->items[i]),
								dc_community_centers(rings, &rings->items[i]));
	dc_communities_free(rings);
	return all;
}

DcCommunities *
dc_significant_communities(DcGraph *graph, DcSignificantParams *params, double *below_bar)
{
	const bool is_known = params->earlier.is_current;
	DcChance *chance;
	DcCommunities *set;
	DcPlaces *places;

	dc_phase("fitting degrees", 0);
	chance = dc_chance_fit(graph, params->directed);
	if (is_known)
	{
		set = params->earlier.communities;
		params->earlier.communities = NULL;
	}
	else
		set = search_all_shapes(graph, chance, params);
	dc_earlier_run_free(&params->earlier);

	dc_communities_measure(set, graph);
	dc_measure_shares(set, chance);
	dc_chance_free(chance);
	if (!is_known)
		dc_find_parents(set, graph->node_count);

	places = dc_note_places(set);
	dc_communities_sort(set);
	dc_order_by_density(set);
	*below_bar = dc_keep_most_surprising(set, params->min_surprise);
	dc_renumber_parents(set, places);
	return set;
}
