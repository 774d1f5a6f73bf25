/*
 * save.c
 *	  Saves a measured run, and writes a row for each of its communities.
 *
 * The communities are matched with the last run's before the members are written, because
 * a community keeps the rows of the members that its match already had.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"

#include "store/node_figures.h"
#include "store/save.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/progress.h"

static const DcColumn community_columns[] = {{"community", INT4OID},
											 {"density", FLOAT8OID},
											 {"surprise", FLOAT8OID},
											 {"fans", INT4OID},
											 {"centers", INT4OID},
											 {"members", INT4OID},
											 {"edges", INT8OID},
											 {"center_places", INT4ARRAYOID},
											 {"previous_in_degrees", INT4ARRAYOID},
											 {"growth", FLOAT8OID},
											 {"shape", TEXTOID},
											 {"parent", INT4OID},
											 {"weight", FLOAT8OID},
											 {"is_nested", BOOLOID},
											 {"expected_links", FLOAT8OID},
											 {0}};

static const char insert_communities[] =
	"INSERT INTO densecomm._communities (run_id, community, density, surprise, fans, centers,"
	" members, edges, center_places, previous_in_degrees, growth, shape, parent, weight,"
	" is_nested, expected_links) "
	"SELECT $1, * FROM given";

/* "is_fan" is an empty bit set by node, and is left empty. */
static void
put_counts(DcCall *writer, const DcSaving *saving, const DcRunCommunity *community,
		   uint64 *is_fan)
{
	const DcRunMember *members = saving->run->members + community->first_member;
	uint32 by_role[DC_ROLE_MEMBER + 1] = {0};
	uint32 in_two_roles = 0;
	int64 links = 0;

	for (Size i = 0; i < community->member_count; i++)
	{
		by_role[members[i].role]++;
		links += members[i].links;
		if (members[i].role == DC_ROLE_FAN)
			dc_bitset_add(is_fan, members[i].node);
	}
	for (Size i = 0; i < community->member_count; i++)
		if (members[i].role != DC_ROLE_FAN)
			in_two_roles += dc_bitset_has(is_fan, members[i].node);
	for (Size i = 0; i < community->member_count; i++)
		dc_bitset_remove(is_fan, members[i].node);

	dc_put_int(writer, by_role[DC_ROLE_FAN]);
	dc_put_int(writer, by_role[DC_ROLE_CENTER]);
	dc_put_int(writer, community->member_count - in_two_roles);
	saving->sizes[community - saving->run->communities] =
		community->member_count - in_two_roles;
	dc_put_bigint(writer, links / 2);
}

/* The growth is the share of the center set's in-links that are new. */
static void
put_center_set(DcTransient *rows, const DcSaving *saving, const DcRunCommunity *community)
{
	const DcRun *run = saving->run;
	Datum places[DC_CENTER_SET_SIZE] = {0};
	Datum previous[DC_CENTER_SET_SIZE] = {0};
	bool is_unknown[DC_CENTER_SET_SIZE] = {0};
	int count = 0;
	int known = 0;
	int64 now = 0;
	int64 before = 0;

	for (Size i = community->first_member;
		 i < community->first_member + community->member_count; i++)
	{
		const DcNode node = run->members[i].node;
		const int rank = run->members[i].role == DC_ROLE_FAN
							 ? 0
							 : dc_center_rank(run->center_sets, node);

		if (rank == 0)
			continue;
		count++;
		places[rank - 1] = Int32GetDatum(saving->places[i]);
		previous[rank - 1] = Int32GetDatum(saving->previous_in_degrees[node]);
		is_unknown[rank - 1] = saving->previous_in_degrees[node] < 0;
		if (is_unknown[rank - 1])
			continue;
		known++;
		now += run->degrees[node].in;
		before += saving->previous_in_degrees[node];
	}
	dc_put_array(rows, INT4OID, places, NULL, count);
	dc_put_array(rows, INT4OID, previous, is_unknown, count);
	if (known > 0)
		dc_put_float(&rows->writer, (double) Max(now - before, 0) / (double) Max(now, 1));
	else
		dc_put_null(&rows->writer);
}

static void
save_communities(const DcSaving *saving)
{
	const DcRun *run = saving->run;
	DcTransient rows = dc_transient(community_columns, false);
	uint64 *is_fan = dc_bitset_new(run->graph->node_count);

	for (Size i = 0; i < run->community_count; i++)
	{
		const DcRunCommunity *community = &run->communities[i];

		dc_put_int(&rows.writer, community->number);
		dc_put_float(&rows.writer, community->density);
		dc_put_float_unless_nan(&rows.writer, community->surprise);
		put_counts(&rows.writer, saving, community, is_fan);
		put_center_set(&rows, saving, community);
		if (community->has_shape)
			dc_put_shape(&rows.writer, community->shape, community->parent);
		else
		{
			dc_put_null(&rows.writer);
			dc_put_null(&rows.writer);
		}
		dc_put_float(&rows.writer, community->weight);
		dc_put_bool(&rows.writer, community->is_nested);
		dc_put_float_unless_nan(&rows.writer, community->expected_links > 0
												  ? community->expected_links
												  : NAN);
		dc_end_array_row(&rows);
		dc_poll(community->member_count);
	}
	dc_free(is_fan);
	dc_save_transient(&rows, insert_communities, saving->run_id);
}

int32 *
dc_save_run(const DcRun *run, int32 graph_id, int64 run_id, int32 detection,
			int64 last_run, bool follows_last)
{
	DcSaving saving = {.run = run,
					   .graph_id = graph_id,
					   .run_id = run_id,
					   .detection = detection,
					   .last = run->last_run,
					   .sizes = dc_new(uint32, run->community_count)};

	if (saving.last == NULL)
		saving.last =
			dc_read_last_run(graph_id, last_run, run->graph, run->has_sided_ids);
	Assert(saving.last->run_id == last_run &&
		   saving.last->known.finder.graph == run->graph);

	dc_phase("recording nodes", 0);
	dc_save_known_nodes(&saving.last->known);
	saving.previous_in_degrees =
		dc_save_node_figures(&saving.last->known, run, detection);
	if (!follows_last)
	{
		dc_free(saving.previous_in_degrees);
		saving.previous_in_degrees = dc_recall_in_degrees(saving.last);
	}
	saving.kinships = dc_match_runs(saving.last, run);
	saving.places = dc_save_members(&saving);

	dc_phase("recording communities", 0);
	save_communities(&saving);
	dc_save_history(&saving);
	dc_phase(NULL, 0);
	return saving.places;
}
