/*
 * groups.h
 *	  Brings together the lists that share a shingle.
 */
#ifndef DC_SHINGLE_GROUPS_H
#define DC_SHINGLE_GROUPS_H

#include "detect/shingle/params.h"
#include "graph/graph.h"

/* Lists of numbers, each with a key.  A struct of all zeros holds no lists. */
typedef struct DcLists
{
	uint32 count;
	DcAdjacency members;
	uint64 *keys;
	Size offset_capacity;
	Size member_capacity;
	Size key_capacity;
} DcLists;

extern void dc_lists_add(DcLists *groups, uint64 key, DcSpan members);
extern void dc_lists_free(DcLists *groups);

/*
 * Returns the size of the smallest useful group at a level.  A smaller one would have no
 * shingle at the next level or, at the last level, would connect nothing.
 */
static inline uint32
dc_least_group(const DcShingleParams *params, int level)
{
	return level + 1 < params->level_count ? params->levels[level + 1].size : 2;
}

/*
 * Groups lists by their shingles at a level.  Each group holds the numbers of the lists
 * that share a shingle, and has that shingle as its key.  "hashes" holds the hash of each
 * number that occurs in the lists.
 */
extern DcLists dc_group_lists(const DcAdjacency *lists, uint32 count, uint32 *hashes,
							  const DcShingleParams *params, int level);

/*
 * The same at the last level, where a group only says that its members belong together.
 * So they are joined in "sets" (support/union_find.h), and no group is kept.
 */
extern void dc_join_lists(const DcAdjacency *lists, uint32 count, uint32 *hashes,
						  const DcShingleParams *params, uint32 *sets);

/*
 * The groups of first-level shingles that are already computed.  The table has one row
 * per item, padded to whole blocks.
 */
extern DcLists dc_group_table(uint64 *table, uint32 count, const DcShingleParams *params);

#endif
