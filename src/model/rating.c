/*
 * rating.c
 *	  Gives communities their surprise, and members their evidence.
 */
#include "postgres.h"

#include "model/rating.h"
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

/*
 * A member's share is of all its links inside, even those that count for another
 * community.
 */
static void
keep_member_ratings(DcCommunities *set, const DcCommunity *community,
					const DcRating *rating)
{
	for (Size i = 0; i < (Size) community->fan_count + community->center_count; i++)
	{
		const Size place = community->start + i;

		set->evidence[place] = rating->members[i].evidence;
		set->shares[place] = (double) set->links[place] / rating->members[i].degree;
	}
}

void
dc_rate_exclusively(DcCommunities *set, const DcGraph *graph, const DcChance *chance,
					double min_surprise)
{
	DcRater rater = dc_rater(graph, chance, true);
	Size kept = 0;

	Assert(set->count == 0 || set->links != NULL);
	dc_phase("rating communities", set->count);
	set->evidence = dc_new(double, set->nodes.count);
	set->shares = dc_new(double, set->nodes.count);
	sort_descending(set, false);
	for (Size i = 0; i < set->count; i++)
	{
		DcCommunity community = set->items[i];
		const DcSpan fans = dc_community_fans(set, &community);
		const DcSpan centers = dc_community_centers(set, &community);
		const DcRating rating = dc_score_community(&rater, fans, centers);

		dc_advance(i);
		if (rating.surprise < min_surprise)
			continue;
		dc_claim_edges(&rater, fans, centers);
		keep_member_ratings(set, &community, &rating);
		community.surprise = rating.surprise;
		set->items[kept++] = community;
	}
	set->count = kept;
	dc_rater_free(&rater);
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

DcRating
dc_rate_members(DcGroupRater *rater, DcSpan members)
{
	return dc_score_community(rater_for(rater, false), members, (DcSpan){0});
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
