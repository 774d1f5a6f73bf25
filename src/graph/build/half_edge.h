/*
 * half_edge.h
 *	  An edge in one of the builder's buckets.
 */
#ifndef DC_HALF_EDGE_H
#define DC_HALF_EDGE_H

#include "graph/build/edge_list.h"

/* One cache line, so that a bucket's next line is there when this one is full. */
#define DC_WRITE_AHEAD_BYTES 64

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

/* "owner" is the end that chooses the bucket, and a bucket has 2^bits owners. */
static inline DcHalfEdge
dc_half_edge(DcEdge edge, int owner, int bits)
{
	return (DcHalfEdge){edge.ends[1 - owner], edge.ends[owner] & ((1U << bits) - 1)};
}

#endif
