/*
 * neighborhood.c
 *	  Phase III of Core & Peel (see core_peel.c).
 *
 * Peeling removes a node of least degree until the rest is dense enough.  Among nodes of
 * equal degree, the paper removes the one whose neighbours' degrees add up to the least.
 * That tie-break is costly, and it rarely matters, because peeling all nodes up to degree
 * k leaves the same core in any order.  So for each such level k:
 *
 * 1. Peel the whole level in any order.
 * 2. Work out whether any set between the cores before and after could be large and dense
 *	  enough.  Putting a node back adds at most k edges, which gives a bound.
 * 3. Only if one could, undo the level and peel it again with the tie-break.
 */
#include "postgres.h"

#include "detect/core_peel/neighborhood.h"
#include "graph/subgraph.h"
#include "support/bitset.h"
#include "support/progress.h"

/* The degree of a removed node.  It may fall further, so test for any negative value. */
#define ABSENT (-1)

/*
 * The tie-break starts this many nodes before the largest set that could succeed.
 * Starting earlier follows the paper more closely, but each step scans the whole
 * neighbourhood.  The value is a choice, not a measured optimum.
 */
#define TIE_BREAK_STEPS 256

DcNeighborhood
dc_neighborhood_create(const DcAdjacency *graph, DcSpan nodes, uint32 *places)
{
	DcNeighborhood hood = {.nodes = nodes,
						   .lists = dc_adjacency_induce_with(graph, nodes, places),
						   .degrees = dc_new(int32, nodes.count)};

	dc_neighborhood_reset(&hood, NULL);
	return hood;
}

void
dc_neighborhood_free(DcNeighborhood *hood)
{
	dc_adjacency_free(&hood->lists);
	dc_free(hood->degrees);
}

static void
remove_node(DcNeighborhood *hood, uint32 node)
{
	DcSpan neighbors = dc_neighbors(&hood->lists, node);

	Assert(hood->degrees[node] >= 0 && hood->size > 0);
	hood->edge_count -= hood->degrees[node];
	hood->size--;
	hood->degrees[node] = ABSENT;
	for (uint32 i = 0; i < neighbors.count; i++)
		hood->degrees[neighbors.items[i]]--;
	dc_poll(neighbors.count + 1);
}

void
dc_neighborhood_reset(DcNeighborhood *hood, const uint64 *absent)
{
	hood->size = hood->nodes.count;
	hood->edge_count = hood->lists.offsets[hood->size] / 2;
	for (uint32 node = 0; node < hood->nodes.count; node++)
		hood->degrees[node] = (int32) dc_degree(&hood->lists, node);
	for (uint32 node = 0; absent != NULL && node < hood->nodes.count; node++)
		if (dc_bitset_has(absent, node))
			remove_node(hood, node);
}

/*
 * Returns a bit set of the nodes within two steps of this one, by way of present nodes.
 */
static uint64 *
within_two_steps(const DcNeighborhood *hood, uint32 node)
{
	uint64 *reached = dc_bitset_new(hood->nodes.count);
	DcSpan near = dc_neighbors(&hood->lists, node);

	dc_bitset_add(reached, node);
	for (uint32 i = 0; i < near.count; i++)
	{
		DcSpan far = dc_neighbors(&hood->lists, near.items[i]);

		if (hood->degrees[near.items[i]] < 0)
			continue;
		dc_bitset_add(reached, near.items[i]);
		for (uint32 j = 0; j < far.count; j++)
			dc_bitset_add(reached, far.items[j]);
		dc_poll(far.count);
	}
	return reached;
}

/* The first present node that is more than two steps from this one, or DC_NO_NODE. */
static uint32
first_beyond_two_steps(const DcNeighborhood *hood, uint32 node)
{
	uint64 *reached = within_two_steps(hood, node);
	uint32 other = 0;

	while (other < hood->nodes.count &&
		   (hood->degrees[other] < 0 || dc_bitset_has(reached, other)))
		other++;
	dc_free(reached);
	dc_poll(other);
	return other < hood->nodes.count ? other : DC_NO_NODE;
}

bool
dc_neighborhood_is_center(const DcNeighborhood *hood, uint32 node, uint32 radius)
{
	if (hood->degrees[node] == (int32) hood->size - 1)
		return true;
	return radius > 1 && hood->degrees[node] > 0 &&
		   first_beyond_two_steps(hood, node) == DC_NO_NODE;
}

static int32
least_degree(const DcNeighborhood *hood, uint32 seed)
{
	int32 least = PG_INT32_MAX;

	for (uint32 node = 0; node < hood->nodes.count; node++)
		if (hood->degrees[node] >= 0 && node != seed)
			least = Min(least, hood->degrees[node]);
	dc_poll(hood->nodes.count);
	return least;
}

/*
 * Of the nodes with this degree, the one whose neighbours' degrees add up to the least.
 */
static uint32
break_tie(const DcNeighborhood *hood, uint32 seed, int32 degree)
{
	uint64 least = PG_UINT64_MAX;
	uint32 chosen = 0;

	for (uint32 node = 0; node < hood->nodes.count; node++)
	{
		DcSpan neighbors = dc_neighbors(&hood->lists, node);
		uint64 sum = 0;

		if (hood->degrees[node] != degree || node == seed)
			continue;
		for (uint32 i = 0; i < neighbors.count; i++)
			sum += Max(0, hood->degrees[neighbors.items[i]]);
		if (sum < least)
		{
			least = sum;
			chosen = node;
		}
		dc_poll(neighbors.count);
	}
	return chosen;
}

/*
 * Removes nodes other than the seed until all have a degree above "level".  Writes them
 * to "order" as they go, and returns how many were removed.
 */
static uint32
peel_level(DcNeighborhood *hood, uint32 seed, int32 level, uint32 *order)
{
	uint32 count = 0;

	for (uint32 node = 0; node < hood->nodes.count; node++)
		if (hood->degrees[node] >= 0 && hood->degrees[node] <= level && node != seed)
			order[count++] = node;
	for (uint32 next = 0; next < count; next++)
	{
		DcSpan neighbors = dc_neighbors(&hood->lists, order[next]);

		remove_node(hood, order[next]);
		for (uint32 i = 0; i < neighbors.count; i++)
			if (hood->degrees[neighbors.items[i]] == level && neighbors.items[i] != seed)
				order[count++] = neighbors.items[i];
	}
	return count;
}

/*
 * Returns the size of the largest set between the two cores that could be large and dense
 * enough, or 0 if there is none.
 */
static uint32
largest_feasible_size(const DcNeighborhood *before, const DcNeighborhood *after,
					  int32 level, const DcCorePeelParams *params)
{
	uint64 edge_count = after->edge_count;
	uint32 largest = 0;

	for (uint32 size = after->size; size <= before->size; size++)
	{
		if (size >= params->min_size &&
			dc_undirected_density(Min(edge_count, before->edge_count), size) >=
				params->min_density)
			largest = size;
		edge_count += Min((uint32) level, size);
	}
	return largest;
}

/*
 * Peels as the paper does.  Returns true once the set meets all bounds, and false if it
 * becomes too small or its least degree exceeds "level".
 */
static bool
peel_with_tie_break(DcNeighborhood *hood, uint32 seed, int32 level,
					const DcCorePeelParams *params)
{
	while (hood->size >= params->min_size)
	{
		uint32 node;

		if (dc_undirected_density(hood->edge_count, hood->size) >= params->min_density)
		{
			node = params->radius > 1 ? first_beyond_two_steps(hood, seed) : DC_NO_NODE;
			if (node == DC_NO_NODE)
				return true;
		}
		else
		{
			int32 degree = least_degree(hood, seed);

			if (degree > level)
				break;
			node = break_tie(hood, seed, degree);
		}
		remove_node(hood, node);
	}
	return false;
}

bool
dc_neighborhood_peel(DcNeighborhood *hood, uint32 seed, const DcCorePeelParams *params)
{
	const Size degree_bytes = hood->nodes.count * sizeof(int32);
	int32 *saved = dc_new(int32, hood->nodes.count);
	uint32 *order = dc_new(uint32, hood->nodes.count);
	bool succeeded = false;

	while (!succeeded && hood->size >= params->min_size)
	{
		const DcNeighborhood before = *hood;
		const int32 level = least_degree(hood, seed);
		uint32 feasible_size;

		memcpy(saved, hood->degrees, degree_bytes);
		peel_level(hood, seed, level, order);
		feasible_size = largest_feasible_size(&before, hood, level, params);
		if (feasible_size == 0 && hood->size > 1)
			continue;

		*hood = before;
		memcpy(hood->degrees, saved, degree_bytes);
		if (feasible_size == 0)
			break;
		for (uint32 i = 0; hood->size > feasible_size + TIE_BREAK_STEPS; i++)
			remove_node(hood, order[i]);
		succeeded = peel_with_tie_break(hood, seed, level, params);
	}
	dc_free(saved);
	dc_free(order);
	return succeeded;
}

/* Makes a node present again.  "links" holds each node's links to present nodes. */
static void
restore_node(DcNeighborhood *hood, uint32 node, uint32 *links)
{
	DcSpan neighbors = dc_neighbors(&hood->lists, node);

	Assert(hood->degrees[node] < 0);
	hood->degrees[node] = (int32) links[node];
	hood->edge_count += links[node];
	hood->size++;
	for (uint32 i = 0; i < neighbors.count; i++)
	{
		links[neighbors.items[i]]++;
		hood->degrees[neighbors.items[i]] += hood->degrees[neighbors.items[i]] >= 0;
	}
	dc_poll(neighbors.count + hood->nodes.count);
}

bool
dc_neighborhood_regrow(DcNeighborhood *hood, uint32 seed, const DcCorePeelParams *params)
{
	uint32 *links = dc_new_zero(uint32, hood->nodes.count);
	bool dense = true;

	for (uint32 node = 0; node < hood->nodes.count; node++)
	{
		DcSpan neighbors = dc_neighbors(&hood->lists, node);

		for (uint32 i = 0; hood->degrees[node] >= 0 && i < neighbors.count; i++)
			links[neighbors.items[i]]++;
	}
	while (dense && hood->size < params->min_size)
	{
		uint32 best = seed;

		for (uint32 node = 0; node < hood->nodes.count; node++)
			if (hood->degrees[node] < 0 && (best == seed || links[node] > links[best]))
				best = node;
		restore_node(hood, best, links);
		dense =
			dc_undirected_density(hood->edge_count, hood->size) >= params->min_density;
	}
	dc_free(links);
	return dc_undirected_density(hood->edge_count, hood->size) >= params->min_density &&
		   dc_neighborhood_is_center(hood, seed, params->radius);
}
