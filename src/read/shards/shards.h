/*
 * shards.h
 *	  Decides whether work can go to the shards of a postgres_fdw or Citus table.
 */
#ifndef DC_SHARDS_H
#define DC_SHARDS_H

#include "read/edge_source.h"

/*
 * Runs work(argument), as dc_attempt does, such that dc_each_source aggregates on the
 * shards. Returns false if the source has none; or if they cannot, after a NOTICE that
 * says why.
 */
extern bool dc_on_shards(DcEdgeSource *source, void (*work)(void *), void *argument);

/* Sets the planner up for that, until the current GUC nest level ends. */
extern void dc_prepare_to_push_down(void);

#endif
