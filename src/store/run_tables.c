/*
 * run_tables.c
 *	  Saves a measured run in the extension's tables.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "store/run.h"
#include "store/transient.h"
#include "support/progress.h"

static const DcColumn community_columns[] = {
	{"community", INT4OID},	 {"fans", INT4OID},
	{"centers", INT4OID},	 {"members", INT4OID},
	{"edges", INT8OID},		 {"density", FLOAT8OID},
	{"surprise", FLOAT8OID}, {0}};

static const DcColumn member_columns[] = {
	{"community", INT4OID},		 {"place", INT4OID},
	{"role", TEXTOID},			 {"node", TEXTOID},
	{"node_id", INT8OID},		 {"links", INT4OID},
	{"in_degree", INT4OID},		 {"out_degree", INT4OID},
	{"targets", INT4ARRAYOID},	 {"evidence", FLOAT8OID},
	{"share", FLOAT8OID},		 {"first_at", TIMESTAMPTZOID},
	{"last_at", TIMESTAMPTZOID}, {0}};

static const DcColumn center_columns[] = {{"community", INT4OID},
										  {"rank", INT4OID},
										  {"node", TEXTOID},
										  {"node_id", INT8OID},
										  {"links", INT4OID},
										  {"in_degree", INT4OID},
										  {"previous_in_degree", INT4OID},
										  {0}};

/* In the statements, $1 is the run. */
static const char save_communities[] =
	"INSERT INTO densecomm._communities"
	" (run_id, community, fans, centers, members, edges, density, surprise) "
	"SELECT $1, * FROM given";

static const char save_members[] =
	"INSERT INTO densecomm._members"
	" (run_id, community, place, role, node, node_id, links, in_degree, out_degree, targets,"
	"  evidence, share, first_at, last_at) "
	"SELECT $1, * FROM given";

static const char save_centers[] =
	"INSERT INTO densecomm._center_sets"
	" (run_id, community, rank, node, node_id, links, in_degree, previous_in_degree) "
	"SELECT $1, * FROM given";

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

/* The previous in-degrees are by node, or NULL if they are not known. */
static void
put_center_sets(DcCall *writer, const DcRun *run, const uint32 *previous_in_degrees)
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
		if (previous_in_degrees != NULL)
			dc_put_int(writer, previous_in_degrees[node]);
		else
			dc_put_null(writer);
		dc_end_row(writer);
	}
}

void
dc_run_save(const DcRun *run, const DcStoredGraph *stored, int64 run_id, int32 detection,
			bool follows_last)
{
	DcTransient communities = dc_transient(community_columns, run->has_sided_ids);
	DcTransient members = dc_transient(member_columns, run->has_sided_ids);
	DcTransient centers = dc_transient(center_columns, run->has_sided_ids);
	DcPlaces places = dc_places(run);
	const uint32 *previous_in_degrees = dc_save_nodes(run, stored->id, detection);

	dc_phase("recording members", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		dc_places_enter(&places, run, &run->communities[i]);
		put_community(&communities.writer, run, &run->communities[i], &places);
		put_members(&members.writer, run, &run->communities[i], &places);
	}
	dc_save_transient(&communities, save_communities, run_id);
	dc_save_transient(&members, save_members, run_id);
	put_center_sets(&centers.writer, run, follows_last ? previous_in_degrees : NULL);
	dc_save_transient(&centers, save_centers, run_id);
}
