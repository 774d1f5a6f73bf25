/*
 * shares.c
 *	  Divides a graph's edges among blocks, and the open rest.
 *
 * Each block's edges are written in a row, so that a part can fetch them at one go.
 * Without direction, a held edge is written at its lower end, and an open one at both.
 */
#include "postgres.h"

#include "graph/places.h"
#include "parts/parcel.h"
#include "parts/shares.h"
#include "support/sort.h"

typedef struct Sharing
{
	const DcAdjacency *links;
	bool directed;
	uint64 *is_held; /* by edge */
	uint32 *places;
	DcNodeList found;
} Sharing;

static void
hold_edges(Sharing *sharing, DcSpan fans, DcSpan centers, DcNodeList *words)
{
	const DcAdjacency *links = sharing->links;
	DcNodeList *found = &sharing->found;

	dc_reserve(found->items, found->capacity, (Size) centers.count + 1);
	dc_place(sharing->places, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcNode fan = fans.items[i];
		const uint32 count = dc_find_placed(dc_neighbors(links, fan), centers,
											sharing->places, found->items);

		dc_look_ahead(links, fans, i);
		found->count = 0;
		for (uint32 j = 0; j < count; j++)
		{
			const uint64 edge = links->offsets[fan] + found->items[j];

			if (!dc_bitset_has(sharing->is_held, edge) &&
				(sharing->directed || fan < links->neighbors[edge]))
				found->items[found->count++] = links->neighbors[edge];
			dc_bitset_add(sharing->is_held, edge);
		}
		dc_list_push(words, fan);
		dc_put_span(words, dc_list_span(found), NULL);
	}
	dc_unplace(sharing->places, centers);
}

static DcAdjacency
list_open_edges(const Sharing *sharing, uint32 node_count)
{
	const DcAdjacency *links = sharing->links;
	DcAdjacency open = {.offsets = dc_new_in(true, uint64, (Size) node_count + 1),
						.neighbors = dc_new_in(true, DcNode, links->offsets[node_count])};
	uint64 count = open.offsets[0] = 0;

	for (DcNode node = 0; node < node_count; node++)
	{
		for (uint64 edge = links->offsets[node]; edge < links->offsets[node + 1]; edge++)
		{
			open.neighbors[count] = links->neighbors[edge];
			count += !dc_bitset_has(sharing->is_held, edge);
		}
		open.offsets[node + 1] = count;
		dc_poll(dc_degree(links, node) + 1);
	}
	open.neighbors = dc_resize(open.neighbors, count, sizeof(DcNode));
	return open;
}

DcShares
dc_share_edges(const DcGraph *graph, const DcCommunities *blocks)
{
	const uint32 node_count = graph->node_count;
	const DcAdjacency *links = blocks->has_sides ? &graph->out : &graph->undirected;
	Sharing sharing = {links, blocks->has_sides,
					   .is_held = dc_bitset_new(links->offsets[node_count]),
					   .places = dc_new_zero(uint32, node_count)};
	DcShares shares = {.held = dc_new_words(),
					   .bounds = dc_new_in(true, uint64, 2 * blocks->count)};
	DcKeyed *order = dc_new(DcKeyed, blocks->count);

	for (Size i = 0; i < blocks->count; i++)
		order[i] = (DcKeyed){~dc_double_key(blocks->items[i].density), i};
	dc_sort_keyed(order, blocks->count);
	for (Size i = 0; i < blocks->count; i++)
	{
		const DcCommunity *block = &blocks->items[order[i].value];

		shares.bounds[2 * order[i].value] = shares.held.count;
		hold_edges(&sharing, dc_community_fans(blocks, block),
				   dc_linked_members(blocks, block), &shares.held);
		shares.bounds[2 * order[i].value + 1] = shares.held.count;
	}
	dc_free(order);
	dc_free(sharing.places);
	dc_list_free(&sharing.found);

	shares.open[DC_FANS] = list_open_edges(&sharing, node_count);
	dc_free(sharing.is_held);
	shares.open[DC_CENTERS] =
		sharing.directed ? dc_adjacency_transpose(&shares.open[DC_FANS], node_count)
						 : shares.open[DC_FANS];
	return shares;
}

void
dc_shares_free(DcShares *shares, bool directed)
{
	dc_list_free(&shares->held);
	dc_free(shares->bounds);
	dc_adjacency_free(&shares->open[DC_FANS]);
	if (directed)
		dc_adjacency_free(&shares->open[DC_CENTERS]);
}
