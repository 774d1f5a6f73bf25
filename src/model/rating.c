/*
 * rating.c
 *	  Gives communities their surprise, and members their evidence.
 */
#include "postgres.h"

#include "model/rating.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* Orders the communities from the highest density or surprise.  Ties keep their order. */
static void
sort_descending(DcCommunities *set, bool by_surprise)
{
	DcKeyed *keys = dc_new(DcKeyed, set->count);
	DcCommunity *sorted = dc_new(DcCommunity, set->count);

	for (Size i = 0; i < set->count; i++)
		keys[i] = (DcKeyed){
			~dc_double_key(by_surprise ? set->items[i].surprise : set->items[i].density),
			i};
	dc_sort_keyed(keys, set->count);
	for (Size i = 0; i < set->count; i++)
		sorted[i] = set->items[keys[i].value];
	dc_free(keys);
	dc_free(set->items);
	set->items = sorted;
	set->capacity = set->count;
}

void
dc_order_by_density(DcCommunities *set)
{
	sort_descending(set, false);
}

static void
keep_evidence(DcCommunities *set, const DcCommunity *community, const DcRating *rating)
{
	for (Size i = 0; i < dc_member_count(community); i++)
		set->evidence[community->start + i] = rating->members[i].evidence;
}

DcCommunity *
dc_add_rated(DcCommunities *set, DcSpan fans, DcSpan centers, const DcRating *rating)
{
	DcCommunity *community = dc_communities_add_rated(set, fans, centers);

	community->shape = rating->shape;
	community->surprise = rating->surprise;
	keep_evidence(set, community, rating);
	return community;
}

void
dc_measure_shares(DcCommunities *set, const DcChance *chance)
{
	set->shares = dc_new_by_member(set, double);
	for (Size i = 0; i < set->count; i++)
	{
		const DcCommunity *community = &set->items[i];
		const Size first_center = community->start + community->fan_count;

		for (Size j = community->start; j < first_center + community->center_count; j++)
			set->shares[j] =
				(double) set->links[j] /
				chance->sides[j >= first_center].degrees[set->nodes.items[j]];
		dc_poll(dc_member_count(community));
	}
}

static uint64 *
copy_claims(const DcRater *rater)
{
	const uint64 edge_count = rater->links->offsets[rater->chance->node_count];
	uint64 *copy = dc_bitset_new(edge_count);

	dc_copy(copy, rater->claimed, dc_bitset_words(edge_count) * sizeof(uint64));
	return copy;
}

uint64 *
dc_rate_exclusively(DcCommunities *set, const DcGraph *graph, const DcChance *chance,
					double min_surprise, double tight_density)
{
	DcRater rater = dc_rater(graph, chance, true);
	uint64 *claimed = NULL;
	Size kept = 0;

	Assert(set->count == 0 || set->links != NULL);
	dc_phase("rating communities", set->count);
	set->evidence = dc_new_by_member(set, double);
	dc_order_by_density(set);
	for (Size i = 0; i < set->count; i++)
	{
		DcCommunity community = set->items[i];
		const DcSpan fans = dc_community_fans(set, &community);
		const DcSpan centers = dc_community_centers(set, &community);
		const DcRating rating = dc_score_community(&rater, fans, centers);

		dc_advance(i);
		if (claimed == NULL && community.density < tight_density)
			claimed = copy_claims(&rater);
		if (rating.surprise < min_surprise)
			continue;
		dc_claim_last_edges(&rater, fans);
		keep_evidence(set, &community, &rating);
		community.surprise = rating.surprise;
		set->items[kept++] = community;
	}
	set->count = kept;
	if (claimed == NULL)
		claimed = copy_claims(&rater);
	dc_rater_free(&rater);
	return claimed;
}

double
dc_keep_most_surprising(DcCommunities *set, double min_surprise)
{
	double dropped = -INFINITY;

	sort_descending(set, true);
	while (set->count > 0 && set->items[set->count - 1].surprise < min_surprise)
		dropped = set->items[--set->count].surprise;
	return dropped;
}

static DcRater *
rater_for(DcGroupRater *group_rater, bool directed)
{
	DcRater *rater = &group_rater->raters[directed];

	if (rater->chance == NULL)
	{
		dc_graph_require(group_rater->graph, directed ? DC_OUT : DC_UNDIRECTED);
		*rater = dc_rater(group_rater->graph, dc_chance_fit(group_rater->graph, directed),
						  false);
	}
	return rater;
}

DcRating
dc_rate_sides(DcGroupRater *rater, DcSpan fans, DcSpan centers)
{
	return dc_score_community(rater_for(rater, true), fans, centers);
}

/* What would be reported as a block is rated as one, so that the two figures agree. */
DcRating
dc_rate_any_shape(DcGroupRater *group_rater, bool directed, DcSpan fans, DcSpan centers)
{
	DcRater *rater = rater_for(group_rater, directed);
	const DcRating block = dc_score_community(rater, fans, centers);
	DcRating group;

	if (block.surprise > 0 && block.density >= DC_BLOCK_DENSITY)
		return block;
	group = dc_score_group(rater, fans, centers);
	return group.surprise > Max(block.surprise, 0)
			   ? group
			   : dc_score_community(rater, fans, centers);
}

const DcChance *
dc_rater_chance(DcGroupRater *rater, bool directed)
{
	return rater_for(rater, directed)->chance;
}

void
dc_group_rater_free(DcGroupRater *group_rater)
{
	for (Size i = 0; i < lengthof(group_rater->raters); i++)
	{
		DcRater *rater = &group_rater->raters[i];

		if (rater->chance != NULL)
			dc_chance_free(unconstify(DcChance *, rater->chance));
		dc_rater_free(rater);
	}
}
