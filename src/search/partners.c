/*
 * partners.c
 *	  Counts the open edges that lead from some fans to the centers of each community.
 */
#include "postgres.h"

#include "search/partners.h"
#include "support/progress.h"

/* Hubs would make the work quadratic, so a center in more communities is not counted. */
#define MAX_MEMBERSHIPS 32

DcPartners
dc_partners(const DcSearchGraph *graph, const DcCandidates *found)
{
	const int facing = dc_facing_side(graph, DC_FANS);
	DcAdjacency centers = {.offsets = dc_new_zero(uint64, found->count + 1)};
	DcNodeList nodes = {0};
	DcAdjacency index;

	for (Size i = 0; i < found->count; i++)
	{
		dc_list_append(&nodes, dc_candidate_side(&found->items[i], facing));
		centers.offsets[i + 1] = nodes.count;
	}
	centers.neighbors = nodes.items;
	index = dc_adjacency_transpose_between(&centers, (uint32) found->count,
										   graph->node_count);
	dc_adjacency_free(&centers);
	return (DcPartners){.by_center = index, .edges = dc_new_zero(uint64, found->count)};
}

void
dc_count_open_edges(DcPartners *partners, DcSpan list)
{
	for (uint32 i = 0; i < list.count; i++)
	{
		DcSpan holders;

		if (!dc_entry_is_open(list.items[i]))
			continue;
		holders = dc_neighbors(&partners->by_center, dc_entry_node(list.items[i]));
		for (uint32 j = 0; j < holders.count && holders.count <= MAX_MEMBERSHIPS; j++)
			if (partners->edges[holders.items[j]]++ == 0)
				dc_list_push(&partners->party, holders.items[j]);
	}
	dc_poll((uint64) list.count * 4 + 1);
}

void
dc_partners_free(DcPartners *partners)
{
	dc_list_free(&partners->party);
	dc_free(partners->edges);
	dc_adjacency_free(&partners->by_center);
}
