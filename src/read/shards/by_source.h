/*
 * by_source.h
 *	  Reads the edges a source at a time, through an aggregate of its targets.
 *
 * On a sharded table the aggregate runs on the shards.  On any other, PostgreSQL sorts
 * the edges, on disk if need be, so that memory does not follow their number.
 */
#ifndef DC_BY_SOURCE_H
#define DC_BY_SOURCE_H

#include "read/edge_source.h"
#include "read/shards/packed.h"

/* Pieces of SQL.  The last two may be NULL. */
typedef struct DcGrouping
{
	const char *aggregate;
	const char *where;
	const char *having;
} DcGrouping;

/*
 * "source" is NULL for the rows without one.  The unpacker is open, and its form checked.
 */
typedef void (*DcSourceCallback)(void *argument, const DcId *source,
								 DcUnpacker *unpacker);

/* A missing end is NULL. */
typedef void (*DcEdgeCallback)(void *argument, const DcId *source, const DcId *target,
							   double weight);

/* Can SQL group and compare the ids as the loader would? */
extern bool dc_can_group(const DcEdgeSource *source);

/* SQL for one end of an edge, and for the condition that a row is an edge. */
extern char *dc_end_column(const DcEdgeSource *source, int end);
extern char *dc_is_edge_condition(const DcEdgeSource *source);

/* The grouping that packs all rows. */
extern DcGrouping dc_pack_all(const DcEdgeSource *source);
extern char *dc_grouped_query(const DcEdgeSource *source, const DcGrouping *grouping);

extern void dc_each_source(const DcEdgeSource *source, const DcGrouping *grouping,
						   DcSourceCallback callback, void *argument);

/* For a grouping that packs targets. */
extern void dc_each_packed_edge(const DcEdgeSource *source, const DcGrouping *grouping,
								DcEdgeCallback callback, void *argument);

#endif
