/*
 * search_graph.c
 *	  The graph as the search sees it.
 *
 * An edge's weight depends only on the rate and on the product of the odds at its ends
 * (model/score.c).  With each node's odds rounded to a level on a logarithmic scale, the
 * weight is one look-up in a small table, by the sum of two levels.
 *
 * The nodes are numbered afresh (locality.c), which saves a third of the time where ids
 * are scattered.  That does not pay for a search from few seeds.
 */
#include "postgres.h"

#include <math.h>

#include "graph/locality.h"
#include "graph/places.h"
#include "search/search_graph.h"
#include "support/progress.h"

/* A weight is then off by at most an eighth of a nat, and the levels span 32 nats. */
#define LEVELS_PER_NAT 8

/* Enough edges to cover the latency of memory. */
#define COUNT_LEAD 64

/* With two modes no node is on both sides, so one array of slots serves both. */
static int
slot_array_count(const DcSearchGraph *graph)
{
	return graph->two_mode ? 1 : dc_side_count(graph);
}

/* Returns the logarithm of the odds at level 0. */
static double
fill_slots(DcSearchGraph *graph, const DcChance *chance, int side)
{
	DcSearchSide *own = &graph->sides[side];
	const DcChanceSide *model = &chance->sides[side];
	DcSlot *by_class = dc_new_zero(DcSlot, model->class_count);
	double lowest = model->class_count > 1 ? INFINITY : 0;

	for (uint32 i = 1; i < model->class_count; i++)
		lowest = Min(lowest, log(model->classes[i].odds));
	for (uint32 i = 1; i < model->class_count; i++)
	{
		const DcDegreeClass *class = &model->classes[i];
		const double level = rint((log(class->odds) - lowest) * LEVELS_PER_NAT);

		by_class[i].price = (uint16) rint(class->price / DC_NAT_UNIT);
		by_class[i].level = (uint8) Min(level, DC_LEVELS - 1);
		own->top_degrees[by_class[i].level] = class->degree;
	}

	own->slots = side < slot_array_count(graph) ? dc_new_zero(DcSlot, graph->node_count)
												: graph->sides[DC_FANS].slots;
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const DcDegreeClass *class =
			dc_chance_class(chance, side, graph->originals[node]);

		if (class->degree > 0)
			own->slots[node] = by_class[class - model->classes];
		dc_poll_index(node);
	}
	dc_free(by_class);
	return lowest;
}

static void
mark_neighbors_of_hubs(DcSearchGraph *graph, int side)
{
	DcSlot *slots = graph->sides[dc_facing_side(graph, side)].slots;

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const DcSpan list = dc_neighbors(&graph->sides[side].lists, node);

		for (uint32 i = 0; i < list.count && list.count > DC_SHORT_LIST; i++)
			slots[list.items[i]].hub_bits |= dc_hub_bit(node);
		dc_poll(list.count + 1);
	}
}

static int
top_level(const DcSearchSide *side)
{
	int level = DC_LEVELS - 1;

	while (level > 0 && side->top_degrees[level] == 0)
		level--;
	return level;
}

/* Only the levels that occur are filled, since a call may search thousands of parts. */
static void
fill_weights(DcSearchGraph *graph, double lowest)
{
	const int top = top_level(&graph->sides[DC_FANS]) +
					top_level(&graph->sides[dc_facing_side(graph, DC_FANS)]);

	for (int index = 0; index < DC_RATE_COUNT; index++)
	{
		const double rate = dc_link_probability(index);

		graph->rates[index] = (float) rate;
		graph->pair_costs[index] = (float) dc_pair_cost(rate);
		for (int levels = 0; levels <= top; levels++)
		{
			const double odds = exp(lowest + (double) levels / LEVELS_PER_NAT);
			const double weight = dc_link_weight(rate, odds);

			graph->weights[index][levels] =
				(float) rint(weight / DC_NAT_UNIT) * DC_NAT_UNIT;
		}
	}
}

/* A center's list has its fans in order, so a running count gives their positions. */
static uint16 *
find_position_hints(const DcAdjacency *out, uint32 node_count)
{
	const uint64 edge_count = out->offsets[node_count];
	uint16 *hints = dc_new(uint16, edge_count);
	uint16 *counts = dc_new_zero(uint16, node_count);

	for (uint64 i = 0; i < edge_count; i++)
	{
		dc_prefetch(&counts[out->neighbors[Min(i + COUNT_LEAD, edge_count - 1)]]);
		hints[i] = counts[out->neighbors[i]]++;
		dc_poll_index(i);
	}
	dc_free(counts);
	return hints;
}

/* Turns the neighbours into entries of open edges, or any entries into neighbours. */
static void
convert_lists(DcAdjacency *lists, uint32 node_count, bool to_entries)
{
	const uint64 count = lists->offsets[node_count];
	DcNode *items = lists->neighbors;

	StaticAssertStmt(DC_MAX_NODES <= PG_UINT32_MAX / 2, "an entry needs a spare bit");
	for (uint64 i = 0; i < count; i++)
	{
		items[i] = to_entries ? dc_entry(items[i]) : dc_entry_node(items[i]);
		dc_poll_index(i);
	}
}

static void
create_bitsets(DcSearchGraph *graph)
{
	graph->placed = dc_bitset_new(graph->node_count);
	for (int side = 0; side < dc_side_count(graph); side++)
		graph->sides[side].borrowed =
			dc_bitset_new(graph->sides[side].lists.offsets[graph->node_count]);
}

DcSearchGraph *
dc_search_graph_create(DcGraph *source, const DcChance *chance, bool renumbers)
{
	DcSearchGraph *graph = dc_new_zero(DcSearchGraph, 1);
	DcAdjacency *out = chance->directed ? &source->out : &source->undirected;
	double lowest = 0;

	graph->directed = chance->directed;
	graph->two_mode = source->two_mode;
	graph->node_count = source->node_count;
	graph->samples = dc_new_zero(uint8, source->node_count);
	dc_phase("ordering nodes", 0);
	graph->is_renumbered = renumbers;
	if (renumbers)
	{
		graph->originals = dc_order_by_targets(out, source->node_count,
											   chance->sides[DC_CENTERS].degrees);
		dc_adjacency_renumber(out, source->node_count, graph->originals);
	}
	else
	{
		graph->originals = dc_new(DcNode, source->node_count);
		for (DcNode node = 0; node < source->node_count; node++)
			graph->originals[node] = node;
	}
	graph->sides[DC_FANS].lists = *out;
	if (graph->directed)
	{
		graph->sides[DC_CENTERS].lists = dc_adjacency_transpose(out, source->node_count);
		graph->position_hints = find_position_hints(out, source->node_count);
	}

	for (int side = 0; side < dc_side_count(graph); side++)
		lowest += fill_slots(graph, chance, side);
	for (int side = 0; side < dc_side_count(graph); side++)
	{
		mark_neighbors_of_hubs(graph, side);
		convert_lists(&graph->sides[side].lists, graph->node_count, true);
	}
	create_bitsets(graph);
	fill_weights(graph, graph->directed ? lowest : 2 * lowest);
	return graph;
}

/* For assertions. */
static inline uint64
count_held(const DcSearchGraph *graph, int side)
{
	const DcAdjacency *lists = &graph->sides[side].lists;
	uint64 count = 0;

	for (uint64 i = 0; i < lists->offsets[graph->node_count]; i++)
		count += !dc_entry_is_open(lists->neighbors[i]);
	return count;
}

void
dc_search_graph_free(DcSearchGraph *graph, DcGraph *source)
{
	DcAdjacency *out = graph->directed ? &source->out : &source->undirected;

	Assert(count_held(graph, DC_FANS) ==
		   count_held(graph, dc_facing_side(graph, DC_FANS)));
	dc_phase("ordering nodes", 0);
	dc_adjacency_free(&graph->sides[DC_CENTERS].lists);
	dc_free(graph->position_hints);
	dc_free(graph->samples);
	dc_free(graph->placed);
	dc_free(graph->borrowed_words);
	for (int side = 0; side < dc_side_count(graph); side++)
		dc_free(graph->sides[side].borrowed);
	for (int side = 0; side < slot_array_count(graph); side++)
		dc_free(graph->sides[side].slots);

	/* The lists may have moved to shared memory. */
	*out = graph->sides[DC_FANS].lists;
	convert_lists(out, graph->node_count, false);
	if (graph->is_renumbered)
	{
		DcNode *order = dc_invert_order(graph->originals, graph->node_count);

		dc_adjacency_renumber(out, graph->node_count, order);
		dc_free(order);
	}
	out->offsets = dc_make_private(out->offsets);
	out->neighbors = dc_make_private(out->neighbors);
	dc_free(graph->originals);
	dc_free(graph);
}

DcArrays
dc_search_graph_shared_arrays(DcSearchGraph *graph)
{
	DcArrays arrays = {0};

	for (int side = 0; side < dc_side_count(graph); side++)
	{
		dc_add_array(&arrays, &graph->sides[side].lists.offsets);
		dc_add_array(&arrays, &graph->sides[side].lists.neighbors);
	}
	dc_add_array(&arrays, &graph->position_hints);
	dc_add_array(&arrays, &graph->originals);
	dc_add_array(&arrays, &graph->samples);
	return arrays;
}

Size
dc_search_graph_private_bytes(const DcSearchGraph *graph)
{
	return slot_array_count(graph) * dc_block_size(graph->sides[DC_FANS].slots) +
		   dc_side_count(graph) * dc_block_size(graph->sides[DC_FANS].borrowed) +
		   dc_block_size(graph->placed);
}

DcSearchGraph *
dc_search_graph_join(DcTeam *team, DcSearchGraph *graph)
{
	DcArrays arrays;

	graph = dc_broadcast(team, graph, sizeof(DcSearchGraph));
	arrays = dc_search_graph_shared_arrays(graph);
	dc_attach_segments(team, &arrays);
	for (int side = 0; side < dc_side_count(graph); side++)
		graph->sides[side].slots = side < slot_array_count(graph)
									   ? dc_broadcast(team, graph->sides[side].slots,
													  graph->node_count * sizeof(DcSlot))
									   : graph->sides[DC_FANS].slots;
	if (dc_team_rank(team) > 0)
		create_bitsets(graph);
	return graph;
}

void
dc_search_graph_reset(DcSearchGraph *graph)
{
	for (int side = 0; side < dc_side_count(graph); side++)
	{
		DcSearchSide *own = &graph->sides[side];

		convert_lists(&own->lists, graph->node_count, false);
		convert_lists(&own->lists, graph->node_count, true);
		dc_fill(own->borrowed, 0, dc_block_size(own->borrowed));
		for (DcNode node = 0; node < graph->node_count; node++)
		{
			own->slots[node].weight = 0;
			own->slots[node].links = 0;
			own->slots[node].marks = 0;
			dc_poll_index(node);
		}
	}

	/* The list went with the search's memory. */
	graph->borrowed_words = NULL;
	graph->borrowed_count = graph->borrowed_capacity = 0;
	dc_fill(graph->samples, 0, dc_block_size(graph->samples));
	dc_fill(graph->placed, 0, dc_block_size(graph->placed));
}

void
dc_place_nodes(DcSearchGraph *graph, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		Assert(i == 0 || nodes.items[i - 1] < nodes.items[i]);
		graph->sides[side].slots[nodes.items[i]].links = i + 1;
		dc_bitset_add(graph->placed, nodes.items[i]);
	}
	dc_poll(nodes.count);
}

void
dc_unplace_nodes(DcSearchGraph *graph, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		graph->sides[side].slots[nodes.items[i]].links = 0;
		dc_bitset_remove(graph->placed, nodes.items[i]);
	}
}

uint32
dc_edges_to_placed(const DcSearchGraph *graph, DcNode fan, DcSpan centers,
				   uint32 *positions)
{
	const DcSpan list = dc_neighbors(&graph->sides[DC_FANS].lists, fan);
	uint32 count = 0;

	if (dc_is_worth_searching(list, centers))
	{
		for (uint32 i = 0; i < centers.count; i++)
		{
			const uint32 position = dc_span_position(list, dc_entry(centers.items[i]));

			if (position < list.count &&
				dc_entry_node(list.items[position]) == centers.items[i])
				positions[count++] = position;
		}
		dc_poll((uint64) centers.count * DC_SEARCH_RATIO);
		return count;
	}
	for (uint32 i = 0; i < list.count && count < centers.count; i++)
	{
		positions[count] = i;
		count += dc_bitset_has(graph->placed, dc_entry_node(list.items[i]));
	}
	dc_poll(list.count + 1);
	return count;
}

uint32
dc_open_degree(const DcSearchGraph *graph, int side, DcNode node)
{
	const DcSpan list = dc_neighbors(&graph->sides[side].lists, node);
	uint32 count = 0;

	for (uint32 i = 0; i < list.count; i++)
		count += dc_entry_is_open(list.items[i]);
	dc_poll(list.count + 1);
	return count;
}
