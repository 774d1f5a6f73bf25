/*
 * memory.h
 *	  The allocator for everything that grows with the graph.
 *
 * Blocks may exceed 1 GB, sizes are checked for overflow, and the total is held to
 * densecomm.memory_limit.  All blocks are freed when the call ends, so the only reason to
 * free one earlier is to make room for the next phase.
 */
#ifndef DC_MEMORY_H
#define DC_MEMORY_H

#include "port/atomics.h"

#include "support/compat.h"
#include "support/mapped_file.h"

struct dsm_segment;

/* The counters are atomic, because the members of a team share one budget. */
typedef struct DcBudget
{
	uint64 limit;
	pg_atomic_uint64 used;
	pg_atomic_uint64 peak;
} DcBudget;

typedef struct DcMemory
{
	MemoryContext context;
	DcBudget *budget;
	int64 held; /* what this process has in use */

	/*
	 * Processes that share a budget would contend for its counters at every small block.
	 * So each charges "advance" bytes more than it needs, and keeps them as credit for
	 * its next blocks.  Both are 0 outside a team.
	 */
	Size advance;
	Size credit;
} DcMemory;

/* Where allocations go now.  Only the driver, attempts and teams change it. */
extern DcMemory dc_memory;

extern void dc_budget_init(DcBudget *budget, uint64 limit, uint64 used, uint64 peak);

/*
 * Joining sends this process's charges to a team's budget.  Leaving returns its credit,
 * and sends them to the given budget again.
 */
extern void dc_join_budget(DcBudget *shared);
extern void dc_leave_budget(DcBudget *own);

/* These raise an error instead of returning NULL.  dc_resize and dc_free accept NULL. */
extern void *dc_alloc(Size count, Size size) dc_returns_nonnull;
extern void *dc_alloc_zero(Size count, Size size) dc_returns_nonnull;
extern void *dc_resize(void *block, Size count, Size size) dc_returns_nonnull;
extern void dc_free(void *block);
extern Size dc_block_size(const void *block);

/*
 * For an array that is filled from its start while others are freed.  dc_alloc_room
 * returns an empty block, which dc_extend can lengthen up to "count" items without moving
 * it.  The rest is address space only, so it is not charged and must not be touched.
 * dc_extend never shortens a block.  dc_resize gives up the room.
 */
extern void *dc_alloc_room(Size count, Size size) dc_returns_nonnull;
extern void dc_extend(void *block, Size count, Size size);

/*
 * With "in_file", these put the block in a temporary file (mapped_file.c), where it stays
 * when it is resized, and is not charged.  That suits the arrays by edge of a graph that
 * does not fit, which are mostly read in order.  What is made from such an array asks
 * dc_is_in_file where to go.
 */
extern void *dc_alloc_in(bool in_file, Size count, Size size) dc_returns_nonnull;
extern void *dc_alloc_room_in(bool in_file, Size count, Size size) dc_returns_nonnull;

/*
 * Moves a block into a shared memory segment, which has the size that dc_segment_size_for
 * gives.  dc_free then detaches from that segment.  Such a block cannot be resized.
 */
extern void *dc_move_block(void *block, struct dsm_segment *segment);
extern Size dc_segment_size_for(const void *block);

/* Moves a block back, if it is in a segment.  No segment may outlast the call. */
extern void *dc_make_private(void *block);

/* Returns NULL for a block in private memory. */
extern struct dsm_segment *dc_block_segment(const void *block);

/* Account for memory that is held by other means, such as a sort or a shared segment. */
extern void dc_memory_charge(Size bytes);
extern void dc_memory_refund(Size bytes);
extern Size dc_memory_available(void);
extern dc_noreturn void dc_report_memory_limit(uint64 need, uint64 limit);

/* memcpy and memset for blocks so large that they must be cancellable. */
extern void dc_copy(void *to, const void *from, Size bytes);
extern void dc_fill(void *block, int byte, Size bytes);

/* The slow path of dc_reserve. */
extern void *dc_grow(void *block, Size *capacity, Size needed,
					 Size size) dc_returns_nonnull;

#define dc_new(type, count) ((type *) dc_alloc((count), sizeof(type)))
#define dc_new_in(in_file, type, count)                                                  \
	((type *) dc_alloc_in((in_file), (count), sizeof(type)))
#define dc_new_zero(type, count) ((type *) dc_alloc_zero((count), sizeof(type)))

/*
 * Makes room for "needed" items in an array, which may be NULL and may move.  "capacity"
 * is a variable of type Size that holds the number of items there is room for.  The
 * arguments are evaluated more than once.
 */
#define dc_reserve(array, capacity, needed)                                              \
	do                                                                                   \
	{                                                                                    \
		if (unlikely((array) == NULL || (Size) (needed) > (capacity)))                   \
			(array) = dc_grow((array), &(capacity), (needed), sizeof(*(array)));         \
	} while (0)

#endif
