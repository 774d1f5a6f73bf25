/*
 * merge.c
 *	  Merges the communities of a cover until no two of them belong together.
 *
 * Peeling stops as soon as a set is dense enough, so one large community can come out in
 * several parts.  Each part in turn therefore absorbs its neighbours for as long as the
 * union is as dense as the sparser of the two.  Such a union meets the bounds on size and
 * density already, so only its radius needs a check.
 */
#include "postgres.h"

#include "detect/core_peel/neighborhood.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct Part
{
	DcNodeList nodes; /* empty once merged into another */
	uint64 edge_count;
	uint64 shared; /* scratch: its edges to the part at hand */
} Part;

typedef struct Merger
{
	const DcAdjacency *graph;
	uint32 radius;
	Part *parts;
	uint32 *owners; /* by node: its part, or DC_NO_NODE */
	uint32 *places;
	DcNodeList adjacent;
	DcNodeList joined;
} Merger;

/* Lists the parts that a part has edges to, itself among them, and counts those edges. */
static void
count_shared_edges(Merger *merger, const Part *part)
{
	for (Size i = 0; i < merger->adjacent.count; i++)
		merger->parts[merger->adjacent.items[i]].shared = 0;
	merger->adjacent.count = 0;

	for (Size i = 0; i < part->nodes.count; i++)
	{
		DcSpan neighbors = dc_neighbors(merger->graph, part->nodes.items[i]);

		for (uint32 j = 0; j < neighbors.count; j++)
		{
			uint32 owner = merger->owners[neighbors.items[j]];

			if (owner != DC_NO_NODE && merger->parts[owner].shared++ == 0)
				dc_list_push(&merger->adjacent, owner);
		}
		dc_poll(neighbors.count + 1);
	}
}

static bool
is_within_radius(const Merger *merger, DcSpan nodes)
{
	DcNeighborhood hood = dc_neighborhood_create(merger->graph, nodes, merger->places);
	bool within = false;

	for (uint32 node = 0; node < nodes.count && !within; node++)
		within = dc_neighborhood_is_center(&hood, node, merger->radius);
	dc_neighborhood_free(&hood);
	return within;
}

/* Returns whether two parts belong together.  If so, merger->joined is their union. */
static bool
should_merge(Merger *merger, const Part *a, const Part *b)
{
	if (dc_undirected_density(a->edge_count + b->edge_count + b->shared,
							  a->nodes.count + b->nodes.count) <
		Min(dc_undirected_density(a->edge_count, a->nodes.count),
			dc_undirected_density(b->edge_count, b->nodes.count)))
		return false;

	dc_list_assign(&merger->joined, dc_list_span(&a->nodes));
	dc_list_append(&merger->joined, dc_list_span(&b->nodes));
	dc_sort_uint32(merger->joined.items, merger->joined.count);
	return is_within_radius(merger, dc_list_span(&merger->joined));
}

/* Merges one neighbouring part into this one, if any qualifies. */
static bool
absorb_one_neighbor(Merger *merger, uint32 index)
{
	Part *part = &merger->parts[index];

	count_shared_edges(merger, part);
	for (Size i = 0; i < merger->adjacent.count; i++)
	{
		Part *other = &merger->parts[merger->adjacent.items[i]];

		if (other == part || !should_merge(merger, part, other))
			continue;
		for (Size j = 0; j < other->nodes.count; j++)
			merger->owners[other->nodes.items[j]] = index;
		part->edge_count += other->edge_count + other->shared;
		dc_list_assign(&part->nodes, dc_list_span(&merger->joined));
		dc_list_free(&other->nodes);
		return true;
	}
	return false;
}

DcCommunities *
dc_merge_cover(const DcGraph *graph, DcCommunities *cover, uint32 radius)
{
	const uint32 count = (uint32) cover->count;
	DcCommunities *merged = dc_communities_create(false);
	Merger merger = {.graph = &graph->undirected,
					 .radius = radius,
					 .parts = dc_new_zero(Part, count),
					 .owners = dc_new(uint32, graph->node_count),
					 .places = dc_new_zero(uint32, graph->node_count)};

	dc_phase("merging communities", count);
	dc_fill(merger.owners, 0xFF, graph->node_count * sizeof(uint32));
	for (uint32 i = 0; i < count; i++)
	{
		Part *part = &merger.parts[i];

		dc_list_append(&part->nodes, dc_community_fans(cover, &cover->items[i]));
		for (Size j = 0; j < part->nodes.count; j++)
			merger.owners[part->nodes.items[j]] = i;
		count_shared_edges(&merger, part);
		Assert(part->shared % 2 == 0);
		part->edge_count = part->shared / 2;
	}
	dc_communities_free(cover);

	/*
	 * One round is enough.  A part grows only in its own turn, and by the end of that
	 * turn it has been tried with all its neighbours.
	 */
	for (uint32 i = 0; i < count; i++)
	{
		dc_advance(i);
		while (absorb_one_neighbor(&merger, i))
			;
	}

	for (uint32 i = 0; i < count; i++)
	{
		if (merger.parts[i].nodes.count > 0)
			dc_communities_add_members(merged, dc_list_span(&merger.parts[i].nodes));
		dc_list_free(&merger.parts[i].nodes);
	}
	dc_free(merger.parts);
	dc_free(merger.owners);
	dc_free(merger.places);
	return merged;
}
