/*
 * run_tables.c
 *	  Saves a measured run in the extension's tables.
 *
 * Its communities, members and center sets each become a transient relation with named
 * columns, which spills to disk as a query's rows do.  Plain SQL then copies from those,
 * so that indexes, triggers and replication see ordinary writes.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "miscadmin.h"

#include "call/rows.h"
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

static const Column center_columns[] = {{"community", INT4OID},	  {"rank", INT4OID},
										{"node", TEXTOID},		  {"node_id", INT8OID},
										{"links", INT4OID},		  {"in_degree", INT4OID},
										{"second_mode", BOOLOID}, {0}};

/* In the statements, $1 is the run. */
static const char save_communities[] =
	"INSERT INTO densecomm._communities"
	" (run_id, community, fans, centers, members, edges, density, surprise) "
	"SELECT $1, * FROM new_communities";

static const char save_members[] =
	"INSERT INTO densecomm._members"
	" (run_id, community, place, role, node, node_id, links, in_degree, out_degree, targets,"
	"  evidence, share, first_at, last_at) "
	"SELECT $1, * FROM new_members";

/* %s is the previous in-degree. */
#define SAVE_CENTERS                                                                     \
	"INSERT INTO densecomm._center_sets"                                                 \
	" (run_id, community, rank, node, node_id, links, in_degree, previous_in_degree) "   \
	"SELECT $1, community, rank, node, node_id, links, in_degree, %s "                   \
	"FROM new_centers AS c"

/*
 * Both %d are the graph.  Each table is asked through its key, whatever its statistics.
 */
#define STORED_IN_DEGREE                                                                 \
	"coalesce((SELECT in_degree FROM densecomm._unpacked_nodes"                          \
	"  WHERE (graph_id, second_mode, node) = (%d, c.second_mode, c.node) LIMIT 1),"      \
	" (SELECT in_degree FROM densecomm._nodes WHERE (graph_id, second_mode, node_key)"   \
	"  = (%d, c.second_mode, densecomm._node_key(c.node))), 0)"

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
save(Transient *transient, const char *statement, int64 run_id)
{
	Oid type = INT8OID;
	Datum parameter = Int64GetDatum(run_id);
	int status;

	transient->relation.md.enrtuples =
		(double) tuplestore_tuple_count(transient->relation.reldata);
	SPI_connect();
	status = SPI_register_relation(&transient->relation);
	if (status >= 0)
		status = SPI_execute_with_args(statement, 1, &type, &parameter, NULL, false, 0);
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

static void
put_center_sets(DcCall *writer, const DcRun *run)
{
	for (DcNode node = 0; node < run->graph->node_count; node++)
	{
		const DcCenter center = dc_center_sets_find(run->center_sets, node);

		dc_poll_index(node);
		if (center.rank == 0)
			continue;
		dc_put_int(writer, center.community);
		dc_put_int(writer, center.rank);
		dc_put_node(writer, run->graph, node);
		dc_put_node_id(writer, run->graph, node);
		dc_put_int(writer, center.links);
		dc_put_int(writer, run->degrees[node].in);
		dc_put_bool(writer, node >= run->graph->ids[DC_SOURCE].count);
		dc_end_row(writer);
	}
}

void
dc_run_save(const DcRun *run, const DcStoredGraph *stored, int64 run_id,
			bool follows_last)
{
	Transient communities = create_transient("new_communities", community_columns);
	Transient members = create_transient("new_members", member_columns);
	Transient centers = create_transient("new_centers", center_columns);
	DcPlaces places = dc_places(run);
	const char *previous_in_degree =
		follows_last ? psprintf(STORED_IN_DEGREE, stored->id, stored->id) : "NULL";

	members.writer.has_sided_ids = centers.writer.has_sided_ids = run->has_sided_ids;
	dc_phase("recording members", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		dc_places_enter(&places, run, &run->communities[i]);
		put_community(&communities.writer, run, &run->communities[i], &places);
		put_members(&members.writer, run, &run->communities[i], &places);
	}
	save(&communities, save_communities, run_id);
	save(&members, save_members, run_id);

	/* The center sets read the stored nodes, so they come first. */
	put_center_sets(&centers.writer, run);
	save(&centers, psprintf(SAVE_CENTERS, previous_in_degree), run_id);
	dc_save_nodes(run, stored->id);
}
