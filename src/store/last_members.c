/*
 * last_members.c
 *	  Reads what is stored of a graph, and of the run that a new one follows.
 *
 * It is read once, and serves to resume the search, to match the communities, and to find
 * the rows that need not be written again.  The sheets tell all that, so no span is read.
 * A detector that resumes has this run as the graph's owner, who may read its runs.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "store/last_members.h"
#include "store/packed.h"
#include "store/transient.h"
#include "support/progress.h"

#define ROLE_COUNT (DC_ROLE_MEMBER + 1)

static const char sheets_query[] =
	"SELECT h.sinces, h.fingerprints, h.numbers, h.in_degrees, h.roles,"
	" h.community, h.sheet, h.skipped, h.evidence "
	"FROM densecomm._sheets AS h WHERE h.run_id" DC_EQUALS "%lld "
	"ORDER BY h.community, h.skipped";

enum
{
	SINCES,
	FINGERPRINTS,
	NUMBERS,
	IN_DEGREES,
	ROLES,
	LIST_COUNT,

	COMMUNITY = LIST_COUNT,
	SHEET,
	SKIPPED,
	EVIDENCE
};

typedef struct Reader
{
	DcLastRun *last;
	Size community_capacity;
	Size member_capacity;
} Reader;

/* If the graph has gained a mode since, an id's namesake may be on the wrong side. */
static DcNode
find_member(DcKnownNodes *known, uint32 number, DcRole role)
{
	const DcGraph *graph = known->finder.graph;
	const DcNode node = dc_namesake(known, number);
	const bool second_mode = role == DC_ROLE_CENTER && graph->two_mode;
	char digits[MAXINT8LEN + 1];

	if (node == DC_NO_NODE || role == DC_ROLE_MEMBER ||
		dc_is_second_mode(graph, node) == second_mode)
		return node;
	return dc_find_printed(&known->finder, second_mode,
						   dc_graph_printed_id(graph, node, digits));
}

static void
receive_sheet(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	DcLastRun *last = reader->last;
	const int32 number = DatumGetInt32(values[COMMUNITY]);
	uint32 lists[LIST_COUNT][DC_SHEET_PLACES];
	Datum *evidence;
	bool *lacks_evidence;
	int rated;

	deconstruct_array(DatumGetArrayTypeP(values[EVIDENCE]), FLOAT8OID, sizeof(float8),
					  FLOAT8PASSBYVAL, TYPALIGN_DOUBLE, &evidence, &lacks_evidence,
					  &rated);
	if (last->community_count == 0 ||
		last->communities[last->community_count - 1].number != number)
	{
		dc_reserve(last->communities, reader->community_capacity,
				   last->community_count + 1);
		last->communities[last->community_count++] =
			(DcLastCommunity){.number = number, .first_member = last->member_count};
	}
	for (int list = 0; list < LIST_COUNT; list++)
		dc_unpack(values[list], lists[list], DC_SHEET_PLACES);
	dc_reserve(last->members, reader->member_capacity,
			   last->member_count + DC_SHEET_PLACES);
	for (uint32 i = 0; i < DC_SHEET_PLACES; i++)
	{
		if (lists[SINCES][i] == 0)
			continue;
		if (lists[ROLES][i] >= ROLE_COUNT ||
			lists[NUMBERS][i] >= last->known.namesakes.count ||
			last->known.namesakes.items[lists[NUMBERS][i]] == DC_NO_NODE)
			ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
							errmsg("run %lld has a member that is not stored whole",
								   (long long) last->run_id),
							errhint("Drop that run.")));
		last->communities[last->community_count - 1].member_count++;
		last->members[last->member_count++] = (DcLastMember){
			.sheet = DatumGetInt64(values[SHEET]),
			.evidence = i < (uint32) rated && !lacks_evidence[i]
							? DatumGetFloat8(evidence[i])
							: NAN,
			.place = DatumGetUInt32(values[SKIPPED]) + i + 1,
			.since = lists[SINCES][i],
			.fingerprint = lists[FINGERPRINTS][i],
			.number = lists[NUMBERS][i],
			.in_degree = lists[IN_DEGREES][i],
			.role = lists[ROLES][i],
			.node = find_member(&last->known, lists[NUMBERS][i], lists[ROLES][i])};
	}
	pfree(evidence);
	pfree(lacks_evidence);
	dc_poll((uint64) DC_SHEET_PLACES * LIST_COUNT);
}

DcLastRun *
dc_read_last_run(int32 graph_id, int64 run_id, const DcGraph *graph, bool has_sided_ids)
{
	Reader reader = {.last = dc_new_zero(DcLastRun, 1)};

	dc_phase("reading the last run", 0);
	reader.last->known = dc_read_known_nodes(graph_id, graph, has_sided_ids);
	reader.last->run_id = run_id;
	reader.last->members = dc_new_in(dc_graph_is_in_files(graph), DcLastMember, 0);
	if (run_id != 0)
		dc_scan_stored(psprintf(sheets_query, (long long) run_id), receive_sheet,
					   &reader);
	return reader.last;
}

static int
compare_number(const void *number, const void *community)
{
	const int32 a = *(const int32 *) number;
	const int32 b = ((const DcLastCommunity *) community)->number;

	return (a > b) - (a < b);
}

const DcLastCommunity *
dc_last_community(const DcLastRun *last, int32 number)
{
	return last->community_count == 0
			   ? NULL
			   : bsearch(&number, last->communities, last->community_count,
						 sizeof(DcLastCommunity), compare_number);
}

/* An item of the table is a key plus one, or 0 until there is one. */
static inline uint32
key_at(DcLastRun *last, uint32 *item)
{
	if (*item == 0)
		*item = ++last->key_count;
	dc_poll(4);
	return *item - 1;
}

/* A member that has left the graph is still the same in all its communities. */
void
dc_give_keys(DcLastRun *last, const DcRun *run)
{
	uint32(*keys)[ROLE_COUNT];

	if (last->run_id == 0)
		return;
	keys = dc_alloc_zero(last->known.namesake_count, sizeof(*keys));
	last->new_keys = dc_new_in(dc_is_in_file(run->members), uint32, run->member_count);
	for (Size i = 0; i < run->member_count; i++)
		last->new_keys[i] =
			key_at(last, &keys[run->members[i].node][run->members[i].role]);
	for (Size i = 0; i < last->member_count; i++)
	{
		DcLastMember *member = &last->members[i];
		const uint32 namesake = member->node != DC_NO_NODE
									? member->node
									: last->known.namesakes.items[member->number];

		member->key = key_at(last, &keys[namesake][member->role]);
	}
	dc_free(keys);
}

int32 *
dc_recall_in_degrees(const DcLastRun *last)
{
	const uint32 node_count = last->known.finder.graph->node_count;
	int32 *in_degrees = dc_new(int32, node_count);

	dc_fill(in_degrees, -1, node_count * sizeof(int32));
	for (Size i = 0; i < last->member_count; i++)
	{
		if (last->members[i].node != DC_NO_NODE)
			in_degrees[last->members[i].node] = (int32) last->members[i].in_degree;
		dc_poll_index(i);
	}
	return in_degrees;
}
