/*
 * run_members.c
 *	  Writes a run's members, but for those that the last run has already stored.
 *
 * The idea
 *
 * Most members are the same from one run to the next, yet their evidence drifts with the
 * size of the graph, and a center's in-degree with every fan.  So a member is stored in
 * two parts.  What lasts is a "span": an indexed row that serves many runs.  What drifts
 * is on a "sheet": a row of packed lists, for many members, that each run writes anew.
 * The view densecomm._members joins the two.
 *
 * A member has a "place" in its community, by which the arrays and other members' targets
 * refer to it.  It keeps that place for as long as the community has a match in the next
 * run, and a newcomer takes the lowest free one.  A sheet covers a fixed range of places.
 * It has the id of its match's sheet, and the spans belong to that id.
 *
 * A span never changes.  For each place, the sheet says which span holds, by the
 * detection that wrote it.  The sheet also has the span's node and role, and a
 * fingerprint of the rest, so the next run need not read the spans.  Of four billion
 * changes to a member's links, one leaves the fingerprint, and so the span, as it was.
 *
 * An example
 *
 * Detection 1 finds the fans a and b with the center x.  In detection 2, c replaces a.
 * Both runs have a sheet with the same id, and that has four spans:
 *
 *     place    since    node    targets
 *     1        1        a       3
 *     1        2        c       3
 *     2        1        b       3
 *     3        1        x
 *
 * The first run's sheet lists the detections 1, 1, 1, and the second's 2, 1, 1.  If
 * either run is dropped, a trigger deletes the one span that only it showed.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "commands/sequence.h"
#include "utils/builtins.h"

#include "store/save.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A list this many times longer than a community's centers is searched instead of walked.
 */
#define SEARCH_RATIO 16

static const DcColumn span_columns[] = {
	{"sheet", INT8OID},			  {"place", INT4OID},		   {"since", INT4OID},
	{"graph_id", INT4OID},		  {"number", INT4OID},		   {"serial", INT4OID},
	{"out_degree", INT4OID},	  {"role", TEXTOID},		   {"targets", BYTEAOID},
	{"first_at", TIMESTAMPTZOID}, {"last_at", TIMESTAMPTZOID}, {0}};

static const DcColumn sheet_columns[] = {
	{"run_id", INT8OID},		{"sheet", INT8OID},			 {"detection", INT4OID},
	{"community", INT4OID},		{"skipped", INT4OID},		 {"sinces", BYTEAOID},
	{"numbers", BYTEAOID},		{"roles", BYTEAOID},		 {"fingerprints", BYTEAOID},
	{"links", BYTEAOID},		{"in_degrees", BYTEAOID},	 {"evidence", FLOAT8ARRAYOID},
	{"shares", FLOAT8ARRAYOID}, {"weights", FLOAT8ARRAYOID}, {0}};

/* The packed lists of a sheet.  A free place has 0 in each. */
enum
{
	SINCES,
	NUMBERS,
	ROLES,
	FINGERPRINTS,
	LINKS,
	IN_DEGREES,
	LIST_COUNT
};

/* One place in the community that is being written. */
typedef struct Seat
{
	const DcRunMember *member; /* NULL if it is free */
	const DcLastMember *old;   /* who had it in the last run, if anyone */
} Seat;

typedef struct MemberSaver
{
	const DcSaving *saving;
	int32 *places;
	Oid sheet_ids; /* the sequence */
	uint32 new_span_count;
	DcTransient new_spans;
	DcTransient sheets;

	/* These describe one community.  Between communities, the first two maps are all
	 * zeros. */
	Seat *seats; /* by place, less one */
	Size seat_count;
	Size seat_capacity;
	uint32 *old_places;	   /* by key */
	uint64 *is_center;	   /* a bit set by node; members without a side count too */
	uint32 *center_places; /* by node, for those */
	DcNodeList centers;
	uint32 *targets; /* of one member */
	Size target_capacity;
} MemberSaver;

/* Makes a seat for each place that may be needed, and enters the match's members. */
static void
set_out_seats(MemberSaver *saver, const DcRunCommunity *community,
			  const DcLastCommunity *match)
{
	const DcLastMember *members = saver->saving->last->members;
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
	saver->places[index] = (int32) place;
	if (member->role != DC_ROLE_FAN)
	{
		Assert(!dc_bitset_has(saver->is_center, member->node));
		dc_bitset_add(saver->is_center, member->node);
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
		const uint32 place = saver->old_places[saver->saving->last->new_keys[i]];

		/* A detector in SQL may list a fan twice. */
		if (place != 0 && saver->seats[place - 1].member == NULL)
			take_seat(saver, i, place);
	}
	for (Size i = community->first_member; i < end; i++)
	{
		if (saver->places[i] != 0)
			continue;
		while (saver->seats[free_place - 1].member != NULL)
			free_place++;
		take_seat(saver, i, free_place);
	}
	if (saver->centers.count > 0)
		dc_sort_uint32(saver->centers.items, saver->centers.count);
	dc_reserve(saver->targets, saver->target_capacity, saver->centers.count + 1);
}

static void
clear_seats(MemberSaver *saver)
{
	for (Size i = 0; i < saver->seat_count; i++)
		if (saver->seats[i].old != NULL)
			saver->old_places[saver->seats[i].old->key] = 0;
	for (Size i = 0; i < saver->centers.count; i++)
		dc_bitset_remove(saver->is_center, saver->centers.items[i]);
	saver->centers.count = 0;
}

/* Returns the places that a member links to, in the order of their nodes. */
static DcSpan
find_targets(MemberSaver *saver, const DcRunMember *member)
{
	const DcSpan links = dc_neighbors(&saver->saving->run->graph->out, member->node);
	const bool search = links.count / SEARCH_RATIO > saver->centers.count;
	const DcSpan candidates = search ? dc_list_span(&saver->centers) : links;
	uint32 count = 0;

	if (member->role == DC_ROLE_CENTER)
		return (DcSpan){saver->targets, 0};

	/* Whether a link stays inside is hard to predict, so nothing branches on it. */
	for (uint32 i = 0; i < candidates.count; i++)
	{
		const DcNode other = candidates.items[i];

		saver->targets[count] = other;
		count +=
			search ? dc_span_has(links, other) : dc_bitset_has(saver->is_center, other);
	}
	for (uint32 i = 0; i < count; i++)
		saver->targets[i] = saver->center_places[saver->targets[i]];
	dc_poll(candidates.count);
	return (DcSpan){saver->targets, count};
}

static uint32
fingerprint_of(const DcRunMember *member, uint32 out_degree, DcSpan targets)
{
	uint64 hash = dc_hash_combine(
		dc_hash_bytes((const char *) targets.items, targets.count * sizeof(uint32)),
		out_degree);

	if (member->is_timed)
		hash = dc_hash_combine(dc_hash_combine(hash, (uint64) member->period.first_at),
							   (uint64) member->period.last_at);
	return (uint32) hash;
}

/* Fills in a member's items on its sheet, and writes a span unless the old one fits. */
static void
enter_member(MemberSaver *saver, int64 sheet, const Seat *seat,
			 uint32 lists[LIST_COUNT][DC_SHEET_PLACES])
{
	const DcSaving *saving = saver->saving;
	const DcRunMember *member = seat->member;
	const DcLastMember *old = seat->old;
	const int32 place = saver->places[member - saving->run->members];
	const int i = (place - 1) % DC_SHEET_PLACES;
	const uint32 out_degree = dc_degree(&saving->run->graph->out, member->node);
	const DcSpan targets = find_targets(saver, member);
	DcCall *writer = &saver->new_spans.writer;

	lists[NUMBERS][i] = saving->last->known.numbers[member->node];
	lists[ROLES][i] = member->role;
	lists[FINGERPRINTS][i] = fingerprint_of(member, out_degree, targets);
	lists[LINKS][i] = member->links;
	lists[IN_DEGREES][i] = saving->run->degrees[member->node].in;
	if (old != NULL && old->number == lists[NUMBERS][i] && old->role == member->role &&
		old->fingerprint == lists[FINGERPRINTS][i])
	{
		lists[SINCES][i] = old->since;
		return;
	}
	lists[SINCES][i] = saving->detection;

	dc_put_bigint(writer, sheet);
	dc_put_int(writer, place);
	dc_put_int(writer, saving->detection);
	dc_put_int(writer, saving->graph_id);
	dc_put_int(writer, lists[NUMBERS][i]);
	dc_put_int(writer, ++saver->new_span_count);
	dc_put_int(writer, out_degree);
	dc_put_text(writer, dc_role_names[member->role]);
	if (member->role == DC_ROLE_CENTER)
		dc_put_null(writer);
	else
		dc_put_packed(&saver->new_spans, targets);
	dc_put_period(writer, member->is_timed ? &member->period : NULL);
	dc_end_array_row(&saver->new_spans);
}

static int64
choose_sheet(const MemberSaver *saver, const Seat *seats, int count)
{
	for (int i = 0; i < count; i++)
		if (seats[i].old != NULL)
			return seats[i].old->sheet;
	return nextval_internal(saver->sheet_ids, false);
}

/* Is each share the one that densecomm._share works out?  Then they are not stored. */
static bool
has_plain_shares(const DcRun *run, const Seat *seats, int count)
{
	for (int i = 0; i < count; i++)
	{
		const DcRunMember *member = seats[i].member;
		uint32 degree;

		if (member == NULL)
			continue;
		degree = member->role == DC_ROLE_CENTER
					 ? run->degrees[member->node].in
					 : dc_degree(&run->graph->out, member->node);
		if (degree == 0 || member->share != (double) member->links / degree)
			return false;
	}
	return true;
}

static bool
weighs_its_links(const Seat *seats, int count)
{
	for (int i = 0; i < count; i++)
		if (seats[i].member != NULL && seats[i].member->weight != seats[i].member->links)
			return false;
	return true;
}

/* "field" is the offset of a double in a member. */
static void
put_figures(MemberSaver *saver, const Seat *seats, int count, Size field)
{
	Datum values[DC_SHEET_PLACES];
	bool nulls[DC_SHEET_PLACES];

	for (int i = 0; i < count; i++)
	{
		const DcRunMember *member = seats[i].member;
		const double value =
			member == NULL ? NAN : *(const double *) ((const char *) member + field);

		values[i] = Float8GetDatum(value);
		nulls[i] = isnan(value);
	}
	dc_put_array(&saver->sheets, FLOAT8OID, values, nulls, count);
}

/* The members are scattered over the graph, and in this way their cache misses overlap.
 */
static void
fetch_members(const DcSaving *saving, const Seat *seats, int count)
{
	for (int i = 0; i < count; i++)
		if (seats[i].member != NULL)
		{
			const DcNode node = seats[i].member->node;
			const DcSpan links = dc_neighbors(&saving->run->graph->out, node);

			dc_prefetch(links.items);
			dc_prefetch(links.items + Min(links.count, 16));
			dc_prefetch(&saving->last->known.numbers[node]);
			dc_prefetch(&saving->run->degrees[node]);
		}
}

/* A sheet without members is not written. */
static void
save_sheet(MemberSaver *saver, const DcRunCommunity *community, Size skipped)
{
	const Seat *seats = saver->seats + skipped;
	const int count = (int) Min(DC_SHEET_PLACES, saver->seat_count - skipped);
	DcCall *writer = &saver->sheets.writer;
	uint32 lists[LIST_COUNT][DC_SHEET_PLACES] = {{0}};
	int used = count;
	int64 sheet;

	while (used > 0 && seats[used - 1].member == NULL)
		used--;
	if (used == 0)
		return;
	sheet = choose_sheet(saver, seats, count);
	fetch_members(saver->saving, seats, used);
	for (int i = 0; i < used; i++)
		if (seats[i].member != NULL)
			enter_member(saver, sheet, &seats[i], lists);

	dc_put_bigint(writer, saver->saving->run_id);
	dc_put_bigint(writer, sheet);
	dc_put_int(writer, saver->saving->detection);
	dc_put_int(writer, community->number);
	dc_put_int(writer, skipped);
	for (int list = 0; list < LIST_COUNT; list++)
		dc_put_packed(&saver->sheets, (DcSpan){lists[list], used});
	put_figures(saver, seats, used, offsetof(DcRunMember, evidence));
	if (has_plain_shares(saver->saving->run, seats, used))
		dc_put_null(writer);
	else
		put_figures(saver, seats, used, offsetof(DcRunMember, share));
	if (weighs_its_links(seats, used))
		dc_put_null(writer);
	else
		put_figures(saver, seats, used, offsetof(DcRunMember, weight));
	dc_end_array_row(&saver->sheets);
}

int32 *
dc_save_members(const DcSaving *saving)
{
	static const DcLastCommunity nobody = {0};
	const DcRun *run = saving->run;
	const DcLastRun *last = saving->last;
	MemberSaver saver = {.saving = saving,
						 .places = dc_new_zero(int32, run->member_count),
						 .sheet_ids = DatumGetObjectId(DirectFunctionCall1(
							 regclassin, CStringGetDatum("densecomm._sheet_ids"))),
						 .new_spans = dc_transient(span_columns, false),
						 .sheets = dc_transient(sheet_columns, false),
						 .old_places = dc_new_zero(uint32, last->key_count),
						 .is_center = dc_bitset_new(run->graph->node_count),
						 .center_places = dc_new(uint32, run->graph->node_count)};

	dc_phase("recording members", 0);
	for (Size i = 0; i < run->community_count; i++)
	{
		const DcRunCommunity *community = &run->communities[i];
		const DcNode match = saving->kinships[last->community_count + i].match;

		set_out_seats(&saver, community,
					  match != DC_NO_NODE ? &last->communities[match] : &nobody);
		seat_members(&saver, community, match != DC_NO_NODE);
		for (Size skipped = 0; skipped < saver.seat_count; skipped += DC_SHEET_PLACES)
			save_sheet(&saver, community, skipped);
		clear_seats(&saver);
	}

	/* Most of a community's spans should lie together.  A few may follow the key instead.
	 */
	dc_insert_transient(&saver.new_spans, "_spans",
						saver.new_span_count < run->member_count / 8 ? "number" : NULL);
	dc_insert_transient(&saver.sheets, "_sheets", NULL);
	dc_free(saver.seats);
	dc_free(saver.old_places);
	dc_free(saver.is_center);
	dc_free(saver.center_places);
	dc_free(saver.targets);
	return saver.places;
}
