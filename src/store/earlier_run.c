/*
 * earlier_run.c
 *	  Reads the stored communities from which a detection starts, and what has changed.
 *
 * The stored nodes are those of the graph's last detection, which may have had another
 * label.  So a node is unchanged only if it has today's digest, and got it no later than
 * the earlier run.
 *
 * This runs as the graph's owner, who may read the graph's runs.
 */
#include "postgres.h"

#include "read/sql/id_type.h"
#include "store/digests.h"
#include "store/earlier_run.h"
#include "store/printed_ids.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

static const char members_query[] =
	"SELECT m.community, m.role" DC_EQUALS "'center', m.node "
	"FROM densecomm._members_of(%lld) AS m ORDER BY m.community";

static const char order_query[] =
	"SELECT c.community FROM densecomm._communities AS c "
	"WHERE c.run_id" DC_EQUALS "%lld ORDER BY c.density DESC, c.community";

static const char run_query[] =
	"SELECT r.graph_id, r.detection FROM densecomm._runs AS r "
	"WHERE r.run_id" DC_EQUALS "%lld AND NOT r.cut_short";

static const char nodes_query[] =
	"SELECT n.node, n.second_mode, n.link_digest, n.links_since, n.time_digest, n.times_since "
	"FROM densecomm._graph_nodes AS n WHERE n.graph_id" DC_EQUALS "%d";

typedef struct Reader
{
	DcNodeFinder finder;
	DcEarlierRun result;

	DcNodeList sides[2]; /* of the community that is being read */
	DcNodeList numbers;	 /* of the communities so far, that one included */
	DcNodeList losses;	 /* for each of those, how many fans have left the graph */
	DcCommunities *by_number;

	const DcDigests *digests;
	int32 graph_id;
	int64 detection; /* of the earlier run; 0 if it was cut short */
} Reader;

/* Ids that print alike are found as one node. */
static void
end_community(Reader *reader)
{
	DcNodeList *sides = reader->sides;

	if (reader->by_number->count == reader->numbers.count)
		return;
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		if (sides[side].count > 0)
			sides[side].count =
				dc_sort_distinct(sides[side].items, sides[side].count, sides[side].items);
	dc_communities_add(reader->by_number, dc_list_span(&sides[DC_FANS]),
					   dc_list_span(&sides[DC_CENTERS]));
	sides[DC_FANS].count = sides[DC_CENTERS].count = 0;
}

static void
receive_member(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	DcNodeList *numbers = &reader->numbers;
	const uint32 number = DatumGetInt32(values[0]);
	const bool is_center = DatumGetBool(values[1]);
	const DcNode node =
		dc_find_printed(&reader->finder, is_center && reader->finder.graph->two_mode,
						dc_text_bytes(values[2]));

	if (numbers->count == 0 || numbers->items[numbers->count - 1] != number)
	{
		end_community(reader);
		dc_list_push(numbers, number);
		dc_list_push(&reader->losses, 0);
	}
	if (node != DC_NO_NODE)
		dc_list_push(&reader->sides[is_center ? DC_CENTERS : DC_FANS], node);
	else if (!is_center)
		reader->losses.items[numbers->count - 1]++;
}

static void
receive_number(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcCommunities *set = reader->by_number;
	DcEarlierRun *result = &reader->result;
	const uint32 place =
		dc_span_position(dc_list_span(&reader->numbers), DatumGetInt32(values[0]));

	if (place >= set->count || set->items[place].fan_count == 0 ||
		set->has_sides != (set->items[place].center_count > 0))
		return;
	result->lost_fans[result->communities->count] = reader->losses.items[place];
	dc_communities_add(result->communities, dc_community_fans(set, &set->items[place]),
					   dc_community_centers(set, &set->items[place]));
}

static void
read_communities(Reader *reader, int64 run_id, bool has_sides)
{
	reader->by_number = dc_communities_create(has_sides);
	dc_scan_stored(psprintf(members_query, (long long) run_id), receive_member, reader);
	end_community(reader);

	reader->result.communities = dc_communities_create(has_sides);
	reader->result.lost_fans = dc_new(uint32, reader->by_number->count);
	dc_scan_stored(psprintf(order_query, (long long) run_id), receive_number, reader);

	dc_list_free(&reader->sides[DC_FANS]);
	dc_list_free(&reader->sides[DC_CENTERS]);
	dc_list_free(&reader->numbers);
	dc_list_free(&reader->losses);
	dc_communities_free(reader->by_number);
}

static void
receive_run(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;

	reader->graph_id = DatumGetInt32(values[0]);
	reader->detection = DatumGetInt64(values[1]);
}

/* "stored" is a digest, followed by the detection since which the node has had it. */
static bool
has_lasted(const Reader *reader, const Datum *stored, uint32 digest)
{
	return DatumGetUInt32(stored[0]) == digest &&
		   DatumGetInt32(stored[1]) <= reader->detection;
}

static void
receive_node(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcDigests *digests = reader->digests;
	const uint32 node_count = reader->finder.graph->node_count;
	const DcNode node = dc_find_printed(&reader->finder, DatumGetBool(values[1]),
										dc_text_bytes(values[0]));

	if (node == DC_NO_NODE || !has_lasted(reader, &values[2], digests->links[node]) ||
		(digests->times != NULL && !has_lasted(reader, &values[4], digests->times[node])))
		return;
	if (reader->result.changed == NULL)
	{
		reader->result.changed = dc_bitset_new(node_count);
		for (DcNode other = 0; other < node_count; other++)
			dc_bitset_add(reader->result.changed, other);
	}
	dc_bitset_remove(reader->result.changed, node);
}

DcEarlierRun
dc_earlier_run(DcCall *call, const DcGraph *graph, bool has_sides)
{
	Reader reader = {0};

	/* Even a first run needs them now, since a detector may use up the timeline. */
	if (call->needs_whole_graph)
		reader.digests = call->digests = dc_digests(graph);
	if (call->earlier_run == 0)
		return reader.result;

	dc_phase("reading the last run", 0);
	reader.finder = dc_node_finder(graph);
	read_communities(&reader, call->earlier_run, has_sides);
	dc_scan_stored(psprintf(run_query, (long long) call->earlier_run), receive_run,
				   &reader);
	if (reader.detection > 0)
		dc_scan_stored(psprintf(nodes_query, reader.graph_id), receive_node, &reader);
	dc_node_finder_free(&reader.finder);
	return reader.result;
}
