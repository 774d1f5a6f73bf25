/*
 * packed.h
 *	  Lists of integers as the stored tables hold them.  See packed.c.
 */
#ifndef DC_PACKED_H
#define DC_PACKED_H

#include "graph/graph.h"

/* The result is a bytea in the current memory context. */
extern Datum dc_pack(DcSpan integers);

/* Fills all of "integers", with zeros after the last item. */
extern void dc_unpack(Datum packed, uint32 *integers, uint32 capacity);

#endif
