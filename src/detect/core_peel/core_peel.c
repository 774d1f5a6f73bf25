/*
 * core_peel.c
 *	  Core & Peel, after Pellegrini, Geraci and Baglioni (Detecting dense communities in
 *	  large social and information networks with the Core & Peel algorithm, 2012).
 *
 * Every member of a dense set has many links inside it, and so a high core number.  The
 * set also lies within a step or two of a member.  So we look around the nodes of high
 * core number, in three phases:
 *
 * I.	Order the nodes by core number and core count, from the highest.
 * II.	Take each node's neighbourhood, of radius 1 or 2.
 * III.	Peel it until it is dense enough, or too small (neighborhood.c).
 *
 * Passes repeat on the uncovered nodes until one finds nothing.
 *
 * The paper keeps only neighbours whose core number is at least the seed's, which drops
 * true members when the density is below 1.  Here all nodes that reach one fixed core
 * number take part.
 *
 * Peeling may also end in a dense remnant that is too small.  Unlike the paper, we then
 * grow the remnant back, in case it is the heart of the set sought.  If that fails, we
 * peel again without it, in case it was hiding that set.
 *
 * The constants below are not from the paper.  They bound the work per seed at the risk
 * of missing a set, and are choices, not measured optima.
 */
#include "postgres.h"

#include <math.h>

#include "detect/core_peel/neighborhood.h"
#include "detect/cut_short.h"
#include "measure/shape/cores.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

/* How often one neighbourhood is peeled, each time without the earlier remnants. */
#define MAX_PEELINGS 3

/*
 * At radius 2, a neighbourhood gets about this many nodes at distance 2 per member
 * sought.  Those with the most paths to the seed are taken.
 */
#define FAR_NODES_PER_MEMBER 4

/* Paths through a neighbour with more links than this are not followed. */
#define HUB_DEGREE 4096

typedef struct Cover
{
	const DcCorePeelParams *params;
	uint32 node_count;
	uint32 min_core;
	DcAdjacency graph; /* the edges among the nodes not yet excluded */
	uint64 *excluded;  /* covered, or below min_core */
	DcCommunities *found;
	uint32 seeds_cut_short; /* in this pass, those with a hub whose paths were not
							   followed */

	/* Scratch. */
	uint32 *places;	  /* per node; all zeros between uses */
	DcNodeList nodes; /* the neighbourhood at hand */
	DcNodeList far;
} Cover;

/*
 * Returns the core number that a node needs to take part.  That is a third of the usual
 * degree inside a smallest community, which leaves room for its weaker members.  At high
 * densities it is more, because a member with fewer links would by itself lack more edges
 * than the whole community may.
 */
static uint32
least_useful_core(const DcCorePeelParams *params)
{
	double size = params->min_size;
	double missing = floor((1 - params->min_density) * size * (size - 1) / 2 + 1e-9);

	return (uint32) Max(1,
						Max(floor(params->min_density * size / 3), size - 1 - missing));
}

/* Copies the edges between nodes that are not excluded; "to" may be "from". */
static void
shrink_graph(Cover *cover, const DcAdjacency *from)
{
	DcAdjacency *to = &cover->graph;
	uint64 written = 0;
	uint64 start = 0;

	for (DcNode node = 0; node < cover->node_count; node++)
	{
		const uint64 end = from->offsets[node + 1];

		if (!dc_bitset_has(cover->excluded, node))
			for (uint64 edge = start; edge < end; edge++)
				if (!dc_bitset_has(cover->excluded, from->neighbors[edge]))
					to->neighbors[written++] = from->neighbors[edge];
		to->offsets[node + 1] = written;
		dc_poll(end - start + 1);
		start = end;
	}
}

/*
 * Phase I.  Returns the seeds in order, as the values of the pairs, and excludes the
 * nodes whose core number is too low.
 */
static DcKeyed *
order_seeds(Cover *cover, const DcAdjacency *graph, uint32 *count)
{
	DcCores cores = dc_cores(graph, cover->node_count);
	DcKeyed *seeds = dc_new(DcKeyed, cover->node_count);

	*count = 0;
	for (DcNode node = 0; node < cover->node_count; node++)
		if (cores.numbers[node] >= cover->min_core)
			seeds[(*count)++] = (DcKeyed){
				~((uint64) cores.numbers[node] << 32 | cores.counts[node]), node};
		else
			dc_bitset_add(cover->excluded, node);
	dc_cores_free(&cores);
	dc_sort_keyed(seeds, *count);
	return seeds;
}

/* Counts paths of two steps in cover->places, and lists their ends in cover->far. */
static void
count_paths(Cover *cover)
{
	uint32 *paths = cover->places;
	bool skipped_hub = false;

	cover->far.count = 0;
	for (Size i = 1; i < cover->nodes.count; i++)
	{
		DcSpan ends = dc_neighbors(&cover->graph, cover->nodes.items[i]);
		Size count = cover->far.count;

		if (ends.count > HUB_DEGREE)
		{
			skipped_hub = true;
			continue;
		}
		dc_reserve(cover->far.items, cover->far.capacity, count + ends.count);
		for (uint32 j = 0; j < ends.count; j++)
		{
			cover->far.items[count] = ends.items[j];
			count += paths[ends.items[j]]++ == 0;
		}
		cover->far.count = count;
		dc_poll(ends.count + 1);
	}
	cover->seeds_cut_short += skipped_hub;
}

/*
 * Adds the nodes at distance 2 that have the most paths to the seed.  Two members of a
 * community have about density^2 * (size - 2) neighbours in common, and a node needs a
 * quarter of that.
 */
static void
add_far_nodes(Cover *cover)
{
	const DcCorePeelParams *params = cover->params;
	const double usual_paths =
		params->min_density * params->min_density * (params->min_size - 2);
	const uint32 least = Max(1, (uint32) (usual_paths / 4));
	const Size wanted =
		FAR_NODES_PER_MEMBER * (Size) params->min_size + cover->nodes.count;
	uint32 *paths = cover->places;
	Size nodes_with_paths[256] = {0};
	uint32 cut = lengthof(nodes_with_paths) - 1;
	Size taken = 0;

	count_paths(cover);
	for (Size i = 0; i < cover->nodes.count; i++)
		paths[cover->nodes.items[i]] = 0;
	for (Size i = 0; i < cover->far.count; i++)
	{
		DcNode node = cover->far.items[i];

		paths[node] = dc_bitset_has(cover->excluded, node) ? 0 : Min(paths[node], cut);
		nodes_with_paths[paths[node]]++;
	}

	/* Nodes with equally many paths are taken together, if they are not far too many. */
	taken = nodes_with_paths[cut];
	while (cut > least && taken < wanted &&
		   taken + nodes_with_paths[cut - 1] <= 4 * wanted)
		taken += nodes_with_paths[--cut];

	for (Size i = 0; i < cover->far.count; i++)
	{
		if (paths[cover->far.items[i]] >= cut)
			dc_list_push(&cover->nodes, cover->far.items[i]);
		paths[cover->far.items[i]] = 0;
	}
}

/* Phase II. */
static void
gather_neighborhood(Cover *cover, DcNode seed)
{
	DcSpan neighbors = dc_neighbors(&cover->graph, seed);

	Assert(!dc_bitset_has(cover->excluded, seed));
	cover->nodes.count = 0;
	dc_list_push(&cover->nodes, seed);
	for (uint32 i = 0; i < neighbors.count; i++)
		if (!dc_bitset_has(cover->excluded, neighbors.items[i]))
			dc_list_push(&cover->nodes, neighbors.items[i]);
	dc_poll(neighbors.count + 1);
	if (cover->params->radius > 1 && cover->nodes.count > cover->min_core)
		add_far_nodes(cover);
}

static void
accept_present_nodes(Cover *cover, const DcNeighborhood *hood)
{
	cover->far.count = 0;
	for (uint32 i = 0; i < hood->nodes.count; i++)
		if (hood->degrees[i] >= 0)
		{
			dc_list_push(&cover->far, hood->nodes.items[i]);
			dc_bitset_add(cover->excluded, hood->nodes.items[i]);
		}
	dc_communities_add_members(cover->found, dc_list_span(&cover->far));
}

/* Do the seed and enough other nodes still have the degree that a member needs? */
static bool
is_promising(const Cover *cover, const DcNeighborhood *hood, uint32 seed)
{
	uint32 count = 0;

	for (uint32 i = 0; i < hood->nodes.count; i++)
		count += hood->degrees[i] >= (int32) cover->min_core;
	return count >= cover->params->min_size &&
		   hood->degrees[seed] >= (int32) cover->min_core;
}

static void
try_seed(Cover *cover, DcNode seed)
{
	DcNeighborhood hood;
	uint64 *remnants;
	uint32 place;

	gather_neighborhood(cover, seed);
	if (cover->nodes.count < cover->params->min_size)
		return;
	dc_sort_uint32(cover->nodes.items, cover->nodes.count);
	hood =
		dc_neighborhood_create(&cover->graph, dc_list_span(&cover->nodes), cover->places);
	place = dc_span_position(hood.nodes, seed);
	Assert(hood.nodes.items[place] == seed);
	remnants = dc_bitset_new(hood.nodes.count);

	for (int peeling = 1; is_promising(cover, &hood, place); peeling++)
	{
		bool found = dc_neighborhood_peel(&hood, place, cover->params);

		for (uint32 i = 0; i < hood.nodes.count; i++)
			if (hood.degrees[i] >= 0 && i != place)
				dc_bitset_add(remnants, i);
		if (found || dc_neighborhood_regrow(&hood, place, cover->params))
		{
			accept_present_nodes(cover, &hood);
			break;
		}
		if (peeling == MAX_PEELINGS)
			break;
		dc_neighborhood_reset(&hood, remnants);
	}
	dc_free(remnants);
	dc_neighborhood_free(&hood);
}

/* Returns whether it found anything. */
static bool
run_pass(Cover *cover, const DcAdjacency *graph)
{
	const Size found_before = cover->found->count;
	uint32 seed_count;
	DcKeyed *seeds = order_seeds(cover, graph, &seed_count);

	dc_phase("peeling neighborhoods", seed_count);
	shrink_graph(cover, graph);
	cover->seeds_cut_short = 0;
	for (uint32 i = 0; i < seed_count; i++)
	{
		dc_advance(i);
		if (!dc_bitset_has(cover->excluded, seeds[i].value))
			try_seed(cover, (DcNode) seeds[i].value);
	}
	dc_free(seeds);
	shrink_graph(cover, &cover->graph);
	return cover->found->count > found_before;
}

DcCommunities *
dc_core_peel(const DcGraph *graph, const DcCorePeelParams *params)
{
	const DcAdjacency *whole = &graph->undirected;
	Cover cover = {.params = params,
				   .node_count = graph->node_count,
				   .min_core = least_useful_core(params),
				   .graph.offsets = dc_new_zero(uint64, (Size) graph->node_count + 1),
				   .graph.neighbors = dc_new(DcNode, whole->offsets[graph->node_count]),
				   .excluded = dc_bitset_new(graph->node_count),
				   .found = dc_communities_create(false),
				   .places = dc_new_zero(uint32, graph->node_count)};

	for (bool found = run_pass(&cover, whole); found;)
		found = run_pass(&cover, &cover.graph);

	/* Only the last pass counts, since each tries all nodes that are still uncovered. */
	if (cover.seeds_cut_short > 0)
		dc_warn_cut_short(
			psprintf(
				"Around %u of the uncovered nodes, it did not follow paths through a node with more than %d links, so communities may be missing.",
				cover.seeds_cut_short, HUB_DEGREE),
			"Leave the nodes with the most links out of the edges, or raise min_size.");

	dc_adjacency_free(&cover.graph);
	dc_free(cover.excluded);
	dc_free(cover.places);
	dc_list_free(&cover.nodes);
	dc_list_free(&cover.far);
	return dc_merge_cover(graph, cover.found, params->radius);
}
