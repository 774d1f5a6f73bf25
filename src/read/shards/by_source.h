/*
 * by_source.h
 *	  Reads the edges one source at a time, through an aggregate of its targets.
 *
 * On a sharded table the aggregate runs on the shards.  On any other, PostgreSQL sorts
 * the edges, on disk if need be, so that memory does not follow their number.
 */
#ifndef DC_BY_SOURCE_H
#define DC_BY_SOURCE_H

#include "read/edge_source.h"
#include "read/shards/packed.h"

/*
 * The pieces of SQL for a query that groups the edges by source.  "where" and "having"
 * may be NULL.
 */
typedef struct DcGrouping
{
	const char *aggregate;
	const char *where;
	const char *having;
	Size list_bytes; /* the room to allow for one result of the aggregate */
} DcGrouping;

/*
 * "source" is NULL for the rows without one.  The unpacker is open, and its form checked.
 */
typedef void (*DcSourceCallback)(void *argument, const DcId *source,
								 DcUnpacker *unpacker);

/* Receives one edge.  An end that was NULL in its row is NULL here too. */
typedef void (*DcEdgeCallback)(void *argument, const DcId *source, const DcId *target,
							   double weight);

/* Can SQL group and compare the ids as the loader would? */
extern bool dc_can_group(const DcEdgeSource *source);

/*
 * Returns SQL for the condition that a row is an edge: no end is NULL, and it is no loop.
 */
extern char *dc_is_edge_condition(const DcEdgeSource *source);

/* The same for an end that passes a filter of ids (passes/id_filter.h). */
extern char *dc_filter_condition(const DcEdgeSource *source, int end, const uint8 *filter,
								 Size bytes);

/* The grouping that packs all rows. */
extern DcGrouping dc_pack_all(const DcEdgeSource *source);

/* The grouping's query, with checks that the shards' columns are as declared. */
extern char *dc_shard_query(const DcEdgeSource *source, const DcGrouping *grouping);

extern void dc_each_source(const DcEdgeSource *source, const DcGrouping *grouping,
						   DcSourceCallback callback, void *argument);

/* The same, one edge at a time, for a grouping whose aggregate packs the targets. */
extern void dc_each_packed_edge(const DcEdgeSource *source, const DcGrouping *grouping,
								DcEdgeCallback callback, void *argument);

/* Loads the edges that such a grouping packs, with these views and no others. */
extern DcGraph *dc_load_grouped(DcEdgeSource *source, const DcGrouping *grouping,
								int views);

/* Steers the planner towards aggregating on the shards, until the GUC nest level ends. */
extern void dc_prepare_to_push_down(void);

#endif
