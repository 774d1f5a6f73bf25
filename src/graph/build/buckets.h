/*
 * buckets.h
 *	  A team's edges, grouped by ranges of nodes and dealt out to its members.
 *
 * A bucket has the edges of some consecutive owners (see builder.c).  The buckets are cut
 * into slices of about equally many edges, and each slice into one run per member.
 */
#ifndef DC_BUCKETS_H
#define DC_BUCKETS_H

#include "graph/build/edge_list.h"
#include "parallel/team.h"

/* One cache line, so that a bucket's next line is there when this one is full. */
#define DC_WRITE_AHEAD_BYTES 64

/* The lists of one slice are made before its edges are freed.  More would save little. */
#define DC_MAX_SLICES 8

/* The bucket implies most of the owner, so six bytes are enough. */
typedef struct __attribute__((packed)) DcHalfEdge
{
	DcNode neighbor;
	uint16 local; /* the owner, counted from its bucket's first node */
} DcHalfEdge;

typedef struct __attribute__((packed)) DcWeightedHalfEdge
{
	DcHalfEdge edge;
	uint64 weight_bits; /* weights are never negative, so their bits sort as they do */
} DcWeightedHalfEdge;

/* The buckets from "first" up to but excluding "end". */
typedef struct DcRun
{
	uint32 first;
	uint32 end;
} DcRun;

/* The edges that one member has put into one bucket in one round. */
typedef struct DcFragment
{
	const char *edges;
	uint64 count;
} DcFragment;

typedef struct DcBuckets
{
	DcTeam *team;
	uint32 node_count;
	int local_bits; /* a bucket has 2^local_bits owners */
	uint32 count;
	Size edge_size;
	int round_count;
	int slice_count;
	DcRowCounts input; /* this member's */

	/*
	 * A row of count + 1 positions for each member and round: where each bucket starts
	 * among the edges of that round, and where the last one ends.
	 */
	uint64 *starts;
	uint64 *edges_before; /* the sum of all those rows */

	uint32 run_starts[DC_MAX_SLICES * DC_MAX_TEAM + 1]; /* by slice and member; the end */
	char *slices[DC_MAX_SLICES]; /* this member's runs, by round, sender and bucket */
	Size filled[DC_MAX_SLICES];	 /* their bytes from the rounds that have ended */
} DcBuckets;

/*
 * All members call this.  "owner" is the end that chooses an edge's bucket.  Loops and
 * rows with a NULL are dropped.  The list's rows are freed, unless they have times.
 */
extern DcBuckets dc_deal_edges(DcTeam *team, DcEdgeList *list, int owner,
							   uint32 node_count);

/* The rounds in which that is done, if no member has more rows than this. */
extern int dc_round_count(uint64 rows);

/* Writes all fragments of a bucket of this member's, and returns how many there are. */
extern int dc_list_fragments(const DcBuckets *buckets, int slice, uint32 bucket,
							 DcFragment *fragments);

static inline DcRun
dc_run_of(const DcBuckets *buckets, int slice, int member)
{
	const uint32 *start =
		&buckets->run_starts[slice * dc_team_size(buckets->team) + member];

	return (DcRun){start[0], start[1]};
}

static inline uint64
dc_run_edge_count(const DcBuckets *buckets, DcRun run)
{
	return buckets->edges_before[run.end] - buckets->edges_before[run.first];
}

static inline DcNode
dc_first_owner(const DcBuckets *buckets, uint32 bucket)
{
	return (DcNode) Min((uint64) bucket << buckets->local_bits, buckets->node_count);
}

#endif
