/*
 * earlier_run.c
 *	  Gives a detector the stored communities from which it starts, and what has changed.
 *
 * This runs as the graph's owner, who may read the graph's runs.
 */
#include "postgres.h"

#include "store/earlier_run.h"
#include "store/last_members.h"
#include "store/node_figures.h"
#include "store/transient.h"
#include "support/progress.h"
#include "support/sort.h"

static const char order_query[] =
	"SELECT c.community FROM densecomm._communities AS c "
	"WHERE c.run_id" DC_EQUALS "%lld ORDER BY c.density DESC, c.community";

static const char run_query[] =
	"SELECT r.graph_id, r.detection, r.cut_short FROM densecomm._runs AS r "
	"WHERE r.run_id" DC_EQUALS "%lld";

typedef struct Reader
{
	DcEarlierRun result;
	const DcLastRun *last;
	DcNodeList sides[2]; /* of the community that is being read */

	int32 graph_id;
	int32 detection; /* of the earlier run; 0 if it was cut short */
} Reader;

static void
receive_run(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;

	reader->graph_id = DatumGetInt32(values[0]);
	reader->detection = DatumGetBool(values[2]) ? 0 : (int32) DatumGetInt64(values[1]);
}

static void
receive_community(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcLastCommunity *old =
		dc_last_community(reader->last, DatumGetInt32(values[0]));
	DcCommunities *set = reader->result.communities;
	DcNodeList *sides = reader->sides;
	uint32 lost_fans = 0;

	if (old == NULL)
		return;
	sides[DC_FANS].count = sides[DC_CENTERS].count = 0;
	for (Size i = old->first_member; i < old->first_member + old->member_count; i++)
	{
		const DcLastMember *member = &reader->last->members[i];
		const int side = member->role == DC_ROLE_CENTER ? DC_CENTERS : DC_FANS;

		if (member->node != DC_NO_NODE)
			dc_list_push(&sides[side], member->node);
		else if (side == DC_FANS)
			lost_fans++;
	}
	dc_poll(old->member_count);
	if (sides[DC_FANS].count == 0 || set->has_sides != (sides[DC_CENTERS].count > 0))
		return;

	/* Two members are one node if the graph has lost a mode. */
	for (int side = DC_FANS; side <= (set->has_sides ? DC_CENTERS : DC_FANS); side++)
		sides[side].count =
			dc_sort_distinct(sides[side].items, sides[side].count, sides[side].items);
	reader->result.lost_fans[set->count] = lost_fans;
	dc_communities_add(set, dc_list_span(&sides[DC_FANS]),
					   dc_list_span(&sides[DC_CENTERS]));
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
	reader.result.communities = dc_communities_create(has_sides);
	reader.result.lost_fans = dc_new(uint32, reader.last->community_count);
	dc_scan_stored(psprintf(order_query, run_id), receive_community, &reader);
	dc_list_free(&reader.sides[DC_FANS]);
	dc_list_free(&reader.sides[DC_CENTERS]);
	if (reader.detection > 0)
		reader.result.changed =
			dc_changed_nodes(&reader.last->known, call->digests, reader.detection);
	return reader.result;
}
