/*
 * reading_sample.c
 *	  Decides modes and direction for a detector that does not load the whole graph.
 *
 * The edges that such a detector keeps are no fair sample.  So we choose ids by their
 * hashes, and load the edges among those.  That part has the whole graph's shares of
 * mutual edges and of cycles, and goes through the same rule (read/reading.c).  Shards
 * apply the filter themselves, and send only that part.
 */
#include "postgres.h"

#include <math.h>

#include "read/passes/id_filter.h"
#include "read/passes/reading_sample.h"
#include "read/reading.h"
#include "read/shards/by_source.h"
#include "read/sql/scan.h"
#include "support/attempt.h"

/* The ids are dealt into this many groups.  A sixteenth of them has 1 edge in 256. */
#define GROUPS 256
#define FIRST_GROUPS 16

#define WANTED_EDGES 32768

/* A generous figure for what loading takes, if each edge has two new ids. */
#define BYTES_PER_EDGE 128

/* Room for the ends of the few edges that run against an order. */
#define STRAY_IDS 4096

/* The edges among the ids that pass a filter. */
typedef struct Part
{
	DcEdgeSource *source;
	uint8 *filter;
	Size bytes;
	DcGraph *graph;
} Part;

static void
load_part(void *argument)
{
	Part *part = argument;
	DcGrouping grouping = dc_pack_all(part->source);

	grouping.where =
		psprintf("%s AND %s",
				 dc_filter_condition(part->source, DC_SOURCE, part->filter, part->bytes),
				 dc_filter_condition(part->source, DC_TARGET, part->filter, part->bytes));
	part->graph = dc_load_grouped(part->source, &grouping, DC_OUT);
}

/* Returns NULL if they do not fit in memory.  A single group has to. */
static DcGraph *
load_groups(DcEdgeSource *source, int groups)
{
	uint8 filter[GROUPS * DC_FILTER_GROUP_BYTES] = {0};
	Part part = {source, filter, sizeof(filter), NULL};

	memset(filter, 0xFF, (Size) groups * DC_FILTER_GROUP_BYTES);
	if (groups == 1)
		load_part(&part);
	else
		dc_attempt(load_part, &part);
	return part.graph;
}

static DcGraph *
draw_sample(DcEdgeSource *source)
{
	const double wanted =
		Min(WANTED_EDGES, (double) dc_memory_available() / BYTES_PER_EDGE);
	int groups = FIRST_GROUPS;
	DcGraph *sample;
	DcGraph *larger;

	while ((sample = load_groups(source, groups)) == NULL)
		groups /= 4;
	if ((double) sample->edge_count >= wanted / 8)
		return sample;

	larger = load_groups(
		source,
		(int) Min(GROUPS, groups * sqrt(wanted / (double) (sample->edge_count + 1))));
	if (larger == NULL)
		return sample;
	dc_graph_free(sample);
	return larger;
}

static void
add_ends(const Datum *values, const bool *nulls, void *argument)
{
	Part *part = argument;

	if (part->filter == NULL)
		part->filter = dc_new_zero(uint8, part->bytes);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		dc_filter_add(part->filter, part->bytes,
					  dc_id_hash(dc_id_of(&part->source->types[end], values[end])));
}

static char *
sort_key(const DcEdgeSource *source, int end, int order)
{
	char *column = dc_end_column(source, end);

	if (source->types[end].kind != DC_ID_TEXT)
		return column;
	column = psprintf("%s::pg_catalog.text COLLATE pg_catalog.\"C\"", column);
	return order & DC_SHORTER_FIRST
			   ? psprintf("(pg_catalog.octet_length(%s), %s)", column, column)
			   : column;
}

/* One edge against the order can show a direction, and a sample may miss it. */
static bool
all_follow_order(DcEdgeSource *source, int order)
{
	Part strays = {.source = source, .bytes = dc_filter_bytes(STRAY_IDS)};
	bool follow;

	dc_scan_relation(
		source->relation,
		psprintf("SELECT %s, %s FROM %s WHERE %s OPERATOR(pg_catalog.%s) %s",
				 dc_end_column(source, DC_SOURCE), dc_end_column(source, DC_TARGET),
				 source->relation->from, sort_key(source, DC_SOURCE, order),
				 order & DC_DESCENDING ? "<" : ">", sort_key(source, DC_TARGET, order)),
		add_ends, &strays);
	if (strays.filter == NULL)
		return true;
	follow = dc_attempt(load_part, &strays) && dc_follows_order(strays.graph, order);
	dc_free(strays.filter);
	if (strays.graph != NULL)
		dc_graph_free(strays.graph);
	return follow;
}

static bool
all_follow_some_order(DcEdgeSource *source, const DcGraph *sample)
{
	for (int order = 0; order < DC_ORDERS; order++)
		if (dc_follows_order(sample, order) && all_follow_order(source, order))
			return true;
	return false;
}

bool
dc_decide_from_sample(DcCall *call, DcEdgeSource *source)
{
	const DcReading *reading = &call->source->reading;
	DcGraph *sample;
	bool lacks_edges = false;

	/* An attempt that ran out of memory may have decided already. */
	source->two_mode = call->source->two_mode;
	if (source->two_mode ? reading->modes_are_known
						 : reading->direction_is_known && reading->directed)
		return false;

	sample = draw_sample(source);
	if (dc_check_named_modes(call, sample))
		source->two_mode = false;
	if (!source->two_mode)
	{
		DcListing listing = dc_judge_listing(sample);

		if (listing == DC_LISTED_IN_ORDER && !all_follow_some_order(source, sample))
			listing = DC_LISTED_WITH_DIRECTION;
		dc_decide_direction(call, listing);
		lacks_edges = !reading->directed &&
					  (listing != DC_LISTED_BOTH_WAYS || !dc_graph_is_mutual(sample));
	}
	dc_graph_free(sample);
	return lacks_edges;
}
