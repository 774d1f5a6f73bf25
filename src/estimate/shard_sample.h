/*
 * shard_sample.h
 *	  Samples the pages of a table that is stored on other servers.
 */
#ifndef DC_SHARD_SAMPLE_H
#define DC_SHARD_SAMPLE_H

#include "read/edge_source.h"
#include "read/sql/scan.h"

/* Returns a number of pages that no shard exceeds, and the largest has over half of. */
extern uint64 dc_bound_shard_pages(const DcEdgeSource *source);

/*
 * Reads about that share of those pages, in at most "max_runs" runs of adjacent ones, and
 * returns the exact share.  A row has a tid with its run's number as the block, and then
 * the source's select list.
 */
extern double dc_sample_shards(const DcEdgeSource *source, uint64 pages, double share,
							   int max_runs, DcRowCallback callback, void *argument);

/* Do the shards refuse to be sampled with this SQLSTATE, as a view on one does? */
extern bool dc_is_unsampled_shard_error(int code);

#endif
