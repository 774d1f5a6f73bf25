/*
 * graph_size.c
 *	  Estimates a graph's rows from the planner, and its nodes from a sample of pages.
 *	  On shards, the sample gives the rows too.
 *
 * ANALYZE counts far too few distinct values in skewed or sorted columns, and knows
 * nothing of the two columns together.  So a table's nodes are estimated as Chao
 * estimates species: those that the sample missed follow from the ids seen on just a few
 * pages.  To stay in a fixed space, only a share of the ids, picked by hash, is followed.
 */
#include "postgres.h"

#include <math.h>

#include "access/table.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "storage/itemptr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "estimate/graph_size.h"
#include "estimate/shard_sample.h"
#include "graph/build/numbering.h"
#include "parallel/team.h"
#include "read/shards/remote_plan.h"
#include "read/table/table_scan.h"
#include "support/attempt.h"
#include "support/hash.h"
#include "support/progress.h"

/* These keep the estimate within the factor that test_estimate.py holds it to. */
#define SAMPLE_SHARE 0.06
#define MIN_SAMPLE_ROWS 15000
#define MAX_SAMPLE_ROWS 400000

/*
 * Each run of pages on shards takes a query.  A few single pages tell what share to read,
 * and the sample's runs then put the number of rows within a few percent.
 */
#define PILOT_RUNS 16
#define SAMPLE_RUNS 64

/*
 * A sighting is one word: an id's hash in the high bits, and its page's number in the
 * low.
 */
#define MAX_SIGHTINGS 32768
#define PAGE_BITS 20

/* A higher ratio of the ids on three pages to those on four is taken as chance. */
#define MAX_RATIO 4

/* What a row adds to its ids in a page: header, line pointer and padding. */
#define ROW_OVERHEAD 28

typedef struct Sample
{
	const DcEdgeSource *source;
	double rows;
	double id_count;
	double id_bytes;
	double lowest; /* integer id */
	double highest;
	BlockNumber block;
	uint64 page;
	uint64 *sightings;
	int count;
	int halvings; /* of the share of ids that are followed */
} Sample;

typedef struct ShardSampling
{
	const DcEdgeSource *source;
	DcGraphSize *size;
} ShardSampling;

static int
compare_sightings(const void *left, const void *right)
{
	const uint64 a = *(const uint64 *) left;
	const uint64 b = *(const uint64 *) right;

	return (a > b) - (a < b);
}

static bool
is_followed(const Sample *sample, uint64 sighting)
{
	return sighting <= PG_UINT64_MAX >> sample->halvings;
}

static void
tidy_sightings(Sample *sample)
{
	int kept = 0;

	qsort(sample->sightings, sample->count, sizeof(uint64), compare_sightings);
	for (int i = 0; i < sample->count && is_followed(sample, sample->sightings[i]); i++)
		if (kept == 0 || sample->sightings[i] != sample->sightings[kept - 1])
			sample->sightings[kept++] = sample->sightings[i];
	sample->count = kept;
}

static uint64
note_id(Sample *sample, const DcIdType *type, Datum value)
{
	DcBytes bytes;

	sample->id_count++;
	if (type->kind == DC_ID_INTEGER)
	{
		const int64 id = dc_id_integer(type, value);

		sample->id_bytes += sizeof(int64);
		sample->lowest = Min(sample->lowest, (double) id);
		sample->highest = Max(sample->highest, (double) id);
		return dc_hash_combine(0, (uint64) id);
	}
	if (type->kind == DC_ID_OTHER)
		bytes = dc_bytes_of(dc_print_value(type, value));
	else
		bytes = dc_id_bytes(type, value);
	sample->id_bytes += bytes.length;
	return dc_hash_bytes(bytes.data, bytes.length);
}

static void
receive_row(const Datum *values, const bool *nulls, void *argument)
{
	Sample *sample = argument;
	const BlockNumber block =
		ItemPointerGetBlockNumber((ItemPointer) DatumGetPointer(values[0]));

	sample->page += block != sample->block;
	sample->block = block;
	sample->rows++;
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		uint64 hash;

		if (nulls[1 + end])
			continue;
		hash =
			dc_hash_combine(note_id(sample, &sample->source->types[end], values[1 + end]),
							sample->source->two_mode ? end : 0);
		if (is_followed(sample, hash))
			sample->sightings[sample->count++] =
				hash >> PAGE_BITS << PAGE_BITS | sample->page % (1 << PAGE_BITS);
		if (sample->count < MAX_SIGHTINGS)
			continue;
		for (tidy_sightings(sample); sample->count > MAX_SIGHTINGS * 3 / 4;
			 tidy_sightings(sample))
			sample->halvings++;
	}
}

/*
 * Estimates the ids that the sample missed, from the counts of those seen on one to four
 * pages. The first term is right for equal degrees.  The second corrects for unequal
 * ones, at twice the weight that gives a lower bound, since link graphs are far from that
 * bound.
 */
static double
count_missed(const double *by_pages, double share)
{
	double ratio;

	if (share >= 1 || by_pages[1] == 0)
		return 0;
	ratio = by_pages[3] / (by_pages[4] + 1);
	return by_pages[1] * by_pages[1] /
			   (2 * by_pages[2] + by_pages[1] * share / (1 - share)) +
		   (1 - share) * Min(ratio, MAX_RATIO) / 2 *
			   Max(by_pages[1] - by_pages[2] * ratio / 2, 0);
}

static double
count_nodes(Sample *sample, double share)
{
	double by_pages[6] = {0}; /* ids seen on so many pages; the last, or more */
	double seen = 0;

	tidy_sightings(sample);
	for (int first = 0, end = 0; first < sample->count; first = end)
	{
		while (end < sample->count && sample->sightings[end] >> PAGE_BITS ==
										  sample->sightings[first] >> PAGE_BITS)
			end++;
		by_pages[Min(end - first, 5)]++;
		seen++;
	}
	return ldexp(seen + count_missed(by_pages, share), sample->halvings);
}

static double
share_to_sample(double rows)
{
	const double wanted = Max(Min(rows * SAMPLE_SHARE, MAX_SAMPLE_ROWS), MIN_SAMPLE_ROWS);

	return Min(wanted / Max(rows, 1), 1);
}

static Sample
begin_sample(const DcEdgeSource *source)
{
	return (Sample){.source = source,
					.lowest = INFINITY,
					.highest = -INFINITY,
					.sightings = palloc(MAX_SIGHTINGS * sizeof(uint64))};
}

/* Describes the ids, from a sample that has this share of size->rows. */
static void
describe_ids(Sample *sample, double share, DcGraphSize *size)
{
	double range;

	size->nodes = count_nodes(sample, share);
	size->id_bytes = sample->id_bytes / Max(sample->id_count, 1);
	if (size->ids != DC_SMALL_INTEGERS || sample->lowest > sample->highest)
		return;

	range = sample->highest - sample->lowest + 1;
	if (sample->lowest < 0 || sample->highest >= DC_NO_NODE ||
		!dc_range_is_narrow((uint64) range, (uint64) size->rows))
		size->ids = DC_WIDE_INTEGERS;

	/*
	 * The estimate tends to be low, so ids that seem to fill half of their range probably
	 * fill all of it.
	 */
	if (share < 1 && !sample->source->two_mode && range < 2 * size->nodes)
		size->nodes = range;
}

/* Improves the planner's figures, unless the sampled pages happen to be empty. */
static void
sample_table(const DcEdgeSource *source, DcGraphSize *size)
{
	const double share = share_to_sample(size->rows);
	Sample sample = begin_sample(source);

	dc_scan(
		psprintf(
			"SELECT r.ctid, %s FROM %s TABLESAMPLE pg_catalog.system(%g) REPEATABLE (0)",
			source->select_list, source->relation->from, 100 * share),
		receive_row, &sample);
	if (share == 1)
		size->rows = sample.rows;
	else if (sample.rows == 0)
		return;
	describe_ids(&sample, share == 1 ? 1 : sample.rows / size->rows, size);
}

static void
count_row(const Datum *values, const bool *nulls, void *count)
{
	(*(double *) count)++;
}

static void
sample_shards(void *argument)
{
	const ShardSampling *sampling = argument;
	const DcEdgeSource *source = sampling->source;
	const uint64 pages = dc_bound_shard_pages(source);
	Sample sample = begin_sample(source);
	double rows = 0;
	double share = dc_sample_shards(source, pages, Min((double) PILOT_RUNS / pages, 0.5),
									PILOT_RUNS, count_row, &rows);

	share = dc_sample_shards(source, pages, share_to_sample(Max(rows, 1) / share),
							 SAMPLE_RUNS, receive_row, &sample);
	sampling->size->rows = sample.rows / share;
	describe_ids(&sample, share, sampling->size);
}

static bool
can_be_sampled(const DcRelation *relation)
{
	const char kind = OidIsValid(relation->oid) ? get_rel_relkind(relation->oid) : '\0';

	/* Naming ctid takes a privilege on the whole table. */
	return (kind == RELKIND_RELATION || kind == RELKIND_MATVIEW ||
			kind == RELKIND_PARTITIONED_TABLE || kind == RELKIND_FOREIGN_TABLE) &&
		   pg_class_aclcheck(relation->oid, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

static bool
has_unanalyzed_table(List *tables)
{
	const ListCell *cell;
	bool found = false;

	foreach(cell, tables)
	{
		Relation table = table_open(lfirst_oid(cell), AccessShareLock);

		found |= table->rd_rel->reltuples < 0;
		table_close(table, NoLock);
	}
	return found;
}

/*
 * Samples the shards if they can be, and otherwise says if the planner is only guessing.
 */
static void
ask_shards(const DcEdgeSource *source, const DcRemoteWork *remote, List *foreign_tables,
		   DcGraphSize *size)
{
	/* Any other wrapper than postgres_fdw would read the whole table for each run. */
	if (can_be_sampled(source->relation) &&
		list_length(remote->foreign_scans) == list_length(foreign_tables) &&
		dc_attempt_expecting(sample_shards, &(ShardSampling){source, size},
							 dc_is_unsampled_shard_error) == NULL)
		return;
	if (remote->citus || has_unanalyzed_table(foreign_tables))
		ereport(
			NOTICE,
			(errmsg(
				 "the estimate may be far off, since no statistics describe these edges"),
			 remote->citus ? errhint("Pass the name of a distributed table.")
						   : errhint("Run ANALYZE on the foreign tables.")));
}

/* The planner knows the columns of the events, but not the ids that are made of them. */
static void
ask_planner_for_identifiers(const DcIdentifiers *identifiers, DcGraphSize *size)
{
	const DcRelation *events = identifiers->events;
	double bytes = 0;

	size->rows = 0;
	for (int i = -1; i < identifiers->kind_count; i++)
	{
		const char *values = psprintf(
			"SELECT %s(%s) FROM %s",
			i >= 0 && identifiers->kinds[i].is_array ? "pg_catalog.unnest" : "",
			i >= 0 ? identifiers->kinds[i].column : dc_relation_column(events, 0),
			events->from);
		const Plan *distinct =
			dc_plan_query(psprintf("SELECT DISTINCT * FROM (%s) AS v", values))->planTree;

		size->nodes += distinct->plan_rows;
		bytes += distinct->plan_rows * distinct->plan_width;
		if (i >= 0)
			size->rows += dc_plan_query(values)->planTree->plan_rows;
	}
	size->ids = DC_STRINGS;
	size->id_bytes = bytes / Max(size->nodes, 1);
}

static void
ask_planner_for_ids(const DcEdgeSource *source, DcGraphSize *size)
{
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		const Plan *plan =
			dc_plan_query(psprintf("SELECT DISTINCT %s FROM %s",
								   dc_end_column(source, end), source->relation->from))
				->planTree;

		size->nodes = source->two_mode ? size->nodes + plan->plan_rows
									   : Max(size->nodes, plan->plan_rows);
		size->id_bytes += plan->plan_width / 2.0;
	}
}

static int
count_loaders(const DcEdgeSource *source, const DcGraphSize *size)
{
	const double bytes = size->rows * (ROW_OVERHEAD + 2 * size->id_bytes);

	if (source->weighted || source->time != NULL || size->ids == DC_TYPED_IDS)
		return 1;
	return 1 + dc_team_workers_for((uint64) Min(bytes, 1e18) / DC_SCAN_BYTES_PER_WORK);
}

DcGraphSize
dc_estimate_graph_size(const DcEdgeSource *source)
{
	static const DcIdStorage storages[] = {[DC_ID_INTEGER] = DC_SMALL_INTEGERS,
										   [DC_ID_TEXT] = DC_STRINGS,
										   [DC_ID_UUID] = DC_UUIDS,
										   [DC_ID_OTHER] = DC_TYPED_IDS};
	DcGraphSize size = {.ids = Max(storages[source->types[DC_SOURCE].kind],
								   storages[source->types[DC_TARGET].kind]),
						.weighted = source->weighing & DC_WEIGH_VIEWS,
						.shows_weights =
							source->weighted && (source->weighing & DC_WEIGH_LINKS),
						.loaders = 1};
	const PlannedStmt *plan;
	DcRemoteWork remote;
	List *foreign_tables;

	dc_phase("sampling edges", 0);
	dc_check_privileges(source->query);
	if (source->identifiers != NULL)
	{
		ask_planner_for_identifiers(source->identifiers, &size);
		return size;
	}
	plan = dc_plan_query(source->query);
	size.rows = plan->planTree->plan_rows;
	ask_planner_for_ids(source, &size);

	remote = dc_find_remote_work(plan);
	foreign_tables = dc_foreign_tables(plan);
	if (remote.citus || foreign_tables != NIL)
		ask_shards(source, &remote, foreign_tables, &size);
	else if (can_be_sampled(source->relation))
	{
		sample_table(source, &size);
		size.loaders = count_loaders(source, &size);
	}
	size.nodes = Min(size.nodes, 2 * size.rows);
	return size;
}
