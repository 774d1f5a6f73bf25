/*
 * propose.c
 *	  Proposes rings, by searching the graph from fans to the bursts of their centers.
 *
 * The bursts stand in for the centers, and the search of significant_communities runs on
 * that graph.  But there can be half as many bursts as events, and the search needs much
 * memory per node.  So a small burst is left out unless two of its fans also meet in
 * another one, as those of a ring do again and again.  What is left out still counts for
 * the degrees that chance keeps.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "detect/lockstep/crowds.h"
#include "detect/lockstep/propose.h"
#include "graph/intersect.h"
#include "search/search.h"
#include "support/bitset.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A proposal need not be significant yet, since its windows will still slide.  The
 * density is the default of significant_communities.
 */
#define PROPOSAL_SURPRISE 0
#define PROPOSAL_DENSITY 0.05

/*
 * Larger bursts are always kept.  Their pairs are too many to try, and their nodes cost
 * little beside their links.
 */
#define SMALL_BURST 32

/* Two fans with more bursts than this each are assumed to meet again, if they might. */
#define LONGEST_COMPARISON 256

/* So many links ahead, the offset of a burst is fetched; half as far, its fans. */
#define LOOK_AHEAD 16

/* What is known of a fan while the small bursts are tried. */
typedef struct Partner
{
	DcNode last_met;   /* the last fan that met it, plus one */
	uint32 burst;	   /* where */
	uint64 large_bits; /* a hashed bit for each of its large bursts */
} Partner;

typedef struct Sieve
{
	DcAdjacency by_fan;
	Partner *partners;
	uint64 *kept; /* a bit per burst */
} Sieve;

static bool
share_two_bursts(const Sieve *sieve, DcNode a, DcNode b)
{
	const DcSpan of_a = dc_neighbors(&sieve->by_fan, a);
	const DcSpan of_b = dc_neighbors(&sieve->by_fan, b);

	return Min(of_a.count, of_b.count) > LONGEST_COMPARISON ||
		   dc_count_common(of_a, of_b) >= 2;
}

/* Keeps a small burst if this fan has met a later one of its fans elsewhere. */
static void
try_partners(Sieve *sieve, DcNode fan, uint32 burst, DcSpan fans)
{
	const uint64 large_bits = sieve->partners[fan].large_bits;

	for (uint32 i = fans.count - 1; fans.items[i] != fan; i--)
	{
		Partner *partner = &sieve->partners[fans.items[i]];

		if (partner->last_met == fan + 1)
		{
			dc_bitset_add(sieve->kept, partner->burst);
			dc_bitset_add(sieve->kept, burst);
		}
		else if ((partner->large_bits & large_bits) != 0 &&
				 !dc_bitset_has(sieve->kept, burst) &&
				 share_two_bursts(sieve, fan, fans.items[i]))
			dc_bitset_add(sieve->kept, burst);
		partner->last_met = fan + 1;
		partner->burst = burst;
	}
	dc_poll(fans.count);
}

/* Returns a bit for each burst that could be in a ring, and frees "by_fan". */
static uint64 *
sift_bursts(const DcBursts *bursts, DcAdjacency by_fan, uint32 node_count)
{
	Sieve sieve = {by_fan, dc_new_zero(Partner, node_count),
				   dc_bitset_new(bursts->count)};
	const uint64 link_count = sieve.by_fan.offsets[node_count];
	const uint32 *links = sieve.by_fan.neighbors;

	dc_phase("sifting bursts", node_count);
	for (uint32 burst = 0; burst < bursts->count; burst++)
	{
		const DcSpan fans = dc_neighbors(&bursts->fans, burst);

		dc_poll(fans.count);
		if (fans.count <= SMALL_BURST)
			continue;
		dc_bitset_add(sieve.kept, burst);
		for (uint32 i = 0; i < fans.count; i++)
			sieve.partners[fans.items[i]].large_bits |= UINT64CONST(1)
														<< (dc_hash_uint64(burst) & 63);
	}
	for (DcNode fan = 0; fan < node_count; fan++)
	{
		for (uint64 i = sieve.by_fan.offsets[fan]; i < sieve.by_fan.offsets[fan + 1]; i++)
		{
			const DcSpan fans = dc_neighbors(&bursts->fans, links[i]);

			if (i + LOOK_AHEAD < link_count)
			{
				dc_prefetch(&bursts->fans.offsets[links[i + LOOK_AHEAD]]);
				dc_prefetch(dc_neighbors(&bursts->fans, links[i + LOOK_AHEAD / 2]).items);
			}
			if (fans.count <= SMALL_BURST)
				try_partners(&sieve, fan, links[i], fans);
		}
		dc_advance(fan);
		dc_poll(1);
	}
	dc_adjacency_free(&sieve.by_fan);
	dc_free(sieve.partners);
	return sieve.kept;
}

/*
 * Numbers from 0 the fans that are in several kept bursts, and lists them in "originals".
 * The rest get DC_NO_NODE.
 */
static DcNode *
number_fans(const DcBursts *bursts, const uint64 *kept, uint32 node_count,
			DcNodeList *originals, DcPartDegrees *degrees)
{
	DcNode *numbers = dc_new_zero(DcNode, node_count);

	for (uint32 burst = 0; burst < bursts->count; burst++)
	{
		const DcSpan fans = dc_neighbors(&bursts->fans, burst);

		for (uint32 i = 0; i < fans.count && dc_bitset_has(kept, burst); i++)
			numbers[fans.items[i]]++;
		dc_poll(fans.count);
	}
	for (DcNode fan = 0; fan < node_count; fan++)
	{
		const bool stays = numbers[fan] > 1;

		numbers[fan] = stays ? (DcNode) originals->count : DC_NO_NODE;
		if (stays)
			dc_list_push(originals, fan);
		if (bursts->fan_degrees[fan] > 0)
			dc_list_push(stays ? &degrees->inside : &degrees->outside,
						 bursts->fan_degrees[fan]);
		dc_poll_index(fan);
	}
	return numbers;
}

/*
 * Uses up the bursts to make a graph of two modes, from those fans to the kept bursts
 * that several of them are in.  "originals" gets each node's fan or center.
 */
static DcGraph *
make_graph(DcBursts *bursts, DcAdjacency by_fan, uint32 node_count, DcNodeList *originals,
		   DcPartDegrees degrees[2])
{
	uint64 *kept = sift_bursts(bursts, by_fan, node_count);
	DcNode *numbers = number_fans(bursts, kept, node_count, originals, &degrees[DC_FANS]);
	const Size most_nodes =
		originals->count +
		pg_popcount((const char *) kept,
					(int) (dc_bitset_words(bursts->count) * sizeof(uint64)));
	uint64 *offsets = dc_new_zero(uint64, most_nodes + 1);
	DcNode *links = bursts->fans.neighbors; /* rewritten in place */
	DcGraph *graph = dc_new_zero(DcGraph, 1);

	dc_check_node_count(most_nodes);
	degrees[DC_CENTERS].first_node = (DcNode) originals->count;
	degrees[DC_CENTERS].lone_count = bursts->lone_count;
	for (uint32 burst = 0; burst < bursts->count; burst++)
	{
		const DcSpan fans = dc_neighbors(&bursts->fans, burst);
		uint64 end = offsets[originals->count];
		bool stays;

		for (uint32 i = 0; i < fans.count && dc_bitset_has(kept, burst); i++)
			if (numbers[fans.items[i]] != DC_NO_NODE)
				links[end++] = numbers[fans.items[i]];
		stays = end - offsets[originals->count] > 1;
		dc_list_push(stays ? &degrees[DC_CENTERS].inside : &degrees[DC_CENTERS].outside,
					 fans.count);
		if (stays)
		{
			dc_list_push(originals, bursts->centers[burst]);
			offsets[originals->count] = end;
		}
		dc_poll(fans.count);
	}
	dc_free(kept);
	dc_free(numbers);
	dc_free(bursts->fan_degrees);
	dc_free(bursts->centers);
	dc_free(bursts->fans.offsets);

	graph->two_mode = true;
	graph->node_count = (uint32) originals->count;
	graph->edge_count = offsets[graph->node_count];
	graph->in =
		(DcAdjacency){.offsets = offsets,
					  .neighbors = dc_resize(links, graph->edge_count, sizeof(DcNode))};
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

/* Returns the seeds by their numbers in the graph of bursts, where only fans can be any.
 */
static uint64 *
renumber_seeds(const DcStart *start, const DcNodeList *originals)
{
	uint64 *seeds = dc_bitset_new(originals->count);

	for (DcNode node = 0; node < originals->count; node++)
	{
		if (dc_is_seed(start, originals->items[node]))
			dc_bitset_add(seeds, node);
		dc_poll_index(node);
	}
	return seeds;
}

static DcCommunities *
search_bursts(DcBursts *bursts, DcAdjacency by_fan, uint32 node_count,
			  const DcStart *start)
{
	DcNodeList originals = {0};
	DcPartDegrees degrees[2] = {0};
	DcGraph *graph = make_graph(bursts, by_fan, node_count, &originals, degrees);
	DcChance *chance = dc_chance_fit_part(degrees, graph->node_count, bursts->link_count);
	const DcPart part = {.graph = graph,
						 .chance = chance,
						 .start.seeds = renumber_seeds(start, &originals)};
	DcCommunities *found = dc_search(&part, PROPOSAL_SURPRISE, PROPOSAL_DENSITY);
	DcCommunities *proposals = dc_communities_create(true);
	DcNodeList fans = {0};
	DcNodeList centers = {0};

	dc_free(part.start.seeds);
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

DcProposals
dc_propose_rings(const DcEvents *events, const DcStart *start)
{
	const uint32 node_count = events->graph->node_count;
	DcBursts bursts = dc_find_bursts(events);
	const DcAdjacency by_fan =
		dc_adjacency_transpose_between(&bursts.fans, bursts.count, node_count);
	DcCommunities *crowds = dc_propose_crowds(&bursts, &by_fan, start);

	return (DcProposals){search_bursts(&bursts, by_fan, node_count, start), crowds};
}
