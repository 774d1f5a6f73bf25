/*
 * overlaps.c
 *	  Finds the pairs of communities that share the most members.
 */
#include "postgres.h"

#include "detect/significant/overlaps.h"
#include "support/progress.h"

/* This found 2% more surprise in a citation graph than 0.2 did; 0.02 added nothing. */
#define MIN_JACCARD 0.05F
#define MIN_SHARED 2

/*
 * A node in more communities says little of any two, and would make the work quadratic.
 */
#define MAX_MEMBERSHIPS 32

/* For each node, the communities that have it on this side. */
static DcAdjacency
index_side(const DcCandidates *found, int side, uint32 node_count)
{
	DcAdjacency members = {.offsets = dc_new_zero(uint64, found->count + 1)};
	DcAdjacency index;

	for (Size i = 0; i < found->count; i++)
		members.offsets[i + 1] = members.offsets[i] + found->items[i].members[side].count;
	members.neighbors = dc_new(DcNode, members.offsets[found->count]);
	for (Size i = 0; i < found->count; i++)
		dc_copy(members.neighbors + members.offsets[i],
				found->items[i].members[side].items,
				found->items[i].members[side].count * sizeof(DcNode));
	index = dc_adjacency_transpose_between(&members, (uint32) found->count, node_count);
	dc_adjacency_free(&members);
	return index;
}

/* Improves each community's entry in "best" by what it shares on one side. */
static void
compare_side(const DcField *field, const DcCandidates *found, int side, Size first_new,
			 DcOverlap *best)
{
	DcAdjacency index = index_side(found, side, field->node_count);
	uint32 *shared = dc_new_zero(uint32, found->count);
	DcNodeList touched = {0};

	for (uint32 own = 0; own < found->count; own++)
	{
		const DcSpan members = dc_candidate_side(&found->items[own], side);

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
			const Size either =
				members.count + found->items[other].members[side].count - shared[other];
			const float jaccard = (float) shared[other] / (float) either;

			if (other != own && shared[other] >= MIN_SHARED &&
				jaccard > best[own].jaccard && Max(own, other) >= first_new)
				best[own] = (DcOverlap){{Min(own, other), Max(own, other)}, jaccard};
			shared[other] = 0;
		}
	}
	dc_list_free(&touched);
	dc_free(shared);
	dc_adjacency_free(&index);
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
dc_find_overlaps(const DcField *field, const DcCandidates *found, Size first_new,
				 Size *count)
{
	DcOverlap *best = dc_new_zero(DcOverlap, found->count);

	for (int side = 0; side < dc_side_count(field); side++)
		compare_side(field, found, side, first_new, best);
	qsort_interruptible(best, found->count, sizeof(DcOverlap), compare_overlaps, NULL);

	*count = 0;
	for (Size i = 0; i < found->count && best[i].jaccard >= MIN_JACCARD; i++)
		if (*count == 0 || compare_overlaps(&best[*count - 1], &best[i], NULL) != 0)
			best[(*count)++] = best[i];
	return best;
}
