/*
 * planter.c
 *	  Plants artificial communities on a graph's own nodes.
 *
 * A detector's recall can be measured by adding known communities to a real graph and
 * counting how many it finds, as Dourisboure, Geraci and Pellegrini do.  The members are
 * drawn at random from the nodes outside the graph's dense part, so that they do not run
 * together with real communities.  Each community then gets just enough random edges to
 * reach its density.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/residual.h"
#include "generate/planter.h"
#include "support/bitset.h"
#include "support/random.h"

static DcNodeList
available_nodes(const DcGraph *graph, uint32 threshold)
{
	uint64 *taken = dc_bitset_new(graph->node_count);
	DcNodeList nodes = {0};

	if (threshold > 0)
	{
		DcResidual *core = dc_residual_create(graph, NULL, threshold, threshold);

		for (int side = DC_FANS; side <= DC_CENTERS; side++)
			for (uint32 i = 0; i < core->sides[side].count; i++)
				if (core->sides[side].degrees[i] > 0)
					dc_bitset_add(taken, core->sides[side].nodes[i]);
		dc_residual_free(core);
	}
	for (DcNode node = 0; node < graph->node_count; node++)
		if (!dc_bitset_has(taken, node))
			dc_list_push(&nodes, node);
	dc_free(taken);
	return nodes;
}

DcCommunities *
dc_plant_members(const DcGraph *graph, const DcPlantParams *params)
{
	const bool has_sides = params->shape == DC_SHAPE_BIPARTITE;
	const uint32 centers = has_sides ? params->centers : 0;
	const uint64 each = (uint64) params->size + centers;
	DcCommunities *set = dc_communities_create(has_sides);
	DcNodeList nodes = available_nodes(graph, params->threshold);
	DcRandom random = dc_random_seeded(params->seed);

	if (graph->node_count == 0)
		return set;
	if (each * params->count > nodes.count)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("graph has too few free nodes for the planted communities"),
			 errdetail("They need " UINT64_FORMAT ", and it has %zu.",
					   each * params->count, nodes.count),
			 errhint(
				 "Plant fewer or smaller ones, or pass threshold => NULL to use all nodes.")));

	dc_random_shuffle(&random, nodes.items, (uint32) nodes.count);
	for (uint32 i = 0; i < params->count; i++)
	{
		const DcNode *first = nodes.items + i * each;

		dc_communities_add(set, (DcSpan){first, params->size},
						   (DcSpan){first + params->size, centers});
	}
	dc_list_free(&nodes);
	return set;
}

/*
 * Picks exactly "wanted" of the next "left" candidates, with all subsets equally likely.
 * Each candidate is taken with the chance wanted / left, so nothing has to be stored.
 */
typedef struct Sampler
{
	DcRandom random;
	uint64 wanted;
	uint64 left;
} Sampler;

static bool
picks_next(Sampler *sampler)
{
	bool picked = dc_random_fraction(&sampler->random) * (double) sampler->left-- <
				  (double) sampler->wanted;

	Assert(!picked || sampler->wanted > 0);
	sampler->wanted -= picked;
	dc_poll(4);
	return picked;
}

/* The fewest edges that reach the density, as the results compute it. */
static uint64
edges_for_density(double density, uint64 pairs)
{
	uint64 count = (uint64) floor(density * (double) pairs);

	return (double) count / (double) pairs >= density ? count : count + 1;
}

/*
 * Returns a parent for each member, such that all are within the radius of member 0.  At
 * radius 1 that member is the parent of all.  Otherwise it is the parent of as many as
 * the density suggests, and each of the rest hangs from one of those.
 */
static uint32 *
spanning_tree(DcRandom *random, const DcPlantParams *params)
{
	uint32 *parents = dc_new_zero(uint32, params->size);
	uint32 near = Max(1, (uint32) (params->density * (params->size - 1)));

	for (uint32 i = near + 1; params->radius > 1 && i < params->size; i++)
		parents[i] = 1 + dc_random_below(random, near);
	return parents;
}

static void
plant_undirected(DcSpan members, Sampler *sampler, const DcPlantParams *params,
				 DcPlantedEdge callback, void *argument)
{
	uint32 *parents =
		params->shape == DC_SHAPE_RADIUS ? spanning_tree(&sampler->random, params) : NULL;
	const uint64 tree_edges = parents != NULL ? members.count - 1 : 0;
	DcNodeList order = {0};

	sampler->left = (uint64) members.count * (members.count - 1) / 2;
	sampler->wanted =
		Max(edges_for_density(params->density, sampler->left), tree_edges) - tree_edges;
	sampler->left -= tree_edges;
	dc_list_append(&order, members);
	dc_random_shuffle(&sampler->random, order.items, members.count);

	for (uint32 i = 1; i < members.count; i++)
		for (uint32 j = 0; j < i; j++)
			if ((parents != NULL && parents[i] == j) || picks_next(sampler))
			{
				callback(argument, order.items[i], order.items[j]);
				callback(argument, order.items[j], order.items[i]);
			}
	dc_free(parents);
	dc_list_free(&order);
}

void
dc_plant_edges(const DcCommunities *set, Size index, const DcPlantParams *params,
			   DcPlantedEdge callback, void *argument)
{
	DcSpan fans = dc_community_fans(set, &set->items[index]);
	DcSpan centers = dc_community_centers(set, &set->items[index]);
	Sampler sampler = {.random = {dc_hash_combine((uint64) params->seed, index)}};

	if (!set->has_sides)
	{
		plant_undirected(fans, &sampler, params, callback, argument);
		return;
	}
	sampler.left = (uint64) fans.count * centers.count;
	sampler.wanted = edges_for_density(params->density, sampler.left);
	for (uint32 i = 0; i < fans.count; i++)
		for (uint32 j = 0; j < centers.count; j++)
			if (picks_next(&sampler))
				callback(argument, fans.items[i], centers.items[j]);
}
