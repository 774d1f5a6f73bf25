/*
 * shard_searchers.h
 *	  Lets the servers of a sharded table search the parts of its graph.
 */
#ifndef DC_SHARD_SEARCHERS_H
#define DC_SHARD_SEARCHERS_H

#include "parts/searchers.h"
#include "read/edge_source.h"

/* Those servers, if they have just packed the source's edges, and otherwise this process.
 */
extern const DcSearchers *dc_choose_searchers(const DcEdgeSource *source);

#endif
