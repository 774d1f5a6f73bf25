/*
 * segments.h
 *	  Large arrays that all members of a team read and write in place.
 *
 * dc_team_share copies an array, which would double the memory of a whole graph.  These
 * arrays move instead, each into a shared memory segment of its own.  They stay blocks
 * that dc_free releases, but they cannot be resized.
 */
#ifndef DC_SEGMENTS_H
#define DC_SEGMENTS_H

#include "parallel/team.h"

/* As many as a residual graph and its hub index have.  It can be raised freely. */
#define DC_MAX_SEGMENTS 18

/* The addresses of some pointers, each of which is NULL or a block from dc_alloc. */
typedef struct DcArrays
{
	int count;
	void **pointers[DC_MAX_SEGMENTS];
} DcArrays;

static inline void
dc_add_array(DcArrays *arrays, void *pointer)
{
	Assert(arrays->count < DC_MAX_SEGMENTS);
	arrays->pointers[arrays->count++] = pointer;
}

/*
 * Moves the arrays, before the team runs.  Returns false if there is too little room for
 * all of them.  Those that have moved by then stay usable.
 */
extern bool dc_move_to_segments(const DcArrays *arrays);

/* All members call this.  It points the workers' pointers at the leader's arrays. */
extern void dc_attach_segments(DcTeam *team, const DcArrays *arrays);

#endif
