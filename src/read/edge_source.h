/*
 * edge_source.h
 *	  The argument "edges": which columns hold the ends and the weight, and their types.
 */
#ifndef DC_EDGE_SOURCE_H
#define DC_EDGE_SOURCE_H

#include "call/call.h"
#include "read/sql/relation.h"
#include "read/sql/typed_ids.h"

typedef enum DcShardUse
{
	DC_SHARDS_UNKNOWN,
	DC_SHARDS_NONE, /* or none that can aggregate */
	DC_SHARDS_IN_USE
} DcShardUse;

typedef struct DcEdgeSource
{
	DcRelation *relation;
	bool two_mode;
	bool weighted;
	int columns[2]; /* by end, as indexes in the relation */
	DcIdType types[2];

	/* Selects the source, the target and, if weighted, the weight as float8. */
	const char *select_list;
	const char *query;
	const char *weight; /* that last item alone */

	DcShardUse shards; /* set by dc_on_shards */

	/* By end, for DC_ID_OTHER: the ids of the latest load. */
	DcTypedIds *typed_ids[2];
} DcEdgeSource;

/* Checks and describes an edge relation or query, without running it. */
extern DcEdgeSource *dc_edge_source_open(const char *edges, bool two_mode, bool weighted);

/* The same for the call's "edges", with its "two_mode" and "weighted" if it has them. */
extern DcEdgeSource *dc_edge_source(DcCall *call);

#endif
