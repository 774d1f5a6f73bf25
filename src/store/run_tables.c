/*
 * run_tables.c
 *	  Saves a measured run in the extension's tables.
 *
 * Its communities, members and nodes each become a transient relation with named columns,
 * which spills to disk as a query's rows do.  Plain SQL then copies from those, so that
 * indexes, triggers and replication see ordinary writes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/guc.h"

#include "call/rows.h"
#include "read/sql/scan.h"
#include "store/run.h"
#include "support/progress.h"

typedef struct Column
{
	const char *name; /* NULL after the last */
	Oid type;
} Column;

static const Column community_columns[] = {
	{"community", INT4OID},	 {"fans", INT4OID},
	{"centers", INT4OID},	 {"members", INT4OID},
	{"edges", INT8OID},		 {"density", FLOAT8OID},
	{"surprise", FLOAT8OID}, {0}};

static const Column member_columns[] = {
	{"community", INT4OID},		 {"place", INT4OID},
	{"role", TEXTOID},			 {"node", TEXTOID},
	{"node_id", INT8OID},		 {"links", INT4OID},
	{"in_degree", INT4OID},		 {"out_degree", INT4OID},
	{"targets", INT4ARRAYOID},	 {"evidence", FLOAT8OID},
	{"share", FLOAT8OID},		 {"first_at", TIMESTAMPTZOID},
	{"last_at", TIMESTAMPTZOID}, {0}};

/* The last three are NULL unless the node is in a center set. */
static const Column node_columns[] = {
	{"node", TEXTOID},		  {"node_id", INT8OID},		 {"second_mode", BOOLOID},
	{"in_degree", INT4OID},	  {"out_degree", INT4OID},	 {"degree", INT4OID},
	{"core", INT4OID},		  {"core_count", INT4OID},	 {"center_of", INT4OID},
	{"center_rank", INT4OID}, {"center_links", INT4OID}, {0}};

/*
 * In the statements, $1 is the run, $2 the graph, and $3 is dc_run_save's "follows_last".
 */
static const char save_communities[] =
	"INSERT INTO densecomm._communities"
	" (run_id, community, fans, centers, members, edges, density, surprise) "
	"SELECT $1, * FROM new_communities";

static const char save_members[] =
	"INSERT INTO densecomm._members"
	" (run_id, community, place, role, node, node_id, links, in_degree, out_degree, targets,"
	"  evidence, share, first_at, last_at) "
	"SELECT $1, * FROM new_members";

/*
 * Only the nodes whose figures have changed are written.  Statistics know nothing of a
 * new graph, and FULL JOIN rules out the nested loop that they might suggest.  The stored
 * rows are then fetched one by one, since an array of them could not spill to disk.
 */
static const char save_nodes[] =
	"WITH compared AS MATERIALIZED ("
	" SELECT * FROM ("
	"  SELECT fresh.*, stored.ctid AS stored_row, stored.in_degree AS stored_in_degree,"
	"   (fresh.node_id, fresh.in_degree, fresh.out_degree, fresh.degree, fresh.core,"
	"    fresh.core_count) IS DISTINCT FROM"
	"   (stored.node_id, stored.in_degree, stored.out_degree, stored.degree, stored.core,"
	"    stored.core_count) AS changed"
	"  FROM new_nodes AS fresh"
	"  FULL JOIN (SELECT ctid, * FROM densecomm._nodes WHERE graph_id = $2) AS stored"
	"   ON fresh.node = stored.node COLLATE \"C\" AND fresh.second_mode = stored.second_mode"
	" ) AS pairs WHERE changed OR center_of IS NOT NULL"
	"), delete_nodes AS ("
	" DELETE FROM densecomm._nodes AS stored USING compared"
	" WHERE stored.ctid = stored_row AND compared.node IS NULL"
	"), change_nodes AS ("
	" UPDATE densecomm._nodes AS stored"
	" SET (node_id, in_degree, out_degree, degree, core, core_count) ="
	"  (fresh.node_id, fresh.in_degree, fresh.out_degree, fresh.degree, fresh.core,"
	"   fresh.core_count)"
	" FROM compared AS fresh"
	" WHERE stored.ctid = stored_row"
	"  AND changed AND stored_row IS NOT NULL AND fresh.node IS NOT NULL"
	"), add_nodes AS ("
	" INSERT INTO densecomm._nodes (graph_id, node, node_key, node_id, second_mode,"
	"  in_degree, out_degree, degree, core, core_count)"
	" SELECT $2, node, densecomm._node_key(node), node_id, second_mode,"
	"  in_degree, out_degree, degree, core, core_count"
	" FROM compared WHERE stored_row IS NULL"
	") "
	"INSERT INTO densecomm._center_sets"
	" (run_id, community, rank, node, node_id, links, in_degree, previous_in_degree) "
	"SELECT $1, center_of, center_rank, node, node_id, center_links, in_degree,"
	" CASE WHEN $3 THEN coalesce(stored_in_degree, 0) END "
	"FROM compared WHERE center_of IS NOT NULL";

/* A transient relation, and the call through which rows.h writes to it. */
typedef struct Transient
{
	EphemeralNamedRelationData relation;
	DcCall writer;
} Transient;

static Transient
create_transient(const char *name, const Column *columns)
{
	Tuplestorestate *store = tuplestore_begin_heap(false, false, work_mem);
	TupleDesc descriptor;
	int count = 0;

	while (columns[count].name != NULL)
		count++;
	descriptor = CreateTemplateTupleDesc(count);
	for (int i = 0; i < count; i++)
		TupleDescInitEntry(descriptor, i + 1, columns[i].name, columns[i].type, -1, 0);
	return (Transient){
		.relation = {.md = {.name = pstrdup(name),
							.tupdesc = descriptor,
							.enrtype = ENR_NAMED_TUPLESTORE},
					 .reldata = store},
		.writer = {.function = name, .rows = dc_rows_into(store, descriptor)}};
}

/* Runs a statement that reads the transient relation, which is then gone. */
static void
save(Transient *transient, const char *statement, Datum *parameters)
{
	Oid types[] = {INT8OID, INT4OID, BOOLOID};
	int status;

	transient->relation.md.enrtuples =
		(double) tuplestore_tuple_count(transient->relation.reldata);
	SPI_connect();
	status = SPI_register_relation(&transient->relation);
	if (status >= 0)
		status = SPI_execute_with_args(statement, lengthof(types), types, parameters,
									   NULL, false, 0);
	if (status < 0)
		elog(ERROR, "could not save the run: %s", SPI_result_code_string(status));
	SPI_finish();
	tuplestore_end(transient->relation.reldata);
}

static void
put_community(DcCall *writer, const DcRun *run, const DcRunCommunity *community,
			  const DcPlaces *places)
{
	uint32 by_role[DC_ROLE_MEMBER + 1] = {0};
	uint32 in_two_roles = 0;
	int64 links = 0;

	for (Size i = 0; i < community->member_count; i++)
	{
		const DcRunMember *member = &run->members[community->first_member + i];

		by_role[member->role]++;
		in_two_roles += member->role == DC_ROLE_FAN && places->by_node[member->node] != 0;
		links += member->links;
	}
	dc_put_int(writer, community->number);
	dc_put_int(writer, by_role[DC_ROLE_FAN]);
	dc_put_int(writer, by_role[DC_ROLE_CENTER]);
	dc_put_int(writer, community->member_count - in_two_roles);
	dc_put_bigint(writer, links / 2);
	dc_put_float(writer, community->density);
	dc_put_float_unless_nan(writer, community->surprise);
	dc_end_row(writer);
}

static void
put_members(DcCall *writer, const DcRun *run, const DcRunCommunity *community,
			const DcPlaces *places)
{
	for (Size i = 0; i < community->member_count; i++)
	{
		const DcRunMember *member = &run->members[community->first_member + i];
		const Datum targets =
			member->role == DC_ROLE_CENTER ? 0 : dc_linked_places(places, member->node);

		dc_put_int(writer, community->number);
		dc_put_int(writer, i + 1);
		dc_put_text(writer, dc_role_names[member->role]);
		dc_put_node(writer, run->graph, member->node);
		dc_put_node_id(writer, run->graph, member->node);
		dc_put_int(writer, member->links);
		dc_put_int(writer, run->degrees[member->node].in);
		dc_put_int(writer, dc_degree(&run->graph->out, member->node));
		dc_put_pointer_unless_null(writer, targets);
		dc_put_float_unless_nan(writer, member->evidence);
		dc_put_float_unless_nan(writer, member->share);
		dc_put_period(writer, member->is_timed ? &member->period : NULL);
		dc_end_row(writer);
		if (targets != 0)
			pfree(DatumGetPointer(targets));
	}
}

void
dc_put_core_and_center_set(DcCall *call, const DcRun *run, DcNode node)
{
	const DcCenter center = dc_center_sets_find(run->center_sets, node);
	const int32 center_columns[] = {center.community, center.rank, center.links};

	dc_put_int(call, dc_degree(&run->graph->undirected, node));
	dc_put_int(call, run->cores.numbers[node]);
	dc_put_int(call, run->cores.counts[node]);
	for (Size i = 0; i < lengthof(center_columns); i++)
		if (center.rank == 0)
			dc_put_null(call);
		else
			dc_put_int(call, center_columns[i]);
}

static void
put_node(DcCall *writer, const DcRun *run, DcNode node)
{
	dc_put_node(writer, run->graph, node);
	dc_put_node_id(writer, run->graph, node);
	dc_put_bool(writer, node >= run->graph->ids[DC_SOURCE].count);
	dc_put_int(writer, run->degrees[node].in);
	dc_put_int(writer, dc_degree(&run->graph->out, node));
	dc_put_core_and_center_set(writer, run, node);
	dc_end_row(writer);
}

void
dc_run_save(const DcRun *run, const DcStoredGraph *stored, int64 run_id,
			bool follows_last)
{
	Datum parameters[] = {Int64GetDatum(run_id), Int32GetDatum(stored->id),
						  BoolGetDatum(follows_last)};
	Transient communities = create_transient("new_communities", community_columns);
	Transient members = create_transient("new_members", member_columns);
	Transient nodes = create_transient("new_nodes", node_columns);
	DcPlaces places = dc_places(run);
	int nest_level;

	members.writer.has_sided_ids = nodes.writer.has_sided_ids = run->has_sided_ids;
	dc_phase("recording members", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		dc_places_enter(&places, run, &run->communities[i]);
		put_community(&communities.writer, run, &run->communities[i], &places);
		put_members(&members.writer, run, &run->communities[i], &places);
	}
	save(&communities, save_communities, parameters);
	save(&members, save_members, parameters);

	dc_phase("recording nodes", 0);
	for (DcNode node = 0; node < run->graph->node_count; node++)
		put_node(&nodes.writer, run, node);

	/* Whatever the statistics say, no changed node may cost a scan of the table. */
	nest_level = NewGUCNestLevel();
	dc_set_for_now("enable_seqscan", "off");
	save(&nodes, save_nodes, parameters);
	AtEOXact_GUC(false, nest_level);
}
