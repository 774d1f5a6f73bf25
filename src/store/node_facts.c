/*
 * node_facts.c
 *	  Reads what the node data and earlier verdicts say of a run's nodes.
 *
 * One scan of "nodes" usually gives everything.  If all its columns might not fit in
 * memory at once, they are read in batches, with a scan for each.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/lsyscache.h"

#include "read/sql/id_type.h"
#include "store/node_facts.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "triage/marks.h"

/* A generous figure for one node's value in one column, if all values differ. */
#define BYTES_PER_VALUE 256

/* The columns of a scan.  The batch's follow. */
enum
{
	ID,
	SIDE,
	URL,
	KNOWN,
	FIRST_TRAIT
};

/* How to read a column, or its elements if it is an array. */
typedef struct ValueType
{
	Oid type;
	bool is_array;
	FmgrInfo output;
} ValueType;

typedef struct NodeScan
{
	DcNodeFacts *facts;
	bool is_first;
	ValueType *types; /* by attribute */
} NodeScan;

static bool
is_word(DcBytes text, const char *word)
{
	return text.length == strlen(word) &&
		   pg_strncasecmp(text.data, word, text.length) == 0;
}

/* Returns false unless values of the type are numbers or times. */
static bool
find_position(Oid type, Datum value, const char *printed, double *position)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
		case FLOAT4OID:
		case FLOAT8OID:
		case NUMERICOID:
			*position = strtod(printed, NULL);
			return true;
		case DATEOID:
			*position = DatumGetDateADT(value);
			return true;
		case TIMEOID:
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			*position = (double) DatumGetInt64(value);
			return true;
		default:
			return false;
	}
}

static void
give_value(DcAttribute *attribute, ValueType *type, Datum value, DcSpan nodes)
{
	const char *printed = OutputFunctionCall(&type->output, value);
	double position = 0;
	uint32 number;

	attribute->is_ordered = find_position(type->type, value, printed, &position);
	number = dc_attribute_number(attribute, dc_bytes_of(printed), position);
	for (uint32 i = 0; i < nodes.count; i++)
		dc_attribute_give(attribute, nodes.items[i], number);
	dc_poll(32);
}

static void
give_values(DcAttribute *attribute, ValueType *type, Datum value, DcSpan nodes)
{
	ArrayIterator elements;
	bool is_null;

	if (!type->is_array)
	{
		give_value(attribute, type, value, nodes);
		return;
	}
	elements = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
	while (array_iterate(elements, &value, &is_null))
		if (!is_null)
			give_value(attribute, type, value, nodes);
}

static uint8
parse_known(DcBytes known)
{
	if (is_word(known, "bad"))
		return DC_KNOWN_BAD;
	if (is_word(known, "good"))
		return DC_KNOWN_GOOD;
	if (known.length > 0)
		ereport(
			ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("column \"known\" of \"nodes\" must be 'bad', 'good' or NULL"),
			 errdetail("It is %s.",
					   quote_literal_cstr(pnstrdup(known.data, known.length))),
			 errhint("Translate it with CASE in the graph's \"nodes\", or rename it.")));
	return 0;
}

static bool
row_describes(const DcNodeFacts *facts, DcBytes side, int mode)
{
	if (!facts->finder.graph->two_mode)
		return mode == DC_SOURCE;
	if (is_word(side, "source") || is_word(side, "target"))
		return is_word(side, "target") == (mode == DC_TARGET);
	return is_word(side, "either") || facts->describes[mode];
}

static void
read_row(const Datum *values, const bool *nulls, void *argument)
{
	const NodeScan *scan = argument;
	DcNodeFacts *facts = scan->facts;
	const DcBytes side = nulls[SIDE] ? (DcBytes){0} : dc_text_bytes(values[SIDE]);
	DcNode found[2];
	DcSpan nodes = {found, 0};

	for (int mode = DC_SOURCE; !nulls[ID] && mode <= DC_TARGET; mode++)
		if (row_describes(facts, side, mode))
		{
			found[nodes.count] =
				dc_find_printed(&facts->finder, mode, dc_text_bytes(values[ID]));
			nodes.count += found[nodes.count] != DC_NO_NODE;
		}
	for (uint32 i = 0; scan->is_first && i < nodes.count; i++)
	{
		facts->marks[found[i]] |=
			DC_LISTED | (nulls[KNOWN] ? 0 : parse_known(dc_text_bytes(values[KNOWN])));
		dc_bitset_add(facts->listed, found[i]);
		if (!nulls[URL])
			dc_addresses_give(&facts->addresses, found[i], dc_text_bytes(values[URL]));
	}
	for (int i = 0; nodes.count > 0 && i < facts->batch_size; i++)
		if (!nulls[FIRST_TRAIT + i])
			give_values(&facts->attributes[i], &scan->types[i], values[FIRST_TRAIT + i],
						nodes);
}

static ValueType
value_type(Oid column_type)
{
	const Oid element = get_base_element_type(column_type);
	ValueType type = {.type = getBaseType(OidIsValid(element) ? element : column_type),
					  .is_array = OidIsValid(element)};
	Oid output;
	bool is_varlena;

	getTypeOutputInfo(type.type, &output, &is_varlena);
	fmgr_info(output, &type.output);
	return type;
}

static void
scan_batch(void *argument)
{
	DcNodeFacts *facts = argument;
	const DcNodeTable *table = &facts->table;
	const DcRelation *relation = table->relation;
	const Size fitting =
		dc_memory_available() / BYTES_PER_VALUE / Max(facts->finder.graph->node_count, 1);
	NodeScan scan = {facts, facts->next_column == 0,
					 palloc(relation->columns->natts * sizeof(ValueType))};
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s, %s, %s, %s", table->id, table->side,
					 dc_node_text(table, "url"), dc_node_text(table, "known"));
	for (facts->batch_size = 0; facts->next_column < relation->columns->natts;
		 facts->next_column++)
	{
		const int column = facts->next_column;

		if (!dc_is_trait_column(table, column))
			continue;
		if ((Size) facts->batch_size >= Max(fitting, 1))
			break;
		appendStringInfo(&query, ", %s", dc_relation_column(relation, column));
		scan.types[facts->batch_size] =
			value_type(TupleDescAttr(relation->columns, column)->atttypid);
		facts->attributes[facts->batch_size++] =
			dc_attribute(dc_relation_name(relation, column), facts->listed);
	}
	appendStringInfo(&query, " FROM %s", relation->from);
	dc_phase("reading node data", 0);
	dc_scan(query.data, read_row, &scan);
	for (int i = 0; i < facts->batch_size; i++)
		dc_attribute_finish(&facts->attributes[i], facts->finder.graph->node_count);
}

static void
open_table(void *argument)
{
	DcNodeFacts *facts = argument;

	facts->table = dc_open_node_table(facts->stored);
	for (int column = 0; column < facts->table.relation->columns->natts; column++)
		facts->trait_count += dc_is_trait_column(&facts->table, column);
	facts->attributes = palloc(facts->trait_count * sizeof(DcAttribute));
}

static bool
modes_share_ids(DcNodeFinder *finder)
{
	const DcGraph *graph = finder->graph;
	char digits[MAXINT8LEN + 1];

	for (DcNode node = graph->ids[DC_SOURCE].count; node < graph->node_count; node++)
	{
		if (dc_find_printed(finder, false, dc_graph_printed_id(graph, node, digits)) !=
			DC_NO_NODE)
			return true;
		dc_poll(32);
	}
	return false;
}

static void
read_described_mode(const Datum *values, const bool *nulls, void *facts)
{
	((DcNodeFacts *) facts)->describes[DatumGetBool(values[0])] = true;
}

/*
 * The node data lists the accounts if it leaves out most of the sources.  A list of
 * little but known nodes does not.
 */
static void
mark_outsiders(const DcGraph *graph, uint8 *marks)
{
	const uint32 sources = graph->ids[DC_SOURCE].count;
	uint64 listed = 0;
	uint64 known = 0;

	for (DcNode node = 0; node < sources; node++)
	{
		listed += (marks[node] & DC_LISTED) != 0;
		known += (marks[node] & (DC_KNOWN_BAD | DC_KNOWN_GOOD)) != 0;
		dc_poll_index(node);
	}
	for (DcNode node = 0;
		 2 * listed < sources && 4 * known < 3 * listed && node < sources; node++)
	{
		marks[node] |= marks[node] & DC_LISTED ? 0 : DC_OUTSIDER;
		dc_poll_index(node);
	}
}

static void
read_node_data(DcNodeFacts *facts, int64 run_id)
{
	dc_as_owner(facts->stored, open_table, facts);
	if (!modes_share_ids(&facts->finder))
		facts->describes[DC_SOURCE] = facts->describes[DC_TARGET] = true;
	else if (dc_relation_find(facts->table.relation, "side") < 0)
		dc_scan(psprintf("SELECT unnest(densecomm._guess_modes(%s, %lld))",
						 quote_literal_cstr(facts->stored->name), (long long) run_id),
				read_described_mode, facts);
	dc_as_owner(facts->stored, scan_batch, facts);
	mark_outsiders(facts->finder.graph, facts->marks);
}

/* An id stands in for a missing URL. */
static void
read_ids_as_urls(DcNodeFacts *facts)
{
	const DcGraph *graph = facts->finder.graph;
	const bool are_urls[2] = {dc_are_urls(&graph->ids[DC_SOURCE]),
							  dc_are_urls(&graph->ids[DC_TARGET])};

	for (DcNode node = 0; (are_urls[0] || are_urls[1]) && node < graph->node_count;
		 node++)
		if (are_urls[dc_is_second_mode(graph, node)] &&
			!dc_bitset_has(facts->addresses.located, node))
			dc_addresses_give(&facts->addresses, node, dc_graph_id(graph, node).bytes);
}

/* Takes a row of (node, is of the second mode, is spared). */
static void
read_judged(const Datum *values, const bool *nulls, void *argument)
{
	DcNodeFacts *facts = argument;
	const DcNode node = dc_find_printed(&facts->finder, DatumGetBool(values[1]),
										dc_text_bytes(values[0]));

	if (node != DC_NO_NODE)
		facts->marks[node] |= DatumGetBool(values[2]) ? DC_SPARED : DC_JUDGED_BAD;
}

DcNodeFacts
dc_read_node_facts(const DcStoredGraph *stored, int64 run_id, const DcGraph *graph)
{
	DcNodeFacts facts = {.marks = dc_new_zero(uint8, graph->node_count),
						 .addresses = dc_addresses(graph->node_count),
						 .stored = stored,
						 .listed = dc_bitset_new(graph->node_count),
						 .finder = dc_node_finder(graph)};

	if (stored->nodes != NULL)
		read_node_data(&facts, run_id);
	read_ids_as_urls(&facts);
	dc_addresses_finish(&facts.addresses, graph->node_count);
	dc_scan_stored(
		psprintf("SELECT node, second_mode, spared FROM densecomm._judged_nodes "
				 "WHERE graph_id = %d AND (spared OR involvement >= 0.5)",
				 stored->id),
		read_judged, &facts);
	return facts;
}

bool
dc_read_more_attributes(DcNodeFacts *facts)
{
	for (int i = 0; i < facts->batch_size; i++)
		dc_attribute_free(&facts->attributes[i]);
	facts->batch_size = 0;
	if (facts->stored->nodes == NULL ||
		facts->next_column == facts->table.relation->columns->natts)
		return false;
	dc_as_owner(facts->stored, scan_batch, facts);
	return true;
}
