/*
 * bursts.c
 *	  Proposes rings, by searching the graph from fans to the bursts of their centers.
 *
 * Each center's events are cut into bursts, none longer than a window.  The fullest
 *window is cut out first, then the fullest of the rest, and so on.  Unlike the hours of a
 *clock, these cuts seldom go through a ring.  The bursts then stand in for the centers,
 *and the search of significant_communities runs on that graph.
 *
 * Most bursts have a single fan and can be in no ring.  They count for the degrees that
 * chance keeps, but are left out of the graph.
 */
#include "postgres.h"

#include "detect/lockstep/bursts.h"
#include "detect/significant/significant.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* A member has at least two links inside, and a side two members. */
#define MIN_LINKS 2

/*
 * A proposal need not be significant yet, since its windows will still slide.  The
 * density is the default of significant_communities.
 */
#define PROPOSAL_SURPRISE 0
#define PROPOSAL_DENSITY 0.05

typedef struct Cutter
{
	const DcEvents *events;
	uint64 *starts;	 /* a bit per event: does a burst begin with it? */
	uint64 *covered; /* a bit per event: is it in a burst yet? */
	uint64 *keys;
	Size key_capacity;
} Cutter;

typedef struct Bursts
{
	uint32 *fan_degrees; /* by the graph's node: the bursts that it is in */
	uint64 link_count;	 /* the sum of those */
	uint32 lone_count;	 /* the bursts with a single fan */

	/* The other bursts. */
	DcNodeList centers;
	DcNodeList sizes;
	DcNodeList fans; /* of one after another */
} Bursts;

static void
cut_burst(Cutter *cutter, uint32 first, uint32 end)
{
	dc_bitset_add(cutter->starts, first);
	for (uint32 event = first; event < end; event++)
		dc_bitset_add(cutter->covered, event);
}

/* Lists the windows of several events in cutter->keys, from the fullest, and counts them.
 */
static Size
list_windows(Cutter *cutter, uint32 first, uint32 end)
{
	Size count = 0;

	for (uint32 event = first, after = first; event < end; event++)
	{
		const uint32 previous_after = after;

		while (after < end && dc_fit_one_window(cutter->events, event, after))
			after++;

		/* A window that gains no event lies inside the one before. */
		if (after > previous_after && after - event >= MIN_LINKS)
		{
			dc_reserve(cutter->keys, cutter->key_capacity, count + 1);
			cutter->keys[count++] = (uint64) ~(after - event) << 32 | event;
		}
		dc_poll(2);
	}
	if (count > 1)
		dc_sort_uint64(cutter->keys, count);
	return count;
}

static void
cut_center(Cutter *cutter, uint32 first, uint32 end)
{
	const Size count = list_windows(cutter, first, end);

	/* A burst that was cut earlier is no smaller, so it cannot hide between two ends. */
	for (Size i = 0; i < count; i++)
	{
		const uint32 event = (uint32) cutter->keys[i];
		const uint32 size = ~(uint32) (cutter->keys[i] >> 32);

		if (!dc_bitset_has(cutter->covered, event) &&
			!dc_bitset_has(cutter->covered, event + size - 1))
			cut_burst(cutter, event, event + size);
		dc_poll(2);
	}

	/* What is left between those is cut from the left. */
	for (uint32 event = first; event < end; event++)
	{
		uint32 after = event + 1;

		dc_poll(1);
		if (dc_bitset_has(cutter->covered, event))
			continue;
		while (after < end && !dc_bitset_has(cutter->covered, after) &&
			   dc_fit_one_window(cutter->events, event, after))
			after++;
		cut_burst(cutter, event, after);
	}
}

static void
add_burst(Bursts *bursts, DcNode center, DcSpan fans)
{
	if (fans.count > 1)
	{
		DcNode *copy;

		dc_list_append(&bursts->fans, fans);
		bursts->fans.count -= fans.count;
		copy = bursts->fans.items + bursts->fans.count;
		fans = (DcSpan){copy, (uint32) dc_sort_distinct(copy, fans.count, copy)};
	}
	for (uint32 i = 0; i < fans.count; i++)
		bursts->fan_degrees[fans.items[i]]++;
	bursts->link_count += fans.count;
	if (fans.count == 1)
	{
		bursts->lone_count++;
		return;
	}
	bursts->fans.count += fans.count;
	dc_list_push(&bursts->centers, center);
	dc_list_push(&bursts->sizes, fans.count);
}

static Bursts
find_bursts(const DcEvents *events)
{
	const uint32 node_count = events->graph->node_count;
	Cutter cutter = {.events = events,
					 .starts = dc_bitset_new(events->count),
					 .covered = dc_bitset_new(events->count)};
	Bursts bursts = {.fan_degrees = dc_new_zero(uint32, node_count)};

	dc_phase("finding bursts", events->count);
	for (DcNode center = 0; center < node_count; center++)
	{
		const uint32 end = (uint32) events->offsets[center + 1];
		uint32 first = (uint32) events->offsets[center];

		cut_center(&cutter, first, end);
		for (uint32 after = first + 1; after <= end; after++)
			if (after == end || dc_bitset_has(cutter.starts, after))
			{
				add_burst(&bursts, center, (DcSpan){events->fans + first, after - first});
				first = after;
				dc_poll(4);
			}
		dc_advance(end);
		dc_poll(1);
	}
	dc_free(cutter.starts);
	dc_free(cutter.covered);
	dc_free(cutter.keys);
	return bursts;
}

/*
 * Numbers from 0 the fans that are in enough bursts with others, and lists them in
 * "originals".  The rest get DC_NO_NODE.
 */
static DcNode *
number_fans(const Bursts *bursts, uint32 node_count, DcNodeList *originals)
{
	DcNode *numbers = dc_new_zero(DcNode, node_count);

	for (Size i = 0; i < bursts->fans.count; i++)
	{
		numbers[bursts->fans.items[i]]++;
		dc_poll_index(i);
	}
	for (DcNode fan = 0; fan < node_count; fan++)
	{
		numbers[fan] = numbers[fan] >= MIN_LINKS ? (DcNode) originals->count : DC_NO_NODE;
		if (numbers[fan] != DC_NO_NODE)
			dc_list_push(originals, fan);
		dc_poll_index(fan);
	}
	return numbers;
}

/*
 * Returns a graph of two modes, from those fans to the bursts that several of them are
 * in. "originals" gets each node's fan or center, and "degrees" its degree among all
 * bursts.
 */
static DcGraph *
make_graph(Bursts *bursts, uint32 node_count, DcNodeList *originals,
		   DcPartDegrees *degrees)
{
	DcNode *numbers = number_fans(bursts, node_count, originals);
	DcGraph *graph = dc_new_zero(DcGraph, 1);
	DcNode *fans = bursts->fans.items;
	uint64 *offsets = dc_new_zero(uint64, originals->count + bursts->sizes.count + 1);
	Size read = 0;

	degrees[DC_FANS].first_node = 0;
	degrees[DC_CENTERS].first_node = (DcNode) originals->count;
	degrees[DC_CENTERS].lone_count = bursts->lone_count;
	for (DcNode fan = 0; fan < node_count; fan++)
	{
		if (bursts->fan_degrees[fan] > 0)
			dc_list_push(numbers[fan] != DC_NO_NODE ? &degrees[DC_FANS].inside
													: &degrees[DC_FANS].outside,
						 bursts->fan_degrees[fan]);
		dc_poll_index(fan);
	}

	for (Size i = 0; i < bursts->sizes.count; i++)
	{
		const uint32 size = bursts->sizes.items[i];
		uint64 end = offsets[originals->count];

		for (const Size stop = read + size; read < stop; read++)
			if (numbers[fans[read]] != DC_NO_NODE)
				fans[end++] = numbers[fans[read]];
		if (end - offsets[originals->count] < MIN_LINKS)
			dc_list_push(&degrees[DC_CENTERS].outside, size);
		else
		{
			dc_list_push(&degrees[DC_CENTERS].inside, size);
			dc_list_push(originals, bursts->centers.items[i]);
			offsets[originals->count] = end;
		}
		dc_poll(size);
	}
	dc_free(numbers);
	dc_free(bursts->fan_degrees);
	dc_list_free(&bursts->centers);
	dc_list_free(&bursts->sizes);

	dc_check_node_count(originals->count);
	graph->two_mode = true;
	graph->node_count = (uint32) originals->count;
	graph->edge_count = offsets[graph->node_count];
	graph->in = (DcAdjacency){.offsets = offsets, .neighbors = fans};
	dc_graph_require(graph, DC_OUT);
	dc_graph_discard(graph, DC_IN);
	return graph;
}

static DcSpan
original_nodes(DcNodeList *list, DcSpan nodes, const DcNodeList *originals)
{
	dc_list_assign(list, nodes);
	for (uint32 i = 0; i < nodes.count; i++)
		list->items[i] = originals->items[nodes.items[i]];
	list->count = dc_sort_distinct(list->items, list->count, list->items);
	return dc_list_span(list);
}

DcCommunities *
dc_propose_rings(const DcEvents *events)
{
	Bursts bursts = find_bursts(events);
	DcNodeList originals = {0};
	DcPartDegrees degrees[2] = {0};
	DcGraph *graph = make_graph(&bursts, events->graph->node_count, &originals, degrees);
	DcChance *chance = dc_chance_fit_part(degrees, graph->node_count, bursts.link_count);
	const DcSignificantParams params = {.directed = true,
										.min_surprise = PROPOSAL_SURPRISE,
										.min_density = PROPOSAL_DENSITY};
	DcCommunities *found = dc_search_communities(graph, chance, &params);
	DcCommunities *proposals = dc_communities_create(true);
	DcNodeList fans = {0};
	DcNodeList centers = {0};

	dc_chance_free(chance);
	dc_communities_rank(found, graph);
	dc_graph_free(graph);
	for (Size i = 0; i < found->count; i++)
		dc_communities_add(
			proposals,
			original_nodes(&fans, dc_community_fans(found, &found->items[i]), &originals),
			original_nodes(&centers, dc_community_centers(found, &found->items[i]),
						   &originals));
	dc_list_free(&fans);
	dc_list_free(&centers);
	dc_list_free(&originals);
	dc_communities_free(found);
	return proposals;
}
