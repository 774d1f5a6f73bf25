/*
 * earlier_run.c
 *	  Reads the stored communities from which a detection starts.
 *
 * This runs as the graph's owner, who may read the graph's runs.  Members are found by
 * their printed ids and never parsed, because the type of the ids may have changed since.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "read/find_node.h"
#include "read/sql/scan.h"
#include "store/earlier_run.h"
#include "support/progress.h"
#include "support/sort.h"

/* The search path is the graph's, so operators are qualified too. */
#define EQUALS " OPERATOR(pg_catalog.=) "

static const char members_query[] =
	"SELECT m.community, m.role" EQUALS "'center', m.node "
	"FROM densecomm._members AS m WHERE m.run_id" EQUALS "%lld ORDER BY m.community";

static const char order_query[] =
	"SELECT c.community FROM densecomm._communities AS c "
	"WHERE c.run_id" EQUALS "%lld ORDER BY c.density DESC, c.community";

typedef struct Reader
{
	const DcGraph *graph;

	/* By mode: the ids' indexes in bytewise order, if they are not in that order. */
	uint32 *orders[2];
	DcNodeList sides[2]; /* of the community that is being read */
	DcNodeList numbers;	 /* of the communities so far, that one included */
	DcCommunities *by_number;
	DcCommunities *by_density;
} Reader;

static int
compare_printed(const void *a, const void *b, void *ids)
{
	return dc_compare_bytes(dc_ids_text(ids, *(const uint32 *) a),
							dc_ids_text(ids, *(const uint32 *) b));
}

static uint32 *
order_printed(const DcIds *ids)
{
	uint32 *order = dc_new(uint32, ids->count);

	for (uint32 i = 0; i < ids->count; i++)
		order[i] = i;
	qsort_interruptible(order, ids->count, sizeof(uint32), compare_printed,
						unconstify(DcIds *, ids));
	return order;
}

static DcNode
find_in_order(const DcIds *ids, const uint32 *order, DcBytes id)
{
	uint32 low = 0;
	uint32 high = ids->count;

	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;
		const int comparison = dc_compare_bytes(dc_ids_text(ids, order[middle]), id);

		if (comparison == 0)
			return order[middle];
		if (comparison < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return DC_NO_NODE;
}

static DcNode
find_member(const Reader *reader, int side, const char *id)
{
	const int mode = reader->graph->two_mode ? side : DC_SOURCE;
	const DcIds *ids = &reader->graph->ids[mode];
	DcNode node = DC_NO_NODE;
	int64 integer;

	if (reader->orders[mode] != NULL)
		node = find_in_order(ids, reader->orders[mode], dc_bytes_of(id));
	else if (ids->integers == NULL)
		node = dc_ids_find_text(ids, dc_bytes_of(id));
	else if (dc_parse_integer_id(id, &integer))
		node = dc_ids_find_integer(ids, integer);
	return node != DC_NO_NODE && mode == DC_TARGET
			   ? reader->graph->ids[DC_SOURCE].count + node
			   : node;
}

/* Two text ids, such as 7 and 07, can have become one integer. */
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
	const int side = DatumGetBool(values[1]) ? DC_CENTERS : DC_FANS;
	const DcNode node = find_member(reader, side, TextDatumGetCString(values[2]));

	if (numbers->count == 0 || numbers->items[numbers->count - 1] != number)
	{
		end_community(reader);
		dc_list_push(numbers, number);
	}
	if (node != DC_NO_NODE)
		dc_list_push(&reader->sides[side], node);
}

static void
receive_number(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcCommunities *set = reader->by_number;
	const uint32 place =
		dc_span_position(dc_list_span(&reader->numbers), DatumGetInt32(values[0]));

	if (place < set->count && set->items[place].fan_count > 0 &&
		set->has_sides == (set->items[place].center_count > 0))
		dc_communities_add(reader->by_density, dc_community_fans(set, &set->items[place]),
						   dc_community_centers(set, &set->items[place]));
}

DcCommunities *
dc_earlier_communities(const DcCall *call, const DcGraph *graph, bool has_sides)
{
	Reader reader = {.graph = graph};

	if (call->earlier_run == 0)
		return NULL;
	dc_phase("reading the last run", 0);
	reader.by_number = dc_communities_create(has_sides);
	reader.by_density = dc_communities_create(has_sides);
	for (int mode = DC_SOURCE; mode <= (graph->two_mode ? DC_TARGET : DC_SOURCE); mode++)
		if (call->source->types[mode].kind == DC_ID_OTHER)
			reader.orders[mode] = order_printed(&graph->ids[mode]);

	dc_scan(psprintf(members_query, (long long) call->earlier_run), receive_member,
			&reader);
	end_community(&reader);
	dc_scan(psprintf(order_query, (long long) call->earlier_run), receive_number,
			&reader);

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(reader.orders[side]);
		dc_list_free(&reader.sides[side]);
	}
	dc_list_free(&reader.numbers);
	dc_communities_free(reader.by_number);
	return reader.by_density;
}
