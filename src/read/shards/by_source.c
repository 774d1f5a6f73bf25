/*
 * by_source.c
 *	  Reads the edges one source at a time.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "read/edge_sink.h"
#include "read/shards/by_source.h"
#include "read/shards/packed_values.h"
#include "read/shards/remote_plan.h"
#include "support/progress.h"

/* The least work_mem that PostgreSQL accepts, and a size past which sorts gain little. */
#define MIN_SORT_KB 64
#define MAX_SORT_KB (256 * 1024)

/*
 * How long a source's list is shows only when it has been fetched.  These allow for some
 * 500 URLs, or 1,500 integers, on average.
 */
#define TEXT_LIST_BYTES 16384
#define INTEGER_LIST_BYTES 4096

typedef struct Pass
{
	const DcEdgeSource *source;
	DcUnpacker unpacker;
	DcSourceCallback callback;
	void *argument;
	uint64 rows;
	uint64 bytes;
} Pass;

typedef struct EdgePass
{
	DcEdgeCallback callback;
	void *argument;
} EdgePass;

bool
dc_can_group(const DcEdgeSource *source)
{
	const DcIdType *from = &source->types[DC_SOURCE];
	const DcIdType *to = &source->types[DC_TARGET];

	if (from->kind == DC_ID_OTHER || to->kind == DC_ID_OTHER)
		return false;

	/*
	 * SQL finds loops by comparing the two ends.  That agrees with the loader only if
	 * both ends have one collation, and both or neither lose their padding.
	 */
	return source->two_mode || (from->collation == to->collation &&
								(from->type == BPCHAROID) == (to->type == BPCHAROID));
}

char *
dc_is_edge_condition(const DcEdgeSource *source)
{
	return psprintf(source->two_mode ? "%s IS NOT NULL AND %s IS NOT NULL"
									 : "%s OPERATOR(pg_catalog.<>) %s",
					dc_end_column(source, DC_SOURCE), dc_end_column(source, DC_TARGET));
}

char *
dc_filter_condition(const DcEdgeSource *source, int end, const uint8 *filter, Size bytes)
{
	StringInfoData sql;

	initStringInfo(&sql);
	appendStringInfo(&sql, "densecomm._may_be_in(%s, E'\\\\x",
					 dc_end_column(source, end));
	enlargeStringInfo(&sql, (int) bytes * 2);
	sql.len += (int) hex_encode((const char *) filter, bytes, sql.data + sql.len);
	appendStringInfoString(&sql, "'::pg_catalog.bytea)");
	return sql.data;
}

DcGrouping
dc_pack_all(const DcEdgeSource *source)
{
	return (DcGrouping){.aggregate = psprintf("densecomm.pack_targets(%s%s%s)",
											  dc_end_column(source, DC_TARGET),
											  source->weighted ? ", " : "",
											  source->weighted ? source->weight : ""),
						.list_bytes = source->types[DC_TARGET].kind == DC_ID_INTEGER
										  ? INTEGER_LIST_BYTES
										  : TEXT_LIST_BYTES};
}

static char *
grouped_query(const DcEdgeSource *source, const DcGrouping *grouping)
{
	return psprintf("SELECT %s, %s FROM %s WHERE %s GROUP BY 1 HAVING %s",
					dc_end_column(source, DC_SOURCE), grouping->aggregate,
					source->relation->from, grouping->where ? grouping->where : "true",
					grouping->having ? grouping->having : "true");
}

/* SQL for functions/tools/check_column.c. */
static char *
column_check(const DcRelation *relation, int index)
{
	Form_pg_attribute column = TupleDescAttr(relation->columns, index);
	int32 modifier = column->atttypmod;
	const Oid type = getBaseTypeAndTypmod(column->atttypid, &modifier);

	return psprintf("densecomm._check_column(%s, '%u', %d, %d)",
					dc_relation_column(relation, index), type, modifier,
					GetDatabaseEncoding());
}

char *
dc_shard_query(const DcEdgeSource *source, const DcGrouping *grouping)
{
	const DcRelation *relation = source->relation;
	DcGrouping checked = *grouping;

	checked.where = psprintf(
		"%s AND %s AND %s AND %s", column_check(relation, source->columns[DC_SOURCE]),
		column_check(relation, source->columns[DC_TARGET]),
		source->weighted ? column_check(relation, dc_relation_find(relation, "weight"))
						 : "true",
		grouping->where ? grouping->where : "true");
	return grouped_query(source, &checked);
}

static void
read_source(const Datum *values, const bool *nulls, void *argument)
{
	Pass *pass = argument;
	const DcPackedForm expected =
		dc_packed_form(&pass->source->types[DC_TARGET], pass->source->weighted);
	DcId id = nulls[0] ? (DcId){0} : dc_id_of(&pass->source->types[DC_SOURCE], values[0]);
	DcBytes bytes;

	pass->rows++;
	if (nulls[1])
		return;
	bytes = dc_bytea_bytes(values[1]);
	pass->bytes += bytes.length;
	dc_unpack_open(&pass->unpacker, bytes);
	dc_check_packed_encoding(&pass->unpacker);
	if (pass->unpacker.form.text != expected.text ||
		pass->unpacker.form.weighted != expected.weighted)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("packed list does not match the types of the table's columns")));
	pass->callback(pass->argument, nulls[0] ? NULL : &id, &pass->unpacker);
}

void
dc_prepare_to_push_down(void)
{
	dc_set_for_now("enable_partitionwise_aggregate", "on");
	dc_set_for_now("enable_async_append", "on");
	dc_set_for_now("max_parallel_workers_per_gather", "0");
}

/*
 * Gives the executor a quarter of the budget for sorting.  Hashing is ruled out, since
 * the lists of the groups that it holds grow without bound.
 */
static Size
prepare_to_sort(void)
{
	Size kilobytes = Max(MIN_SORT_KB, Min(MAX_SORT_KB, dc_memory_available() / 4 / 1024));

	dc_set_for_now("enable_hashagg", "off");
	dc_set_for_now("enable_partitionwise_aggregate", "off");
	dc_set_for_now("max_parallel_workers_per_gather", "0");
	dc_set_for_now("work_mem", psprintf("%zu", kilobytes));
	return kilobytes * 1024;
}

void
dc_each_source(const DcEdgeSource *source, const DcGrouping *grouping,
			   DcSourceCallback callback, void *argument)
{
	Pass pass = {.source = source, .callback = callback, .argument = argument};
	const int settings = NewGUCNestLevel();
	char *query;

	if (source->reader == DC_READER_SHARDS)
	{
		query = dc_shard_query(source, grouping);
		dc_prepare_to_push_down();
		dc_scan_shards(query, grouping->list_bytes, read_source, &pass);
	}
	else
	{
		const Size reserved = prepare_to_sort();

		query = grouped_query(source, grouping);
		dc_memory_charge(reserved);
		dc_scan_relation(source->relation, query, read_source, &pass);
		dc_memory_refund(reserved);
	}
	AtEOXact_GUC(true, settings);

	elog(DEBUG1, "read " UINT64_FORMAT " rows with " UINT64_FORMAT " packed bytes",
		 pass.rows, pass.bytes);
	dc_free(pass.unpacker.text);
	pfree(query);
}

static void
read_targets(void *argument, const DcId *source, DcUnpacker *unpacker)
{
	const EdgePass *pass = argument;

	for (uint64 i = 0; i < unpacker->null_count; i++)
	{
		pass->callback(pass->argument, source, NULL, 0);
		dc_poll(1);
	}
	while (dc_unpack_checked_target(unpacker))
		pass->callback(pass->argument, source, &unpacker->target, unpacker->weight);
}

void
dc_each_packed_edge(const DcEdgeSource *source, const DcGrouping *grouping,
					DcEdgeCallback callback, void *argument)
{
	EdgePass pass = {callback, argument};

	dc_each_source(source, grouping, read_targets, &pass);
}

DcGraph *
dc_load_grouped(DcEdgeSource *source, const DcGrouping *grouping, int views)
{
	DcEdgeSink sink = dc_edge_sink(source);

	dc_phase("reading edges", 0);
	dc_each_packed_edge(source, grouping, dc_sink_ids, &sink);
	return dc_sink_finish(&sink, views);
}
