/*
 * shard_searchers.c
 *	  Lets the servers of a sharded table search the parts of its graph.
 *
 * The shards cannot search the edges that they have: split by source, they would each see
 * too little of a small ring.  Nor can either engine move rows between shards without
 * writing to a table.  So the coordinator deals the parts, and one statement takes a part
 * to each server, as the argument of a function.  The engine runs those calls side by
 * side, over its own connections, and brings back their results or their errors.  The
 * servers keep nothing between statements.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parsetree.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "parts/wire.h"
#include "read/shards/by_source.h"
#include "read/shards/packed_values.h"
#include "read/shards/remote_plan.h"
#include "read/shards/shard_searchers.h"

/*
 * The engines copy a parcel several times, mostly in hexadecimal.  That takes up to so
 * many times the memory that its search takes.
 */
#define FDW_SENDING 0.75
#define CITUS_SENDING 1.5

/* The parcels of parts this large stay below the 1 GB that one value may have, as text.
 */
#define MOST_BYTES_PER_VALUE 2e9

/* The parameters of a statement.  The parcels follow. */
enum
{
	MUST_FIT,
	UNKNOWN,
	FIRST_PARCEL
};

typedef struct Wave
{
	DcDealtPart *parts;
	int count;
	uint64 bytes;
} Wave;

/* A row has a part's index, its finds, and an error's text. */
static void
receive_finds(const Datum *values, const bool *nulls, void *argument)
{
	Wave *wave = argument;
	const uint32 index = DatumGetUInt32(values[0]);

	if (!nulls[2])
		ereport(ERROR, (errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
						errmsg("a shard could not search its part"),
						errdetail_internal("%s", TextDatumGetCString(values[2]))));
	if (nulls[1] || index >= (uint32) wave->count)
		return;
	wave->parts[index].finds = dc_bytes_to_words(dc_bytea_bytes(values[1]));
	wave->bytes += dc_bytea_bytes(values[1]).length;
}

static void
mention_shards(void *argument)
{
	errcontext("while searching parts on the shards");
}

/* The plan is generic, so that the planner here cannot see that UNKNOWN is NULL. */
static void
run_wave(const char *query, DcDealtPart *parts, int count, bool must_fit)
{
	ErrorContextCallback callback = {error_context_stack, mention_shards, NULL};
	const int settings = NewGUCNestLevel();
	Wave wave = {.parts = parts, .count = count};
	ParamListInfo parameters;
	Oid *types;

	dc_prepare_to_push_down();
	SPI_connect();
	parameters = makeParamList(FIRST_PARCEL + count);
	types = palloc(parameters->numParams * sizeof(Oid));
	for (int i = 0; i < parameters->numParams; i++)
	{
		Datum value = BoolGetDatum(must_fit);

		if (i >= FIRST_PARCEL)
		{
			value = PointerGetDatum(
				dc_words_to_bytes(dc_list_span(&parts[i - FIRST_PARCEL].parcel)));
			wave.bytes += dc_bytea_bytes(value).length;
		}
		types[i] = i >= FIRST_PARCEL ? BYTEAOID : BOOLOID;
		parameters->params[i] = (ParamExternData){value, i == UNKNOWN, 0, types[i]};
	}
	error_context_stack = &callback;
	dc_scan_plan(dc_prepare(query, parameters->numParams, types, CURSOR_OPT_GENERIC_PLAN),
				 parameters, 0, receive_finds, &wave);
	error_context_stack = callback.previous;
	SPI_finish();
	AtEOXact_GUC(true, settings);
	elog(DEBUG1, "shards took %d parts, with " UINT64_FORMAT " bytes both ways", count,
		 wave.bytes);
}

/*
 * The only calls that postgres_fdw sends along for their results are aggregates.  An
 * ordered-set aggregate gets its arguments even if it has no rows.  So the condition is
 * one that the server finds to be NULL before it reads its table.
 */
static void
search_on_foreign_servers(const DcSearchers *searchers, DcDealtPart *parts, int count,
						  bool must_fit)
{
	StringInfoData query;

	initStringInfo(&query);
	for (int i = 0; i < count; i++)
		appendStringInfo(
			&query,
			"%sSELECT %d, densecomm._search_part_there($%d, $%d)"
			" WITHIN GROUP (ORDER BY r.c IS NULL), NULL::pg_catalog.text"
			" FROM %s AS r (c) WHERE (r.c IS NULL) OPERATOR(pg_catalog.=) $%d",
			i > 0 ? " UNION ALL " : "", i, FIRST_PARCEL + i + 1, MUST_FIT + 1,
			(const char *) list_nth(searchers->servers, i), UNKNOWN + 1);
	run_wave(query.data, parts, count, must_fit);
	pfree(query.data);
}

/* A distributed query would send every part to every shard.  NULL comes back as ''. */
static void
search_on_citus_workers(const DcSearchers *searchers, DcDealtPart *parts, int count,
						bool must_fit)
{
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(
		&query,
		"SELECT (r.n OPERATOR(pg_catalog.-) 1)::pg_catalog.int4,"
		" CASE WHEN r.ok AND r.reply OPERATOR(pg_catalog.<>) '' THEN r.reply::pg_catalog.bytea END,"
		" CASE WHEN NOT r.ok THEN pg_catalog.format('%%s:%%s: %%s', r.host, r.port, r.reply) END"
		" FROM (SELECT pg_catalog.array_agg(host), pg_catalog.array_agg(port),"
		"  pg_catalog.array_agg(pg_catalog.format("
		"   'SELECT densecomm._search_part(true, %%L, %%L)', parcel, $%d)) FROM (VALUES ",
		MUST_FIT + 1);
	for (int i = 0; i < count; i++)
		appendStringInfo(&query, "%s(%s, $%d)", i > 0 ? ", " : "",
						 (const char *) list_nth(searchers->servers, i),
						 FIRST_PARCEL + i + 1);
	appendStringInfoString(
		&query, ") AS v (host, port, parcel)) AS w (hosts, ports, commands),"
				" pg_catalog.master_run_on_worker(hosts, ports, commands, true)"
				" WITH ORDINALITY AS r (host, port, ok, reply, n)");
	run_wave(query.data, parts, count, must_fit);
	pfree(query.data);
}

/* Returns one foreign table for each server, since a server has one connection. */
static List *
list_foreign_servers(const PlannedStmt *plan, const List *scans)
{
	List *servers = NIL;
	List *tables = NIL;
	const ListCell *cell;

	foreach(cell, scans)
	{
		const ForeignScan *scan = lfirst(cell);
		Oid table;

		if (scan->scan.scanrelid == 0 || list_member_oid(servers, scan->fs_server))
			continue;
		table = rt_fetch(scan->scan.scanrelid, plan->rtable)->relid;
		if (pg_class_aclcheck(table, GetUserId(), ACL_SELECT) != ACLCHECK_OK)
		{
			ereport(NOTICE,
					(errmsg("searching all parts on the coordinator"),
					 errhint("Grant SELECT on each foreign table, such as \"%s\".",
							 get_rel_name(table))));
			return NIL;
		}
		servers = lappend_oid(servers, scan->fs_server);
		tables = lappend(tables, quote_qualified_identifier(
									 get_namespace_name(get_rel_namespace(table)),
									 get_rel_name(table)));
	}
	return tables;
}

static void
add_citus_worker(const Datum *values, const bool *nulls, void *workers)
{
	MemoryContext row_context = MemoryContextSwitchTo(dc_memory.context);

	*(List **) workers = lappend(*(List **) workers, TextDatumGetCString(values[0]));
	MemoryContextSwitchTo(row_context);
}

const DcSearchers *
dc_choose_searchers(const DcEdgeSource *source)
{
	DcSearchers *searchers;
	DcRemoteWork remote;
	List *servers = NIL;
	int count;

	if (source->reader != DC_READER_SHARDS)
		return &dc_this_process;
	remote = dc_find_remote_work(source->plan);
	if (remote.citus)
		dc_scan("SELECT pg_catalog.format('%L, %s', nodename, nodeport) "
				"FROM pg_catalog.pg_dist_node WHERE isactive AND shouldhaveshards "
				"AND noderole OPERATOR(pg_catalog.=) 'primary' ORDER BY nodeid",
				add_citus_worker, &servers);
	else
		servers = list_foreign_servers(source->plan, remote.foreign_scans);
	count = list_length(servers);
	if (count < 2)
		return &dc_this_process;

	/* For Citus, all parcels of a statement are one value. */
	searchers = palloc(sizeof(DcSearchers));
	*searchers = (DcSearchers){
		.count = count,
		.part_share = 1 / ((remote.citus ? CITUS_SENDING : FDW_SENDING) * count),
		.most_bytes = MOST_BYTES_PER_VALUE / (remote.citus ? count : 1),
		.search = remote.citus ? search_on_citus_workers : search_on_foreign_servers,
		.servers = servers};
	return searchers;
}
