/*
 * field.c
 *	  The graph as the search sees it.
 *
 * An edge's weight depends only on the rate and on the product of the odds at its ends
 * (surprise.c).  With each node's odds rounded to a level on a logarithmic scale, the
 * weight is one look-up in a small table, by the sum of two levels.
 *
 * The nodes are numbered afresh (locality.c), which saves a third of the time where ids
 * are scattered.
 *
 * Each edge records its owner in the lists of both its ends, and a separate flag says
 * whether an owner's edges are open.  So the search can reconsider a community, or drop
 * it, without touching its edges.
 */
#include "postgres.h"

#include <math.h>

#include "detect/significant/field.h"
#include "graph/locality.h"
#include "support/progress.h"

/* A weight is then off by at most an eighth of a nat, and the levels span 32 nats. */
#define LEVELS_PER_NAT 8

/* A list this many times longer than the centers is searched instead of walked. */
#define SEARCH_RATIO 16

/* More than the cache misses that a processor can have under way. */
#define MAX_PROBES 64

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

	own->slots = dc_new(DcSlot, field->node_count);
	for (DcNode node = 0; node < field->node_count; node++)
	{
		const DcDegreeClass *class =
			dc_chance_class(chance, side, field->originals[node]);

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

static uint32
add_owner(DcField *field, bool open)
{
	if (field->owner_count == PG_INT32_MAX)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("found more than %d communities", PG_INT32_MAX)));
	dc_reserve(field->open, field->owner_capacity, field->owner_count + 1);
	field->open[field->owner_count] = open;
	return (uint32) field->owner_count++;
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
	dc_phase("ordering nodes", 0);
	field->originals =
		dc_order_by_targets(out, graph->node_count, chance->sides[DC_CENTERS].degrees);
	dc_adjacency_renumber(out, graph->node_count, field->originals);
	field->sides[DC_FANS].lists = *out;
	if (field->directed)
		field->sides[DC_CENTERS].lists = dc_adjacency_transpose(out, graph->node_count);

	for (int side = 0; side < dc_side_count(field); side++)
	{
		field->sides[side].owners = dc_new_zero(uint32, out->offsets[graph->node_count]);
		lowest += fill_slots(field, chance, side);
	}
	for (int side = 0; side < dc_side_count(field); side++)
		mark_neighbors_of_hubs(field, side);
	fill_weights(field, field->directed ? lowest : 2 * lowest);
	add_owner(field, true);
	return field;
}

void
dc_field_free(DcField *field, DcGraph *graph)
{
	DcNode *order;

	dc_phase("ordering nodes", 0);
	dc_adjacency_free(&field->sides[DC_CENTERS].lists);
	for (int side = 0; side < dc_side_count(field); side++)
	{
		dc_free(field->sides[side].owners);
		dc_free(field->sides[side].slots);
	}

	order = dc_invert_order(field->originals, field->node_count);
	dc_adjacency_renumber(field->directed ? &graph->out : &graph->undirected,
						  field->node_count, order);
	dc_free(order);
	dc_free(field->originals);
	dc_free(field->open);
	dc_free(field);
}

void
dc_field_place(DcField *field, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		Assert(i == 0 || nodes.items[i - 1] < nodes.items[i]);
		field->sides[side].slots[nodes.items[i]].links = i + 1;
	}
	dc_poll(nodes.count);
}

void
dc_field_unplace(DcField *field, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
		field->sides[side].slots[nodes.items[i]].links = 0;
}

uint32
dc_field_edges_to(const DcField *field, DcNode fan, DcSpan centers, uint32 *positions)
{
	const DcSpan list = dc_neighbors(&field->sides[DC_FANS].lists, fan);
	const uint32 *owners = dc_field_owners(&field->sides[DC_FANS], fan);
	const DcSlot *slots = field->sides[dc_facing_side(field, DC_FANS)].slots;
	uint32 count = 0;

	if (list.count / SEARCH_RATIO > centers.count)
	{
		for (uint32 i = 0; i < centers.count; i++)
		{
			const uint32 position = dc_span_position(list, centers.items[i]);

			if (position < list.count && list.items[position] == centers.items[i] &&
				field->open[owners[position]])
				positions[count++] = position;
		}
		dc_poll((uint64) centers.count * SEARCH_RATIO);
		return count;
	}
	for (uint32 i = 0; i < list.count && count < centers.count; i++)
	{
		positions[count] = i;
		count += (slots[list.items[i]].links != 0) & field->open[owners[i]];
	}
	dc_poll(list.count + 1);
	return count;
}

/* The search for one fan in one center's list. */
typedef struct Probe
{
	const DcNode *low;
	uint32 left; /* the fan is among this many entries from "low" */
	DcNode fan;
} Probe;

/*
 * Marks edges in their centers' lists.  Those can be far larger than the cache, so the
 * binary searches go side by side, and their misses overlap.
 */
static void
mark_at_centers(DcFieldSide *in, Probe *probes, uint32 count, uint32 owner)
{
	for (uint32 searching = count; searching > 0;)
	{
		uint32 kept = 0;

		for (uint32 i = 0; i < searching; i++)
		{
			Probe probe = probes[i];
			const uint32 half = probe.left / 2;

			probe.low += probe.low[half] <= probe.fan ? half : 0;
			probe.left -= half;
			dc_prefetch(probe.low + probe.left / 2);
			probes[kept] = probe;
			kept += probe.left > 1;
			if (probe.left == 1)
			{
				Assert(*probe.low == probe.fan);
				in->owners[probe.low - in->lists.neighbors] = owner;
			}
		}
		dc_poll(searching);
		searching = kept;
	}
}

uint32
dc_field_take(DcField *field, const DcCandidate *candidate)
{
	const int facing = dc_facing_side(field, DC_FANS);
	const DcFieldSide *out = &field->sides[DC_FANS];
	DcFieldSide *in = &field->sides[facing];
	const DcSpan fans = dc_candidate_side(candidate, DC_FANS);
	const DcSpan centers = dc_candidate_side(candidate, facing);
	const uint32 owner = add_owner(field, false);
	uint32 *positions = dc_new(uint32, centers.count);
	Probe probes[MAX_PROBES];
	uint32 probe_count = 0;

	dc_field_place(field, facing, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcNode fan = fans.items[i];
		uint32 count;

		dc_field_look_ahead(out, fans, i);
		count = dc_field_edges_to(field, fan, centers, positions);
		for (uint32 j = 0; j < count; j++)
		{
			const DcSpan list = dc_neighbors(
				&in->lists, dc_neighbors(&out->lists, fan).items[positions[j]]);

			/* Without direction, the other end takes its own entry in its turn. */
			dc_field_owners(out, fan)[positions[j]] = owner;
			if (field->directed)
				probes[probe_count++] = (Probe){list.items, list.count, fan};
			if (probe_count == MAX_PROBES)
			{
				mark_at_centers(in, probes, probe_count, owner);
				probe_count = 0;
			}
		}
	}
	mark_at_centers(in, probes, probe_count, owner);
	dc_field_unplace(field, facing, centers);
	dc_free(positions);
	return owner;
}

uint32
dc_field_open_degree(const DcField *field, int side, DcNode node)
{
	const uint32 degree = dc_degree(&field->sides[side].lists, node);
	const uint32 *owners = dc_field_owners(&field->sides[side], node);
	uint32 count = 0;

	for (uint32 i = 0; i < degree; i++)
		count += field->open[owners[i]];
	dc_poll(degree + 1);
	return count;
}
