/*
 * shards.h
 *	  Decides whether work can go to the shards of a postgres_fdw or Citus table.
 */
#ifndef DC_SHARDS_H
#define DC_SHARDS_H

#include "read/edge_source.h"

/*
 * Does source->plan read shards that can pack their edges?  If it reads shards that
 * cannot, a NOTICE says why.
 */
extern bool dc_shards_can_read(const DcEdgeSource *source);

/*
 * Runs work(argument), as dc_attempt does.  Returns false, after a NOTICE, if a shard
 * turns out to lack the extension or to have other column types.
 */
extern bool dc_attempt_on_shards(const DcEdgeSource *source, void (*work)(void *),
								 void *argument);

#endif
