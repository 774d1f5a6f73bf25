/*
 * shard_sample.c
 *	  Samples the pages of a table that is stored on other servers.
 *
 * The planner knows little of such a table.  Citus plans each as 100,000 rows, and
 * nothing analyses a foreign table by itself.  TABLESAMPLE reads a foreign partition
 * whole.
 *
 * But a condition on ctid goes to the shards, which answer it by reading just those
 * pages.  So we search for the page where the rows end, and then read runs of pages that
 * are spread evenly up to there.  Every shard is asked for the same pages, so each row
 * has the same chance, however unequal the shards are.
 */
#include "postgres.h"

#include <math.h>

#include "estimate/shard_sample.h"
#include "read/shards/remote_plan.h"
#include "support/hash.h"

/* A page's number has this many bits. */
#define PAGE_NUMBER_BITS 32

/* A generous figure for a fetched row. */
#define ROW_BYTES 256

static char *
compare_to_page(const char *comparison, uint64 page)
{
	return psprintf("r.ctid OPERATOR(pg_catalog.%s) '(" UINT64_FORMAT
					",0)'::pg_catalog.tid",
					comparison, Min(page, PG_UINT32_MAX));
}

static void
note_row(const Datum *values, const bool *nulls, void *found)
{
	*(bool *) found = true;
}

/*
 * A server before PostgreSQL 14 would read the whole table for each range of pages.  It
 * lacks bit_count too, so that term makes it refuse the query instead.
 */
static bool
has_rows_from(const DcEdgeSource *source, uint64 page)
{
	bool found = false;

	dc_scan_shards(
		psprintf("SELECT 1 FROM %s WHERE %s AND "
				 "pg_catalog.bit_count(pg_catalog.tidsend(r.ctid)) IS NOT NULL LIMIT 1",
				 source->relation->from, compare_to_page(">=", page)),
		DC_FETCH_SINGLY, note_row, &found);
	return found;
}

uint64
dc_bound_shard_pages(const DcEdgeSource *source)
{
	int low = 0;
	int high = PAGE_NUMBER_BITS;

	while (low < high)
	{
		const int middle = (low + high) / 2;

		if (has_rows_from(source, UINT64CONST(1) << middle))
			low = middle + 1;
		else
			high = middle;
	}
	return UINT64CONST(1) << low;
}

double
dc_sample_shards(const DcEdgeSource *source, uint64 pages, double share, int max_runs,
				 DcRowCallback callback, void *argument)
{
	const uint64 wanted = (uint64) ceil(share * (double) pages);
	uint64 runs = 1;
	uint64 stride;
	uint64 length;

	/* Both are powers of two, so the runs divide the pages evenly. */
	Assert(share > 0 && share <= 1 && (pages & (pages - 1)) == 0);
	while (share < 1 && 2 * runs <= Min(wanted, (uint64) max_runs))
		runs *= 2;
	stride = pages / runs;
	length = (wanted + runs / 2) / runs;

	for (uint64 run = 0; run < runs; run++)
	{
		const uint64 first =
			run * stride + dc_hash_combine(0, run) % (stride - length + 1);

		dc_scan_shards(psprintf("SELECT '(" UINT64_FORMAT ",1)'::pg_catalog.tid, %s "
								"FROM %s WHERE %s AND %s",
								run, source->select_list, source->relation->from,
								compare_to_page(">=", first),
								compare_to_page("<", first + length)),
					   ROW_BYTES, callback, argument);
	}
	return (double) length / (double) stride;
}

bool
dc_is_unsampled_shard_error(int code)
{
	return code == ERRCODE_UNDEFINED_COLUMN || code == ERRCODE_UNDEFINED_FUNCTION ||
		   code == ERRCODE_INSUFFICIENT_PRIVILEGE ||
		   code == ERRCODE_FEATURE_NOT_SUPPORTED;
}
