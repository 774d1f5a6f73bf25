/*
 * link_details.c
 *	  The anchors, times and nofollow marks of links, for a graph whose nodes were merged.
 *
 * The fast loaders carry only the ends and a weight.  So these columns come from a second
 * reading, which keeps just the rows whose edge has survived, and is not made at all if
 * there are no such columns.
 */
#include "postgres.h"

#include "utils/date.h"
#include "utils/timestamp.h"

#include "graph/build/dictionary.h"
#include "read/end_columns.h"
#include "read/find_node.h"
#include "read/link_details.h"
#include "read/sql/scan.h"
#include "support/progress.h"

enum
{
	ANCHOR = 2,
	AT,
	NOFOLLOW
};

typedef struct Reader
{
	const DcEdgeSource *source;
	const DcGraph *pages;
	const DcNode *node_of;
	const DcGraph *merged;
	DcTimeColumn time;
	DcDictionary *anchors;
	DcLinkDetails details;
	Size capacity;
} Reader;

static int
find_beside_ends(const DcEdgeSource *source, const char *name)
{
	const int index = dc_relation_find(source->relation, name);

	return index == source->columns[DC_SOURCE] || index == source->columns[DC_TARGET]
			   ? -1
			   : index;
}

/* An expression that is never NULL, or NULL if no column marks links. */
static char *
nofollow_expression(const DcEdgeSource *source)
{
	const int mark = find_beside_ends(source, "nofollow");
	const int index = mark >= 0 ? mark : find_beside_ends(source, "rel");
	const char *column = index < 0 ? NULL : dc_relation_column(source->relation, index);

	if (column == NULL)
		return NULL;
	if (TupleDescAttr(source->relation->columns, index)->atttypid == BOOLOID)
		return psprintf("(%s IS TRUE)", column);
	return psprintf(
		"((%s::pg_catalog.text COLLATE pg_catalog.\"C\" OPERATOR(pg_catalog.~*) "
		"'%s[[:<:]](nofollow|ugc|sponsored)[[:>:]]') IS TRUE)",
		column, mark >= 0 ? "^(t|true|yes|1)$|" : "");
}

DcEdgeSource *
dc_followed_links(const DcEdgeSource *source)
{
	const char *nofollow = nofollow_expression(source);

	if (nofollow == NULL)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("argument \"edges\" has no column \"nofollow\" or \"rel\""),
			 errdetail("Its columns are: %s.",
					   dc_relation_list_columns(source->relation)),
			 errhint("Select one AS nofollow, or leave out keep_nofollow => false.")));
	return dc_edge_source_open(
		psprintf("SELECT %s AS source, %s AS target%s FROM %s WHERE NOT %s",
				 dc_end_column(source, DC_SOURCE), dc_end_column(source, DC_TARGET),
				 dc_describing_columns(source->relation, source->columns),
				 source->relation->from, nofollow),
		false, source->weighted);
}

static DcNode
merged_node(const Reader *reader, int end, Datum value)
{
	const DcIdType *type = &reader->source->types[end];
	const DcNode page =
		type->kind == DC_ID_OTHER
			? dc_find_node(reader->source, reader->pages, end,
						   dc_print_value(type, value))
			: dc_ids_find(&reader->pages->ids[DC_SOURCE], dc_id_of(type, value));

	return page == DC_NO_NODE ? DC_NO_NODE : reader->node_of[page];
}

static void
read_row(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	DcLinkDetails *details = &reader->details;
	DcNode ends[2];
	DcSpan targets;
	uint32 place;
	DcBytes anchor;

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (nulls[end] ||
			(ends[end] = merged_node(reader, end, values[end])) == DC_NO_NODE)
			return;
	targets = dc_neighbors(&reader->merged->out, ends[DC_SOURCE]);
	place = dc_span_position(targets, ends[DC_TARGET]);
	if (place == targets.count || targets.items[place] != ends[DC_TARGET])
		return;

	anchor = nulls[ANCHOR] ? dc_bytes_of("") : dc_text_bytes(values[ANCHOR]);
	dc_reserve(details->items, reader->capacity, details->count + 1);
	details->items[details->count++] = (DcLinkDetail){
		.edge = reader->merged->out.offsets[ends[DC_SOURCE]] + place,
		.at = nulls[AT] || !dc_is_finite_time(&reader->time, values[AT])
				  ? DC_NO_TIME
				  : dc_read_time(&reader->time, values[AT], false),
		.anchor =
			anchor.length > 0 ? dc_dictionary_add(reader->anchors, anchor) : DC_NO_NODE,
		.nofollow = DatumGetBool(values[NOFOLLOW])};
}

static bool
is_same_row(const DcLinkDetail *a, const DcLinkDetail *b, bool each_time)
{
	return a->edge == b->edge && (!each_time || a->at == b->at);
}

static int
compare_details(const void *left, const void *right, void *each_time)
{
	const DcLinkDetail *a = left;
	const DcLinkDetail *b = right;

	if (a->edge != b->edge)
		return a->edge < b->edge ? -1 : 1;
	if (*(bool *) each_time && a->at != b->at)
		return a->at < b->at ? -1 : 1;
	return (a->anchor > b->anchor) - (a->anchor < b->anchor);
}

/* Of equally common anchors, the one that sorts first wins. */
static void
summarize(DcLinkDetails *details, bool each_time)
{
	DcLinkDetail *items = details->items;
	Size kept = 0;
	Size next;

	qsort_interruptible(items, details->count, sizeof(DcLinkDetail), compare_details,
						&each_time);
	for (Size first = 0; first < details->count; first = next)
	{
		DcLinkDetail sum = items[first];
		Size longest = 0;
		Size run = 0;

		for (next = first;
			 next < details->count && is_same_row(&items[next], &sum, each_time); next++)
		{
			run = next > first && items[next].anchor == items[next - 1].anchor ? run + 1
																			   : 1;
			if (run > longest && items[next].anchor != DC_NO_NODE)
			{
				longest = run;
				sum.anchor = items[next].anchor;
			}
			sum.at = Min(sum.at, items[next].at);
			sum.nofollow &= items[next].nofollow;
			dc_poll_index(next);
		}
		items[kept++] = sum;
	}
	details->count = kept;
}

DcLinkDetails
dc_read_link_details(const DcEdgeSource *source, const DcGraph *pages,
					 const DcNode *node_of, const DcGraph *merged, bool each_time)
{
	const DcRelation *relation = source->relation;
	const int anchor = find_beside_ends(source, "anchor");
	const char *nofollow = nofollow_expression(source);
	const bool has_times = each_time || dc_has_time_column(relation, source->columns);
	Reader reader = {source, pages, node_of, merged,
					 .details.has_nofollow = nofollow != NULL};
	DcLinkDetails *details = &reader.details;
	uint32 *ranks;

	if (anchor < 0 && nofollow == NULL && !has_times)
		return *details;
	if (has_times)
		reader.time = dc_find_time_column(relation, source->columns);
	reader.anchors = dc_dictionary_create();

	dc_phase("reading anchors and times", 0);
	dc_scan(psprintf("SELECT %s, %s, %s::pg_catalog.text, %s, %s FROM %s",
					 dc_end_column(source, DC_SOURCE), dc_end_column(source, DC_TARGET),
					 anchor >= 0 ? dc_relation_column(relation, anchor) : "NULL",
					 has_times ? reader.time.expression : "NULL",
					 nofollow != NULL ? nofollow : "false", relation->from),
			read_row, &reader);

	ranks = dc_dictionary_finish(reader.anchors, &details->anchors);
	for (Size i = 0; i < details->count; i++)
	{
		DcLinkDetail *item = &details->items[i];

		if (item->anchor != DC_NO_NODE)
			item->anchor = ranks[item->anchor];
		if (item->at != DC_NO_TIME)
			item->at = dc_final_time(&reader.time, item->at);
		dc_poll_index(i);
	}
	summarize(details, each_time);
	return *details;
}
