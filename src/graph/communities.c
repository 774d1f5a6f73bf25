/*
 * communities.c
 *	  Collects communities, measures them and puts them in order.
 */
#include "postgres.h"

#include "graph/communities.h"
#include "graph/intersect.h"
#include "graph/places.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

const char *const dc_shape_names[DC_SHAPE_COUNT] = {[DC_SHAPE_BLOCK] = "block",
													[DC_SHAPE_GROUP] = "group",
													[DC_SHAPE_STAR] = "star",
													[DC_SHAPE_CHAIN] = "chain"};

DcCommunities *
dc_communities_create(bool has_sides)
{
	DcCommunities *set = dc_new_zero(DcCommunities, 1);

	set->has_sides = has_sides;
	return set;
}

DcCommunities *
dc_communities_create_in(bool in_files, bool has_sides)
{
	DcCommunities *set = dc_communities_create(has_sides);

	if (in_files)
		set->nodes.items = dc_new_in(true, DcNode, 0);
	return set;
}

void
dc_communities_free(DcCommunities *set)
{
	dc_free(set->items);
	dc_list_free(&set->nodes);
	dc_free(set->links);
	dc_free(set->evidence);
	dc_free(set->shares);
	dc_free(set->periods);
	dc_free(set);
}

static void
append_sorted(DcNodeList *list, DcSpan nodes)
{
	DcNode *copy;

	dc_list_append(list, nodes);
	copy = list->items + list->count - nodes.count;
	dc_sort_uint32(copy, nodes.count);
	Assert(dc_span_is_ascending(((DcSpan){copy, nodes.count})));
}

void
dc_check_community_count(Size count)
{
	if (count > PG_INT32_MAX)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("found more than %d communities", PG_INT32_MAX)));
}

void
dc_communities_add(DcCommunities *set, DcSpan fans, DcSpan centers)
{
	dc_check_community_count(set->count + 1);
	dc_reserve(set->items, set->capacity, set->count + 1);
	set->items[set->count++] = (DcCommunity){.start = set->nodes.count,
											 .fan_count = fans.count,
											 .center_count = centers.count};
	append_sorted(&set->nodes, fans);
	append_sorted(&set->nodes, centers);
}

void
dc_communities_add_members(DcCommunities *set, DcSpan members)
{
	dc_communities_add(set, members, (DcSpan){0});
}

DcCommunity *
dc_communities_add_rated(DcCommunities *set, DcSpan fans, DcSpan centers)
{
	const Size start = set->nodes.count;

	Assert(dc_span_is_ascending(fans) && dc_span_is_ascending(centers));
	dc_communities_add(set, fans, centers);
	if (set->evidence == NULL)
		set->evidence = dc_new_by_member(set, double);
	dc_reserve(set->evidence, set->rated_capacity, set->nodes.count);
	dc_fill(set->evidence + start, 0, (set->nodes.count - start) * sizeof(double));
	return &set->items[set->count - 1];
}

void
dc_communities_add_copy(DcCommunities *set, const DcCommunities *from,
						const DcCommunity *original, DcSpan fans, DcSpan centers)
{
	DcCommunity *copy = dc_communities_add_rated(set, fans, centers);
	Size place = copy->start;

	copy->surprise = original->surprise;
	copy->shape = original->shape;
	copy->parent = original->parent;
	copy->is_nested = original->is_nested;
	for (Size i = 0; i < dc_member_count(original); i++)
	{
		if (i == original->fan_count)
			place = copy->start + fans.count;
		while (set->nodes.items[place] != from->nodes.items[original->start + i])
			place++;
		set->evidence[place] = from->evidence[original->start + i];
	}
	dc_poll((Size) fans.count + centers.count);
}

DcCommunity *
dc_communities_add_timed(DcCommunities *set, DcSpan fans, DcSpan centers)
{
	const Size start = set->nodes.count;

	dc_communities_add(set, fans, centers);
	if (set->timed_capacity < set->nodes.count)
	{
		set->timed_capacity = set->nodes.capacity;
		set->links = dc_resize(set->links, set->timed_capacity, sizeof(uint32));
		set->evidence = dc_resize(set->evidence, set->timed_capacity, sizeof(double));
		set->shares = dc_resize(set->shares, set->timed_capacity, sizeof(double));
		set->periods = dc_resize(set->periods, set->timed_capacity, sizeof(DcPeriod));
	}
	for (Size i = start; i < set->nodes.count; i++)
	{
		set->links[i] = 0;
		set->evidence[i] = set->shares[i] = 0;
		set->periods[i] = (DcPeriod){0};
	}
	return &set->items[set->count - 1];
}

void
dc_mark_centers(const DcCommunities *set, uint64 *bits)
{
	for (Size i = 0; i < set->count; i++)
	{
		DcSpan centers = dc_community_centers(set, &set->items[i]);

		for (uint32 j = 0; j < centers.count; j++)
			dc_bitset_add(bits, centers.items[j]);
		dc_poll(centers.count + 1);
	}
}

uint64
dc_possible_pairs(DcSpan fans, DcSpan centers)
{
	return (uint64) fans.count * centers.count - dc_count_common(fans, centers);
}

/*
 * Returns the number of edges from the nodes "from" to the nodes "to".  Each node's own
 * count is stored in "from_links", unless that is NULL, or added to "to_links".  "places"
 * is scratch space with one item per node of the graph, all zero before and after.
 */
static uint64
count_links(const DcAdjacency *adjacency, DcSpan from, DcSpan to, uint32 *from_links,
			uint32 *to_links, uint32 *places)
{
	uint32 *found = dc_new(uint32, (Size) to.count + 1);
	uint64 edge_count = 0;

	dc_place(places, to);
	for (uint32 i = 0; i < from.count; i++)
	{
		const DcSpan neighbors = dc_neighbors(adjacency, from.items[i]);
		uint32 links;

		dc_look_ahead(adjacency, from, i);
		links = dc_find_placed(neighbors, to, places, found);
		for (uint32 j = 0; j < links; j++)
			to_links[places[neighbors.items[found[j]]] - 1]++;
		if (from_links != NULL)
			from_links[i] = links;
		edge_count += links;
	}
	dc_unplace(places, to);
	dc_free(found);
	return edge_count;
}

static void
measure_community(DcCommunities *set, DcCommunity *community, const DcGraph *graph,
				  uint32 *places)
{
	DcSpan fans = dc_community_fans(set, community);
	DcSpan centers = dc_community_centers(set, community);
	uint32 *links = set->links + community->start;
	uint64 pairs;

	if (set->has_sides)
	{
		community->edge_count =
			count_links(&graph->out, fans, centers, links, links + fans.count, places);
		pairs = dc_possible_pairs(fans, centers);
	}
	else
	{
		community->edge_count =
			count_links(&graph->undirected, fans, fans, NULL, links, places) / 2;
		pairs = (uint64) fans.count * (fans.count - 1) / 2;
	}
	community->density = pairs == 0 ? 0 : (double) community->edge_count / (double) pairs;
}

static int
compare_spans(DcSpan a, DcSpan b)
{
	for (uint32 i = 0; i < Min(a.count, b.count); i++)
		if (a.items[i] != b.items[i])
			return a.items[i] < b.items[i] ? -1 : 1;
	return (a.count > b.count) - (a.count < b.count);
}

/*
 * Ties are broken by the nodes, so that the order in which communities were found does
 * not show in the result.
 */
static int
compare_communities(const void *left, const void *right, void *argument)
{
	const DcCommunities *set = argument;
	const DcCommunity *a = left;
	const DcCommunity *b = right;
	int order;

	if (a->edge_count != b->edge_count)
		return a->edge_count > b->edge_count ? -1 : 1;
	order = compare_spans(dc_community_fans(set, a), dc_community_fans(set, b));
	return order != 0 ? order
					  : compare_spans(dc_community_centers(set, a),
									  dc_community_centers(set, b));
}

void
dc_communities_measure(DcCommunities *set, DcGraph *graph)
{
	uint32 *places;

	if (set->count == 0)
		return;
	dc_phase("measuring communities", set->count);
	dc_graph_require(graph, set->has_sides ? DC_OUT : DC_UNDIRECTED);
	places = dc_new_zero(uint32, graph->node_count);
	dc_free(set->links);
	set->links = dc_new_by_member(set, uint32);
	dc_fill(set->links, 0, dc_block_size(set->links));
	for (Size i = 0; i < set->count; i++)
	{
		dc_advance(i);
		measure_community(set, &set->items[i], graph, places);
	}
	dc_free(places);
}

void
dc_communities_rank(DcCommunities *set, DcGraph *graph)
{
	dc_communities_measure(set, graph);
	dc_communities_sort(set);
}

void
dc_communities_sort(DcCommunities *set)
{
	if (set->count > 1)
		qsort_interruptible(set->items, set->count, sizeof(DcCommunity),
							compare_communities, set);
}
