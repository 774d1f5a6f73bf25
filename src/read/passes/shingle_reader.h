/*
 * shingle_reader.h
 *	  Reads the sources' first-level shingles, and groups them.
 */
#ifndef DC_SHINGLE_READER_H
#define DC_SHINGLE_READER_H

#include "detect/shingle/shingle.h"
#include "read/edge_source.h"

/* The groups' members are indexes in *items, which is in no order. */
extern DcLists dc_read_shingle_groups(const DcEdgeSource *source,
									  const DcShingleParams *params, DcIds *items);

#endif
