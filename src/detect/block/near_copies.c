/*
 * near_copies.c
 *	  Removes communities that repeat others.
 *
 * Comparing all pairs would be quadratic, so the communities kept so far are indexed by
 * their fans.  A near-copy holds at least half of a candidate's fans.  If we pick any
 * half of those fans plus one more, it must therefore hold one that we picked.  We pick
 * the fans that are in the fewest communities, which keeps hubs out of the search, and
 * compare the candidate only with their communities.
 */
#include "postgres.h"

#include "detect/block/near_copies.h"
#include "graph/intersect.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * An entry in the linked list of a fan's communities.  Positions count from 1, so that 0
 * can end a list.
 */
typedef struct Membership
{
	Size next;
	uint32 community;
} Membership;

typedef struct FanIndex
{
	Size *chains;	/* by node */
	uint32 *counts; /* by node */
	Membership *memberships;
	Size used;
	Size capacity;
	uint32 *compared_with; /* by kept community: the latest candidate, plus one */
	uint64 *keys;
	Size key_capacity;
} FanIndex;

static bool
are_near_copies(const DcCommunities *set, const DcCommunity *a, const DcCommunity *b)
{
	return dc_jaccard(dc_community_centers(set, a), dc_community_centers(set, b)) >=
			   0.5 &&
		   dc_jaccard(dc_community_fans(set, a), dc_community_fans(set, b)) >= 0.5;
}

static bool
is_near_copy(FanIndex *index, const DcCommunities *set, uint32 candidate)
{
	DcSpan fans = dc_community_fans(set, &set->items[candidate]);
	uint32 known = 0;

	Assert(candidate < set->count);
	dc_reserve(index->keys, index->key_capacity, fans.count);
	for (uint32 i = 0; i < fans.count; i++)
		if (index->counts[fans.items[i]] > 0)
			index->keys[known++] =
				(uint64) index->counts[fans.items[i]] << 32 | fans.items[i];
	dc_sort_uint64(index->keys, known);

	/* Fans that are in no community yet count as picked, and cost nothing. */
	for (uint32 i = 0; i < known && fans.count - known + i <= fans.count / 2; i++)
		for (Size at = index->chains[(DcNode) index->keys[i]]; at != 0;
			 at = index->memberships[at - 1].next)
		{
			uint32 kept = index->memberships[at - 1].community;

			dc_poll(1);
			if (index->compared_with[kept] == candidate + 1)
				continue;
			index->compared_with[kept] = candidate + 1;
			if (are_near_copies(set, &set->items[candidate], &set->items[kept]))
				return true;
		}
	return false;
}

static void
add_to_index(FanIndex *index, DcSpan fans, uint32 community)
{
	dc_reserve(index->memberships, index->capacity, index->used + fans.count);
	for (uint32 i = 0; i < fans.count; i++)
	{
		index->memberships[index->used++] =
			(Membership){index->chains[fans.items[i]], community};
		index->chains[fans.items[i]] = index->used;
		index->counts[fans.items[i]]++;
	}
	dc_poll(fans.count);
}

void
dc_drop_near_copies(DcCommunities *set, uint32 node_count)
{
	FanIndex index;
	uint32 kept = 0;

	if (set->count < 2)
		return;
	index = (FanIndex){.chains = dc_new_zero(Size, node_count),
					   .counts = dc_new_zero(uint32, node_count),
					   .compared_with = dc_new_zero(uint32, set->count)};
	for (uint32 i = 0; i < set->count; i++)
		if (!is_near_copy(&index, set, i))
		{
			set->items[kept] = set->items[i];
			add_to_index(&index, dc_community_fans(set, &set->items[kept]), kept);
			kept++;
		}
	set->count = kept;

	dc_free(index.chains);
	dc_free(index.counts);
	dc_free(index.memberships);
	dc_free(index.compared_with);
	dc_free(index.keys);
}
