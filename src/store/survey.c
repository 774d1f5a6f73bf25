/*
 * survey.c
 *	  densecomm._survey: runs a detector, and returns all that a run stores.
 *
 * The detector's graph is taken over when it ends, so that one load also gives the links
 * inside each community, the center sets, the degrees and the core numbers, and the
 *surprise of communities whose detector gives none.  The result has a row for each
 *member, then a row for each node, in which "community" is NULL.
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/lsyscache.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "measure/scores/rating.h"
#include "measure/shape/cores.h"
#include "measure/shape/degrees.h"
#include "read/load.h"
#include "read/sql/scan.h"
#include "store/center_sets.h"
#include "store/rights.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A member with this many times more links than there are targets is searched, not read.
 */
#define SEARCH_RATIO 16

/* The columns that only one kind of row has. */
#define MEMBER_COLUMNS 7
#define NODE_COLUMNS 7

/* A member's last columns, in the order of RATING_LIST. */
#define RATING_LIST "m.surprise, m.evidence, m.share, m.first_at, m.last_at"
#define RATING_COLUMNS 5

typedef enum Role
{
	FAN,
	CENTER,
	MEMBER
} Role;

static const char *const role_names[] = {"fan", "center", "member"};

typedef struct Member
{
	DcNode node;
	Role role;
	int32 links;
	Datum rating[RATING_COLUMNS]; /* of types that are passed by value */
	bool rating_nulls[RATING_COLUMNS];
} Member;

typedef struct Survey
{
	DcCall *call;
	const DcStoredGraph *stored;
	DcHandover loaded;
	DcDegrees *degrees; /* NULL until the graph is at hand */
	DcCenterSets *center_sets;
	bool detector_rates; /* does it return densecomm.finding? */
	DcGroupRater rater;	 /* for one that does not */

	/* The community whose rows are arriving. */
	int32 community;
	double density;
	Member *members;
	Size count;
	Size capacity;
	DcNodeList targets; /* its centers, or its members */
	uint32 *positions;	/* by node: a target's position among the rows, from 1; else 0 */
} Survey;

/* A detector that left no graph costs a second load, in the same snapshot. */
static void
require_graph(Survey *survey)
{
	DcHandover *loaded = &survey->loaded;
	MemoryContext row_context;

	if (survey->degrees != NULL)
		return;
	row_context = MemoryContextSwitchTo(dc_memory.context);
	if (loaded->graph == NULL)
	{
		loaded->source = dc_edge_source_open(
			survey->stored->edges, dc_arg_bool(survey->call, "two_mode"), false);
		loaded->graph = dc_load_source(loaded->source, DC_OUT);
	}
	dc_graph_require(loaded->graph, DC_OUT);
	dc_graph_discard(loaded->graph, DC_IN);
	survey->degrees = dc_degrees(loaded->graph);
	survey->rater.graph = loaded->graph;
	survey->center_sets = dc_center_sets_create(loaded->graph->node_count);
	survey->positions = dc_new_zero(uint32, loaded->graph->node_count);
	dc_phase("recording members", 0);
	MemoryContextSwitchTo(row_context);
}

static void
put_shared_columns(const Survey *survey, DcNode node)
{
	dc_put_node(survey->call, survey->loaded.graph, node);
	dc_put_node_id(survey->call, survey->loaded.graph, node);
	dc_put_int(survey->call, survey->degrees[node].in);
	dc_put_int(survey->call, dc_degree(&survey->loaded.graph->out, node));
}

static void
put_nulls(DcCall *call, int count)
{
	for (int i = 0; i < count; i++)
		dc_put_null(call);
}

/* The positions of the community's targets that the node links to. */
static ArrayType *
linked_positions(const Survey *survey, DcNode node)
{
	const DcSpan links = dc_neighbors(&survey->loaded.graph->out, node);
	const bool search = links.count / SEARCH_RATIO > survey->targets.count;
	const DcSpan candidates = search ? dc_list_span(&survey->targets) : links;
	Datum *found = dc_new(Datum, Min(links.count, survey->targets.count));
	ArrayType *array;
	int count = 0;

	for (uint32 i = 0; i < candidates.count; i++)
	{
		const DcNode other = candidates.items[i];

		if (search ? dc_span_has(links, other) : survey->positions[other] != 0)
			found[count++] = Int32GetDatum((int32) survey->positions[other]);
		dc_poll(1);
	}
	array = construct_array(found, count, INT4OID, sizeof(int32), true, TYPALIGN_INT);
	dc_free(found);
	return array;
}

static void
emit_member(const Survey *survey, Size index)
{
	DcCall *call = survey->call;
	const Member *member = &survey->members[index];
	ArrayType *targets =
		member->role == CENTER ? NULL : linked_positions(survey, member->node);

	put_shared_columns(survey, member->node);
	dc_put_int(call, survey->community);
	dc_put_int(call, index + 1);
	dc_put_text(call, role_names[member->role]);
	dc_put_int(call, member->links);
	dc_put_float(call, survey->density);
	dc_put_bool(call, member->role == FAN && survey->positions[member->node] != 0);
	if (targets != NULL)
		dc_put_datum(call, PointerGetDatum(targets));
	else
		dc_put_null(call);
	put_nulls(call, NODE_COLUMNS);
	for (int i = 0; i < RATING_COLUMNS; i++)
		if (member->rating_nulls[i])
			dc_put_null(call);
		else
			dc_put_datum(call, member->rating[i]);
	dc_end_row(call);
	if (targets != NULL)
		pfree(targets);
}

static void
set_rating_column(Member *member, int column, double value)
{
	member->rating[column] = Float8GetDatum(value);
	member->rating_nulls[column] = isnan(value);
}

/* Rates the community as rate_communities would. */
static void
rate_community(Survey *survey)
{
	DcNodeList nodes[MEMBER + 1] = {{0}};
	bool has_sides;
	DcRating rating;

	for (Size i = 0; i < survey->count; i++)
		dc_list_push(&nodes[survey->members[i].role], survey->members[i].node);
	for (Role role = FAN; role <= MEMBER; role++)
		if (nodes[role].count > 0)
			nodes[role].count =
				dc_sort_distinct(nodes[role].items, nodes[role].count, nodes[role].items);
	has_sides = nodes[FAN].count + nodes[CENTER].count > 0;
	rating = has_sides ? dc_rate_sides(&survey->rater, dc_list_span(&nodes[FAN]),
									   dc_list_span(&nodes[CENTER]))
					   : dc_rate_members(&survey->rater, dc_list_span(&nodes[MEMBER]));

	for (Size i = 0; i < survey->count; i++)
	{
		Member *member = &survey->members[i];
		DcMemberRating own = {0};

		if (member->role != MEMBER || !has_sides)
			own = rating.members[(member->role == CENTER ? nodes[FAN].count : 0) +
								 dc_span_position(dc_list_span(&nodes[member->role]),
												  member->node)];
		set_rating_column(member, 0, rating.surprise);
		set_rating_column(member, 1, own.evidence);
		set_rating_column(member, 2, dc_member_share(&own));
		dc_poll(16);
	}
	for (Role role = FAN; role <= MEMBER; role++)
		dc_list_free(&nodes[role]);
}

static void
finish_community(Survey *survey)
{
	if (survey->count > 0 && !survey->detector_rates)
		rate_community(survey);
	for (Size i = 0; i < survey->count; i++)
		emit_member(survey, i);
	for (Size i = 0; i < survey->targets.count; i++)
	{
		survey->positions[survey->targets.items[i]] = 0;
		dc_poll_index(i);
	}
	survey->count = survey->targets.count = 0;
}

static dc_noreturn void
refuse_row(const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_DATA_EXCEPTION),
					errmsg("the detector returned a row that cannot be stored"),
					errdetail_internal("%s", detail)));
}

static Role
parse_role(const char *name)
{
	for (Role role = FAN; role <= MEMBER; role++)
		if (strcmp(name, role_names[role]) == 0)
			return role;
	refuse_row(psprintf("Its role is \"%s\".", name));
}

static DcNode
find_member(const Survey *survey, Role role, const char *id)
{
	const DcHandover *loaded = &survey->loaded;
	DcNode node = dc_find_node(loaded->source, loaded->graph,
							   role == CENTER ? DC_TARGET : DC_SOURCE, id);

	if (node == DC_NO_NODE)
		refuse_row(psprintf("Node \"%s\" is not in the graph.", id));
	if (role != FAN && survey->positions[node] != 0)
		refuse_row(psprintf("Node \"%s\" is in its community twice.", id));
	return node;
}

/* Takes the columns community, role, node, links and density, and perhaps RATING_LIST. */
static void
receive_member(const Datum *values, const bool *nulls, void *argument)
{
	Survey *survey = argument;
	Member member;

	if (nulls[0] || nulls[1] || nulls[2] || nulls[3] || nulls[4])
		refuse_row("Only \"node_id\" may be NULL.");
	require_graph(survey);
	if (DatumGetInt32(values[0]) != survey->community)
		finish_community(survey);
	survey->community = DatumGetInt32(values[0]);
	survey->density = DatumGetFloat8(values[4]);

	member.role = parse_role(TextDatumGetCString(values[1]));
	member.node = find_member(survey, member.role, TextDatumGetCString(values[2]));
	member.links = DatumGetInt32(values[3]);
	for (int i = 0; i < RATING_COLUMNS; i++)
	{
		member.rating_nulls[i] = !survey->detector_rates || nulls[5 + i];
		member.rating[i] = member.rating_nulls[i] ? 0 : values[5 + i];
	}
	dc_center_sets_add(survey->center_sets, survey->community, member.node,
					   member.role == FAN ? DC_NOT_A_CENTER : member.links);

	dc_reserve(survey->members, survey->capacity, survey->count + 1);
	survey->members[survey->count++] = member;
	if (member.role != FAN)
	{
		survey->positions[member.node] = survey->count;
		dc_list_push(&survey->targets, member.node);
	}
}

static void
put_center_columns(const Survey *survey, DcNode node)
{
	DcCenter center = dc_center_sets_find(survey->center_sets, node);

	if (center.rank == 0)
	{
		put_nulls(survey->call, 3);
		return;
	}
	dc_put_int(survey->call, center.community);
	dc_put_int(survey->call, center.rank);
	dc_put_int(survey->call, center.links);
}

static void
emit_nodes(const Survey *survey)
{
	DcCall *call = survey->call;
	DcGraph *graph = survey->loaded.graph;
	DcCores cores;

	dc_center_sets_rank(survey->center_sets, survey->degrees);
	dc_graph_require(graph, DC_UNDIRECTED);
	cores = dc_cores(&graph->undirected, graph->node_count);

	dc_phase("recording nodes", 0);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		put_shared_columns(survey, node);
		put_nulls(call, MEMBER_COLUMNS);
		dc_put_bool(call, node >= graph->ids[DC_SOURCE].count);
		dc_put_int(call, dc_degree(&graph->undirected, node));
		dc_put_int(call, cores.numbers[node]);
		dc_put_int(call, cores.counts[node]);
		put_center_columns(survey, node);
		put_nulls(call, RATING_COLUMNS);
		dc_end_row(call);
	}
}

static void
run_survey(void *argument)
{
	Survey *survey = argument;
	const char *query =
		psprintf("SELECT m.community, m.role, m.node, m.links, m.density%s "
				 "FROM %s WITH ORDINALITY AS m ORDER BY m.community, m.ordinality",
				 survey->detector_rates ? ", " RATING_LIST : "",
				 dc_arg_text(survey->call, "invocation"));

	SPI_connect();
	dc_scan_plan(dc_prepare(query, 0, NULL, 0), NULL, 0, receive_member, survey);
	SPI_finish();
	require_graph(survey);
	finish_community(survey);
	dc_group_rater_free(&survey->rater);
	emit_nodes(survey);
}

DC_FUNCTION(survey)
{
	DcHandover *const outer_handover = dc_handover;
	Survey survey = {.call = call,
					 .stored = dc_stored_graph(dc_arg_text(call, "graph")),
					 .loaded.function =
						 DatumGetObjectId(dc_arg_datum(call, "detector", "a function"))};

	survey.detector_rates =
		get_attnum(get_typ_typrelid(get_func_rettype(survey.loaded.function)),
				   "surprise") != InvalidAttrNumber;
	dc_progress.function = "detect";
	dc_handover = &survey.loaded;
	PG_TRY();
	{
		dc_as_owner(survey.stored, run_survey, &survey);
	}
	PG_FINALLY();
	{
		dc_handover = outer_handover;
	}
	PG_END_TRY();
}
