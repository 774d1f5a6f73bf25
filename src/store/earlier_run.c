/*
 * earlier_run.c
 *	  Gives a detector the stored communities from which it starts, and what has changed.
 *
 * This runs as the graph's owner, who may read the graph's runs.
 */
#include "postgres.h"

#include <math.h>

#include "store/earlier_run.h"
#include "store/last_members.h"
#include "store/node_figures.h"
#include "store/transient.h"
#include "support/progress.h"
#include "support/sort.h"

static const char order_query[] =
	"SELECT c.community, c.density, c.edges, c.surprise, c.shape" DC_EQUALS "'group',"
	" c.parent, c.is_nested FROM densecomm._communities AS c "
	"WHERE c.run_id" DC_EQUALS "%lld ORDER BY c.density DESC, c.community";

static const char run_query[] =
	"SELECT r.graph_id, r.detection, r.cut_short, r.nodes, r.edges FROM densecomm._runs AS r "
	"WHERE r.run_id" DC_EQUALS "%lld";

typedef struct Reader
{
	DcEarlierRun result;
	const DcLastRun *last;
	uint32 *places; /* beside its communities: their places in the result, from 1, or 0 */

	/* Of the community that is being read: side and node, and the index in the last run.
	 */
	DcKeyed *members;
	Size member_capacity;
	DcNodeList sides[2];

	int32 graph_id;
	int32 detection; /* of the earlier run; 0 if it was cut short */
	int64 node_count;
	int64 edge_count;
} Reader;

static void
receive_run(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;

	reader->graph_id = DatumGetInt32(values[0]);
	reader->detection = DatumGetBool(values[2]) ? 0 : (int32) DatumGetInt64(values[1]);
	reader->node_count = DatumGetInt64(values[3]);
	reader->edge_count = DatumGetInt64(values[4]);
}

/* Fills "members" and "sides", and counts the fans that have left the graph. */
static uint32
gather_members(Reader *reader, const DcLastCommunity *old)
{
	DcNodeList *sides = reader->sides;
	uint32 lost_fans = 0;
	Size count = 0;
	Size kept = 0;

	dc_reserve(reader->members, reader->member_capacity, old->member_count);
	for (Size i = old->first_member; i < old->first_member + old->member_count; i++)
	{
		const DcLastMember *member = &reader->last->members[i];
		const uint64 side = member->role == DC_ROLE_CENTER ? DC_CENTERS : DC_FANS;

		if (member->node != DC_NO_NODE)
			reader->members[count++] = (DcKeyed){side << 32 | member->node, i};
		else if (side == DC_FANS)
			lost_fans++;
	}
	dc_sort_keyed(reader->members, count);

	/* Two members are one node if the graph has lost a mode. */
	sides[DC_FANS].count = sides[DC_CENTERS].count = 0;
	for (Size i = 0; i < count; i++)
	{
		const DcKeyed member = reader->members[i];

		if (kept > 0 && member.key == reader->members[kept - 1].key)
			continue;
		dc_list_push(&sides[member.key >> 32], (DcNode) member.key);
		reader->members[kept++] = member;
	}
	dc_poll(old->member_count);
	return lost_fans;
}

static void
receive_community(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcLastCommunity *old =
		dc_last_community(reader->last, DatumGetInt32(values[0]));
	DcCommunities *set = reader->result.communities;
	const DcNodeList *sides = reader->sides;
	DcCommunity *community;

	if (old == NULL)
		return;
	reader->result.lost_fans[set->count] = gather_members(reader, old);
	if (sides[DC_FANS].count == 0 || set->has_sides != (sides[DC_CENTERS].count > 0))
		return;

	community = dc_communities_add_rated(set, dc_list_span(&sides[DC_FANS]),
										 dc_list_span(&sides[DC_CENTERS]));
	reader->places[old - reader->last->communities] = (uint32) set->count;
	for (Size i = 0; i < dc_member_count(community); i++)
		set->evidence[community->start + i] =
			reader->last->members[reader->members[i].value].evidence;
	community->density = DatumGetFloat8(values[1]);
	community->edge_count = DatumGetInt64(values[2]);
	community->surprise = nulls[3] ? NAN : DatumGetFloat8(values[3]);
	community->shape =
		!nulls[4] && DatumGetBool(values[4]) ? DC_SHAPE_GROUP : DC_SHAPE_BLOCK;
	community->parent = nulls[5] ? 0 : DatumGetUInt32(values[5]);
	community->is_nested = DatumGetBool(values[6]);
}

/* Turns the parents from numbers into places. */
static void
place_parents(const Reader *reader)
{
	DcCommunities *set = reader->result.communities;

	for (Size i = 0; i < set->count; i++)
	{
		DcCommunity *child = &set->items[i];
		const DcLastCommunity *parent =
			dc_last_community(reader->last, (int32) child->parent);

		child->parent =
			parent != NULL ? reader->places[parent - reader->last->communities] : 0;
		dc_poll(32);
	}
}

/* A node that has gone is not among the changed ones, but shows in the counts. */
static bool
has_same_edges(const Reader *reader, const DcGraph *graph)
{
	uint64 any_change = 0;

	if (reader->result.changed == NULL || reader->node_count != graph->node_count ||
		(uint64) reader->edge_count != dc_graph_distinct_edges(graph))
		return false;
	for (Size i = 0; i < dc_bitset_words(graph->node_count); i++)
		any_change |= reader->result.changed[i];
	return any_change == 0;
}

DcEarlierRun
dc_earlier_run(DcCall *call, const DcGraph *graph, bool has_sides)
{
	const long long run_id = call->earlier_run;
	Reader reader = {0};

	/* Even a first run needs them now, since a detector may use up the timeline. */
	if (call->needs_whole_graph)
		call->digests = dc_digests(graph);
	if (run_id == 0)
		return reader.result;

	dc_scan_stored(psprintf(run_query, run_id), receive_run, &reader);
	reader.last = call->last_run =
		dc_read_last_run(reader.graph_id, run_id, graph, call->has_sided_ids);
	reader.result.communities =
		dc_communities_create_in(dc_graph_is_in_files(graph), has_sides);
	reader.result.lost_fans = dc_new(uint32, reader.last->community_count);
	reader.places = dc_new_zero(uint32, reader.last->community_count);
	dc_scan_stored(psprintf(order_query, run_id), receive_community, &reader);
	place_parents(&reader);
	dc_free(reader.places);
	dc_free(reader.members);
	dc_list_free(&reader.sides[DC_FANS]);
	dc_list_free(&reader.sides[DC_CENTERS]);
	if (reader.detection > 0)
		reader.result.changed =
			dc_changed_nodes(&reader.last->known, call->digests, reader.detection);
	reader.result.is_current = has_same_edges(&reader, graph);
	return reader.result;
}
