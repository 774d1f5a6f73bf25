/*
 * search_graph.c
 *	  The graph as the search sees it.
 *
 * An edge's weight depends only on the rate and on the product of the odds at its ends
 * (surprise.c).  With each node's odds rounded to a level on a logarithmic scale, the
 * weight is one look-up in a small table, by the sum of two levels.
 *
 * The nodes are numbered afresh (locality.c), which saves a third of the time where ids
 * are scattered.
 */
#include "postgres.h"

#include <math.h>

#include "graph/locality.h"
#include "search/search_graph.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A weight is then off by at most an eighth of a nat, and the levels span 32 nats. */
#define LEVELS_PER_NAT 8

/* A list this many times longer than the centers is searched instead of walked. */
#define SEARCH_RATIO 16

/* Enough edges to cover the latency of memory. */
#define COUNT_LEAD 64

/* With two modes no node is on both sides, so one array of slots serves both. */
static int
slot_array_count(const DcField *field)
{
	return field->two_mode ? 1 : dc_side_count(field);
}

/* Returns the logarithm of the odds at level 0. */
static double
fill_slots(DcField *field, const DcChance *chance, int side)
{
	DcFieldSide *own = &field->sides[side];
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

	own->slots = side < slot_array_count(field) ? dc_new_zero(DcSlot, field->node_count)
												: field->sides[DC_FANS].slots;
	for (DcNode node = 0; node < field->node_count; node++)
	{
		const DcDegreeClass *class =
			dc_chance_class(chance, side, field->originals[node]);

		if (class->degree > 0)
			own->slots[node] = by_class[class - model->classes];
		dc_poll_index(node);
	}
	dc_free(by_class);
	return lowest;
}

static void
mark_neighbors_of_hubs(DcField *field, int side)
{
	DcSlot *slots = field->sides[dc_facing_side(field, side)].slots;

	for (DcNode node = 0; node < field->node_count; node++)
	{
		const DcSpan list = dc_neighbors(&field->sides[side].lists, node);

		for (uint32 i = 0; i < list.count && list.count > DC_SHORT_LIST; i++)
			slots[list.items[i]].hub_bits |= dc_hub_bit(node);
		dc_poll(list.count + 1);
	}
}

static void
fill_weights(DcField *field, double lowest)
{
	for (int index = 0; index < DC_RATE_COUNT; index++)
	{
		const double rate = dc_rate(index);
		const double pair_cost = -log1p(-rate);

		field->rates[index] = (float) rate;
		field->pair_costs[index] = (float) pair_cost;
		for (int levels = 0; levels < 2 * DC_LEVELS; levels++)
		{
			const double odds = exp(lowest + (double) levels / LEVELS_PER_NAT);
			const double weight = log1p(rate / odds) + pair_cost;

			field->weights[index][levels] =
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

DcField *
dc_field_create(DcGraph *graph, const DcChance *chance)
{
	DcField *field = dc_new_zero(DcField, 1);
	DcAdjacency *out = chance->directed ? &graph->out : &graph->undirected;
	double lowest = 0;

	field->directed = chance->directed;
	field->two_mode = graph->two_mode;
	field->node_count = graph->node_count;
	field->placed = dc_bitset_new(graph->node_count);
	field->samples = dc_new_zero(uint8, graph->node_count);
	dc_phase("ordering nodes", 0);
	field->originals =
		dc_order_by_targets(out, graph->node_count, chance->sides[DC_CENTERS].degrees);
	dc_adjacency_renumber(out, graph->node_count, field->originals);
	field->sides[DC_FANS].lists = *out;
	if (field->directed)
	{
		field->sides[DC_CENTERS].lists = dc_adjacency_transpose(out, graph->node_count);
		field->position_hints = find_position_hints(out, graph->node_count);
	}

	for (int side = 0; side < dc_side_count(field); side++)
		lowest += fill_slots(field, chance, side);
	for (int side = 0; side < dc_side_count(field); side++)
	{
		mark_neighbors_of_hubs(field, side);
		convert_lists(&field->sides[side].lists, field->node_count, true);
	}
	fill_weights(field, field->directed ? lowest : 2 * lowest);
	return field;
}

/* For assertions. */
static inline uint64
count_held(const DcField *field, int side)
{
	const DcAdjacency *lists = &field->sides[side].lists;
	uint64 count = 0;

	for (uint64 i = 0; i < lists->offsets[field->node_count]; i++)
		count += !dc_entry_is_open(lists->neighbors[i]);
	return count;
}

void
dc_field_free(DcField *field, DcGraph *graph)
{
	DcAdjacency *out = field->directed ? &graph->out : &graph->undirected;
	DcNode *order;

	Assert(count_held(field, DC_FANS) ==
		   count_held(field, dc_facing_side(field, DC_FANS)));
	dc_phase("ordering nodes", 0);
	dc_adjacency_free(&field->sides[DC_CENTERS].lists);
	dc_free(field->position_hints);
	dc_free(field->samples);
	dc_free(field->placed);
	for (int side = 0; side < slot_array_count(field); side++)
		dc_free(field->sides[side].slots);

	/* The lists may have moved to shared memory. */
	*out = field->sides[DC_FANS].lists;
	convert_lists(out, field->node_count, false);
	order = dc_invert_order(field->originals, field->node_count);
	dc_adjacency_renumber(out, field->node_count, order);
	dc_free(order);
	dc_free(field->originals);
	dc_free(field);
}

DcArrays
dc_field_shared_arrays(DcField *field)
{
	DcArrays arrays = {0};

	for (int side = 0; side < dc_side_count(field); side++)
	{
		dc_add_array(&arrays, &field->sides[side].lists.offsets);
		dc_add_array(&arrays, &field->sides[side].lists.neighbors);
	}
	dc_add_array(&arrays, &field->position_hints);
	dc_add_array(&arrays, &field->originals);
	dc_add_array(&arrays, &field->samples);
	return arrays;
}

Size
dc_field_private_bytes(const DcField *field)
{
	return slot_array_count(field) * dc_block_size(field->sides[DC_FANS].slots) +
		   dc_block_size(field->placed);
}

DcField *
dc_field_join(DcTeam *team, DcField *field)
{
	DcArrays arrays;

	field = dc_broadcast(team, field, sizeof(DcField));
	arrays = dc_field_shared_arrays(field);
	dc_attach_segments(team, &arrays);
	for (int side = 0; side < dc_side_count(field); side++)
		field->sides[side].slots = side < slot_array_count(field)
									   ? dc_broadcast(team, field->sides[side].slots,
													  field->node_count * sizeof(DcSlot))
									   : field->sides[DC_FANS].slots;
	if (dc_team_rank(team) > 0)
		field->placed = dc_bitset_new(field->node_count);
	return field;
}

void
dc_field_reset(DcField *field)
{
	for (int side = 0; side < dc_side_count(field); side++)
	{
		DcFieldSide *own = &field->sides[side];

		convert_lists(&own->lists, field->node_count, false);
		convert_lists(&own->lists, field->node_count, true);
		for (DcNode node = 0; node < field->node_count; node++)
		{
			own->slots[node].weight = 0;
			own->slots[node].links = 0;
			own->slots[node].marks = 0;
			dc_poll_index(node);
		}
	}
	dc_fill(field->samples, 0, dc_block_size(field->samples));
	dc_fill(field->placed, 0, dc_block_size(field->placed));
}

void
dc_field_place(DcField *field, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		Assert(i == 0 || nodes.items[i - 1] < nodes.items[i]);
		field->sides[side].slots[nodes.items[i]].links = i + 1;
		dc_bitset_add(field->placed, nodes.items[i]);
	}
	dc_poll(nodes.count);
}

void
dc_field_unplace(DcField *field, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		field->sides[side].slots[nodes.items[i]].links = 0;
		dc_bitset_remove(field->placed, nodes.items[i]);
	}
}

uint32
dc_field_edges_to(const DcField *field, DcNode fan, DcSpan centers, uint32 *positions)
{
	const DcSpan list = dc_neighbors(&field->sides[DC_FANS].lists, fan);
	uint32 count = 0;

	if (list.count / SEARCH_RATIO > centers.count)
	{
		for (uint32 i = 0; i < centers.count; i++)
		{
			const uint32 position = dc_span_position(list, dc_entry(centers.items[i]));

			if (position < list.count &&
				dc_entry_node(list.items[position]) == centers.items[i])
				positions[count++] = position;
		}
		dc_poll((uint64) centers.count * SEARCH_RATIO);
		return count;
	}
	for (uint32 i = 0; i < list.count && count < centers.count; i++)
	{
		positions[count] = i;
		count += dc_bitset_has(field->placed, dc_entry_node(list.items[i]));
	}
	dc_poll(list.count + 1);
	return count;
}

uint32
dc_field_open_degree(const DcField *field, int side, DcNode node)
{
	const DcSpan list = dc_neighbors(&field->sides[side].lists, node);
	uint32 count = 0;

	for (uint32 i = 0; i < list.count; i++)
		count += dc_entry_is_open(list.items[i]);
	dc_poll(list.count + 1);
	return count;
}
