/*
 * overlaps.c
 *	  Finds the pairs of communities that share the most members.
 */
#include "postgres.h"

#include "search/overlaps.h"
#include "support/bitset.h"
#include "support/progress.h"

/* This found 2% more surprise in a citation graph than 0.2 did; 0.02 added nothing. */
#define MIN_JACCARD 0.05F
#define MIN_SHARED 2

/*
 * A border that an earlier run has settled is drawn afresh only from this Jaccard index
 * on, or each change would spread from neighbour to neighbour.  At 0.5, a citation graph
 * lacked 2% of its surprise after 60 runs.
 */
#define MUCH_ALIKE 0.15F

/*
 * A node in more communities says little of any two, and would make the work quadratic.
 */
#define MAX_MEMBERSHIPS 32

/*
 * Beside a community with this many times its edges, a small one is lost in the noise of
 * the climb.  And a giant would be climbed once for each of its small neighbours.
 */
#define MAX_SIZE_RATIO 50

/* Only a node that is in a new community can be shared with one. */
static uint64 *
mark_new_members(const DcCandidates *found, int side, Size first_new, uint32 node_count)
{
	uint64 *marks = dc_bitset_new(node_count);

	for (Size i = first_new; i < found->count; i++)
	{
		const DcSpan members = dc_candidate_side(&found->items[i], side);

		for (uint32 j = 0; j < members.count; j++)
			dc_bitset_add(marks, members.items[j]);
		dc_poll(members.count + 1);
	}
	return marks;
}

/* For each community, its members on this side that a new community has too. */
static DcAdjacency
list_shareable(const DcCandidates *found, int side, Size first_new, uint32 node_count)
{
	uint64 *marks = mark_new_members(found, side, first_new, node_count);
	uint64 *offsets = dc_new_zero(uint64, found->count + 1);
	DcNodeList nodes = {0};

	for (Size i = 0; i < found->count; i++)
	{
		const DcSpan members = dc_candidate_side(&found->items[i], side);

		dc_reserve(nodes.items, nodes.capacity, nodes.count + members.count);
		for (uint32 j = 0; j < members.count; j++)
		{
			nodes.items[nodes.count] = members.items[j];
			nodes.count += dc_bitset_has(marks, members.items[j]);
		}
		offsets[i + 1] = nodes.count;
		dc_poll(members.count + 1);
	}
	dc_free(marks);
	return (DcAdjacency){.offsets = offsets,
						 .neighbors =
							 dc_resize(nodes.items, nodes.count, sizeof(DcNode))};
}

static inline bool
is_worth_pairing(const DcCandidates *found, DcAges ages, uint32 older, uint32 newer,
				 float jaccard)
{
	const uint64 edges[] = {found->items[older].edge_count,
							found->items[newer].edge_count};

	return newer >= ages.first_unpaired &&
		   Max(edges[0], edges[1]) <= MAX_SIZE_RATIO * Min(edges[0], edges[1]) &&
		   (jaccard >= MUCH_ALIKE ||
			(newer >= ages.first_new && older >= ages.first_unkept));
}

/* Improves each community's entry in "best" by what it shares on one side. */
static void
compare_side(const DcSearchGraph *graph, const DcCandidates *found, int side, DcAges ages,
			 DcOverlap *best)
{
	DcAdjacency shareable =
		list_shareable(found, side, ages.first_unpaired, graph->node_count);
	DcAdjacency index = dc_adjacency_transpose_between(&shareable, (uint32) found->count,
													   graph->node_count);
	uint32 *shared = dc_new_zero(uint32, found->count);
	uint32 *sizes = dc_new(uint32, found->count);
	DcNodeList touched = {0};

	/* Unlike the communities themselves, their sizes fit in the cache. */
	for (uint32 own = 0; own < found->count; own++)
		sizes[own] = dc_candidate_side(&found->items[own], side).count;
	for (uint32 own = 0; own < found->count; own++)
	{
		const DcSpan members = dc_neighbors(&shareable, own);

		touched.count = 0;
		for (uint32 i = 0; i < members.count; i++)
		{
			const DcSpan holders = dc_neighbors(&index, members.items[i]);

			dc_look_ahead(&index, members, i);
			for (uint32 j = 0; j < holders.count && holders.count <= MAX_MEMBERSHIPS; j++)
				if (shared[holders.items[j]]++ == 0)
					dc_list_push(&touched, holders.items[j]);
			dc_poll(Min(holders.count, MAX_MEMBERSHIPS));
		}
		for (Size i = 0; i < touched.count; i++)
		{
			const uint32 other = touched.items[i];
			const uint32 either = sizes[own] + sizes[other] - shared[other];
			const float jaccard = (float) shared[other] / (float) either;

			if (other != own && shared[other] >= MIN_SHARED &&
				jaccard > best[own].jaccard &&
				is_worth_pairing(found, ages, Min(own, other), Max(own, other), jaccard))
				best[own] = (DcOverlap){{Min(own, other), Max(own, other)}, jaccard};
			shared[other] = 0;
		}
	}
	dc_list_free(&touched);
	dc_free(sizes);
	dc_free(shared);
	dc_adjacency_free(&index);
	dc_adjacency_free(&shareable);
}

static int
compare_overlaps(const void *left, const void *right, void *argument)
{
	const DcOverlap *a = left;
	const DcOverlap *b = right;

	if (a->jaccard != b->jaccard)
		return a->jaccard > b->jaccard ? -1 : 1;
	for (int i = 0; i < 2; i++)
		if (a->communities[i] != b->communities[i])
			return a->communities[i] < b->communities[i] ? -1 : 1;
	return 0;
}

DcOverlap *
dc_find_overlaps(const DcSearchGraph *graph, const DcCandidates *found, DcAges ages,
				 Size *count)
{
	DcOverlap *best = dc_new_zero(DcOverlap, found->count);

	for (int side = 0; side < dc_side_count(graph); side++)
		compare_side(graph, found, side, ages, best);
	qsort_interruptible(best, found->count, sizeof(DcOverlap), compare_overlaps, NULL);

	*count = 0;
	for (Size i = 0; i < found->count && best[i].jaccard >= MIN_JACCARD; i++)
		if (*count == 0 || compare_overlaps(&best[*count - 1], &best[i], NULL) != 0)
			best[(*count)++] = best[i];
	return best;
}
