/*
 * run_members.c
 *	  Writes a run's members, but for those that the last run has already stored.
 *
 * The idea
 *
 * Most members are the same from one run to the next, yet their evidence drifts with the
 * size of the graph, and a center's in-degree with every fan.  So a member is stored in
 * two parts.  What lasts is a "span": an indexed row that holds for a range of
 * detections.  What drifts is on a "sheet": a row of arrays, for many members, that each
 * run writes anew.  The view densecomm._members joins the two.
 *
 * A member has a "place" in its community, by which the arrays and other members' targets
 * refer to it.  It keeps that place for as long as the community has a match in the next
 * run, and a newcomer takes the lowest free one.  A sheet covers a fixed range of places.
 * It has the id of its match's sheet, and the spans belong to that id.
 *
 * An example
 *
 * Detection 1 finds the fans a and b with the center x.  In detection 2, c replaces a.
 * That ends one span and starts another, and both runs have a sheet with the same id:
 *
 *     place    node    targets    since    until
 *     1        a       3          1        2
 *     1        c       3          2        open
 *     2        b       3          1        open
 *     3        x                  1        open
 *
 * If run 2 is dropped, a trigger deletes the span of c, which no run shows any more. That
 * of a still ends at 2.  The next run compares itself with run 1, and opens that span
 * again if it has a.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"

#include "store/save.h"
#include "store/transient.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * With this many places, a sheet stays under the 2 kB at which PostgreSQL would compress
 * it, and then unpack it for each member.  Stored sheets forbid changing the number.
 */
#define SHEET_PLACES 64

/*
 * A list this many times longer than a community's centers is searched instead of walked.
 */
#define SEARCH_RATIO 16

static const DcColumn new_columns[] = {
	{"sheet", INT8OID},			 {"place", INT4OID},
	{"role", TEXTOID},			 {"node", TEXTOID},
	{"node_id", INT8OID},		 {"out_degree", INT4OID},
	{"targets", INT4ARRAYOID},	 {"first_at", TIMESTAMPTZOID},
	{"last_at", TIMESTAMPTZOID}, {0}};

static const DcColumn end_columns[] = {
	{"sheet", INT8OID}, {"place", INT4OID}, {"since", INT4OID}, {"until", INT4OID}, {0}};

static const DcColumn sheet_columns[] = {
	{"sheet", INT8OID},			  {"community", INT4OID},
	{"skipped", INT4OID},		  {"links", INT4ARRAYOID},
	{"in_degrees", INT4ARRAYOID}, {"evidence", FLOAT8ARRAYOID},
	{"shares", FLOAT8ARRAYOID},	  {0}};

/* $1 is the graph, and the numbers are the detection and the end of an open span. */
static const char insert_spans[] =
	"INSERT INTO densecomm._spans (graph_id, since, until, sheet, place, role, node, node_id,"
	" out_degree, targets, first_at, last_at) "
	"SELECT $1, %d, %d, * FROM given";

static const char move_ends[] =
	"UPDATE densecomm._spans AS s SET until = e.until FROM given AS e,"
	" LATERAL (SELECT ctid FROM densecomm._spans WHERE (graph_id, sheet, place, since)"
	"  = ($1, e.sheet, e.place, e.since) LIMIT 1) AS found "
	"WHERE s.ctid = found.ctid";

/* $1 is the run, and the numbers are the graph and the detection. */
static const char insert_sheets[] =
	"INSERT INTO densecomm._sheets (run_id, graph_id, detection, sheet, community, skipped,"
	" links, in_degrees, evidence, shares) "
	"SELECT $1, %d, %d, * FROM given";

/* One place in the community that is being written. */
typedef struct Seat
{
	const DcRunMember *member; /* NULL if it is free */
	const DcLastMember *old;   /* who had it in the last run, if anyone */
} Seat;

typedef struct MemberSaver
{
	const DcSaving *saving;
	DcPlacedMember *placed;
	uint32 new_sheet_count;
	DcTransient new_spans;
	DcTransient moved_ends;
	DcTransient sheets;

	/* These describe one community.  Between communities, both maps are all zeros. */
	Seat *seats; /* by place, less one */
	Size seat_count;
	Size seat_capacity;
	uint32 *old_places;	   /* by key */
	uint32 *center_places; /* by node, for centers and for members without a side */
	DcNodeList centers;
	DcNodeList targets; /* of one member */
} MemberSaver;

/* Makes a seat for each place that may be needed, and enters the match's members. */
static void
set_out_seats(MemberSaver *saver, const DcRunCommunity *community,
			  const DcLastCommunity *match)
{
	const DcLastMember *members = saver->saving->last.members;
	const Size end = match->first_member + match->member_count;

	saver->seat_count = community->member_count;
	for (Size i = match->first_member; i < end; i++)
		saver->seat_count = Max(saver->seat_count, (Size) members[i].place);
	dc_reserve(saver->seats, saver->seat_capacity, saver->seat_count);
	dc_fill(saver->seats, 0, saver->seat_count * sizeof(Seat));
	for (Size i = match->first_member; i < end; i++)
	{
		saver->seats[members[i].place - 1].old = &members[i];
		saver->old_places[members[i].key] = members[i].place;
		dc_poll_index(i);
	}
}

static void
take_seat(MemberSaver *saver, Size index, uint32 place)
{
	const DcRunMember *member = &saver->saving->run->members[index];

	Assert(place <= saver->seat_count && saver->seats[place - 1].member == NULL);
	saver->seats[place - 1].member = member;
	saver->placed[index].place = (int32) place;
	if (member->role != DC_ROLE_FAN)
	{
		Assert(saver->center_places[member->node] == 0);
		saver->center_places[member->node] = place;
		dc_list_push(&saver->centers, member->node);
	}
	dc_poll(4);
}

static void
seat_members(MemberSaver *saver, const DcRunCommunity *community, bool has_match)
{
	const Size end = community->first_member + community->member_count;
	uint32 free_place = 1;

	for (Size i = community->first_member; has_match && i < end; i++)
	{
		const uint32 place = saver->old_places[saver->saving->last.new_keys[i]];

		/* Two members have one key if their ids print alike. */
		if (place != 0 && saver->seats[place - 1].member == NULL)
			take_seat(saver, i, place);
	}
	for (Size i = community->first_member; i < end; i++)
	{
		if (saver->placed[i].place != 0)
			continue;
		while (saver->seats[free_place - 1].member != NULL)
			free_place++;
		take_seat(saver, i, free_place);
	}
	if (saver->centers.count > 0)
		dc_sort_uint32(saver->centers.items, saver->centers.count);
}

static void
clear_seats(MemberSaver *saver)
{
	for (Size i = 0; i < saver->seat_count; i++)
		if (saver->seats[i].old != NULL)
			saver->old_places[saver->seats[i].old->key] = 0;
	for (Size i = 0; i < saver->centers.count; i++)
		saver->center_places[saver->centers.items[i]] = 0;
	saver->centers.count = 0;
}

/* Returns the places that a member links to, in the order of their nodes. */
static DcSpan
find_targets(MemberSaver *saver, const DcRunMember *member)
{
	const DcSpan links = dc_neighbors(&saver->saving->run->graph->out, member->node);
	const bool search = links.count / SEARCH_RATIO > saver->centers.count;
	const DcSpan candidates = search ? dc_list_span(&saver->centers) : links;

	saver->targets.count = 0;
	for (uint32 i = 0; member->role != DC_ROLE_CENTER && i < candidates.count; i++)
	{
		const DcNode other = candidates.items[i];

		if (search ? dc_span_has(links, other) : saver->center_places[other] != 0)
			dc_list_push(&saver->targets, saver->center_places[other]);
		dc_poll(1);
	}
	return dc_list_span(&saver->targets);
}

static void
put_span(MemberSaver *saver, int64 sheet, Size place, const DcRunMember *member,
		 const DcSpanFacts *facts)
{
	const DcGraph *graph = saver->saving->run->graph;
	DcCall *writer = &saver->new_spans.writer;

	dc_put_bigint(writer, sheet);
	dc_put_int(writer, place);
	dc_put_text(writer, dc_role_names[member->role]);
	dc_put_node(writer, graph, member->node);
	dc_put_node_id(writer, graph, member->node);
	dc_put_int(writer, facts->out_degree);
	if (member->role == DC_ROLE_CENTER)
		dc_put_null(writer);
	else
		dc_put_integers(&saver->new_spans, facts->targets);
	dc_put_period(writer, facts->period);
	dc_end_array_row(&saver->new_spans);
}

/* Writes a span for the seat's member, unless the old one fits.  Returns whether it did.
 */
static bool
renew_span(MemberSaver *saver, int64 sheet, const Seat *seat)
{
	const DcRun *run = saver->saving->run;
	const DcRunMember *member = seat->member;
	const Size index = member - run->members;
	int64 node_id;
	const DcSpanFacts facts = {
		.has_node_id =
			dc_graph_integer_id(run->graph, member->node, run->has_sided_ids, &node_id),
		.out_degree = dc_degree(&run->graph->out, member->node),
		.targets = find_targets(saver, member),
		.period = member->is_timed ? &member->period : NULL};

	saver->placed[index].target_count = facts.targets.count;
	if (seat->old != NULL && seat->old->key == saver->saving->last.new_keys[index] &&
		seat->old->fingerprint == dc_fingerprint(&facts))
		return false;
	put_span(saver, sheet, saver->placed[index].place, member, &facts);
	return true;
}

/* A span of the last run has ended already if a later run has been dropped. */
static void
move_end(MemberSaver *saver, const DcLastMember *old, bool goes_on)
{
	DcCall *writer = &saver->moved_ends.writer;

	if (goes_on == (old->until == DC_STILL_OPEN))
		return;
	dc_put_bigint(writer, old->sheet);
	dc_put_int(writer, old->place);
	dc_put_int(writer, old->since);
	dc_put_int(writer, goes_on ? DC_STILL_OPEN : saver->saving->detection);
	dc_end_row(writer);
}

/* A new id is made of the detection, which is unique in the graph, and a count. */
static int64
choose_sheet(MemberSaver *saver, const Seat *seats, int count)
{
	for (int i = 0; i < count; i++)
		if (seats[i].old != NULL)
			return seats[i].old->sheet;
	return (int64) saver->saving->detection << 32 | ++saver->new_sheet_count;
}

static void
put_figures(MemberSaver *saver, const Seat *seats, int count)
{
	enum
	{
		LINKS,
		IN_DEGREES,
		EVIDENCE,
		SHARES,
		ARRAY_COUNT
	};
	Datum values[ARRAY_COUNT][SHEET_PLACES];
	bool nulls[ARRAY_COUNT][SHEET_PLACES];

	for (int i = 0; i < count; i++)
	{
		const DcRunMember *member = seats[i].member;

		nulls[LINKS][i] = nulls[IN_DEGREES][i] = member == NULL;
		nulls[EVIDENCE][i] = member == NULL || isnan(member->evidence);
		nulls[SHARES][i] = member == NULL || isnan(member->share);
		if (member == NULL)
			continue;
		values[LINKS][i] = Int32GetDatum(member->links);
		values[IN_DEGREES][i] =
			UInt32GetDatum(saver->saving->run->degrees[member->node].in);
		values[EVIDENCE][i] = Float8GetDatum(member->evidence);
		values[SHARES][i] = Float8GetDatum(member->share);
	}
	for (int array = 0; array < ARRAY_COUNT; array++)
		dc_put_array(&saver->sheets, array < EVIDENCE ? INT4OID : FLOAT8OID,
					 values[array], nulls[array], count);
}

/*
 * A sheet without members is not written.  Its spans need no end, since no later run will
 * have its id.
 */
static void
save_sheet(MemberSaver *saver, const DcRunCommunity *community, Size skipped)
{
	const Seat *seats = saver->seats + skipped;
	const int count = (int) Min(SHEET_PLACES, saver->seat_count - skipped);
	int used = count;
	int64 sheet;

	while (used > 0 && seats[used - 1].member == NULL)
		used--;
	if (used == 0)
		return;
	sheet = choose_sheet(saver, seats, count);
	for (int i = 0; i < count; i++)
	{
		const bool goes_on =
			seats[i].member != NULL && !renew_span(saver, sheet, &seats[i]);

		if (seats[i].old != NULL)
			move_end(saver, seats[i].old, goes_on);
	}
	dc_put_bigint(&saver->sheets.writer, sheet);
	dc_put_int(&saver->sheets.writer, community->number);
	dc_put_int(&saver->sheets.writer, skipped);
	put_figures(saver, seats, used);
	dc_end_array_row(&saver->sheets);
}

DcPlacedMember *
dc_save_members(const DcSaving *saving)
{
	static const DcLastCommunity nobody = {0};
	const DcRun *run = saving->run;
	const DcLastRun *last = &saving->last;
	MemberSaver saver = {.saving = saving,
						 .placed = dc_new_zero(DcPlacedMember, run->member_count),
						 .new_spans = dc_transient(new_columns, run->has_sided_ids),
						 .moved_ends = dc_transient(end_columns, false),
						 .sheets = dc_transient(sheet_columns, false),
						 .old_places = dc_new_zero(uint32, last->key_count),
						 .center_places = dc_new_zero(uint32, run->graph->node_count)};

	dc_phase("recording members", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		const DcRunCommunity *community = &run->communities[i];
		const DcNode match = saving->kinships[last->community_count + i].match;

		set_out_seats(&saver, community,
					  match != DC_NO_NODE ? &last->communities[match] : &nobody);
		seat_members(&saver, community, match != DC_NO_NODE);
		for (Size skipped = 0; skipped < saver.seat_count; skipped += SHEET_PLACES)
			save_sheet(&saver, community, skipped);
		clear_seats(&saver);
	}
	dc_save_transient(&saver.moved_ends, move_ends, saving->graph_id);
	dc_save_transient(&saver.new_spans,
					  psprintf(insert_spans, saving->detection, DC_STILL_OPEN),
					  saving->graph_id);
	dc_save_transient(&saver.sheets,
					  psprintf(insert_sheets, saving->graph_id, saving->detection),
					  saving->run_id);
	dc_free(saver.seats);
	dc_free(saver.old_places);
	dc_free(saver.center_places);
	return saver.placed;
}
