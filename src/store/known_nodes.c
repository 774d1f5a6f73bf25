/*
 * known_nodes.c
 *	  Keeps the ids of a graph's nodes, each once and with a number.
 *
 * An id is text of any length, and it is costly to index.  So it is stored once for all
 * of a graph's runs, and everything else refers to its number.  Its row never changes,
 * and stays while the node is in the graph or is a member in a kept run.  New nodes take
 * the lowest free numbers.
 *
 * The row also has the node's mode and its id as an integer.  If either changes, because
 * the edges are read in another way, the node gets a new row, and earlier runs keep the
 * old one.  The node is still the old row's "namesake", so that lineages go on.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "read/sql/id_type.h"
#include "store/known_nodes.h"
#include "store/transient.h"
#include "support/progress.h"

/* A B-tree takes 2,700 bytes, and a restore into another encoding can triple the length.
 */
#define MAX_SHORT_ID_BYTES 800

static const char select_nodes[] =
	"SELECT n.number, n.second_mode, n.node, n.node_id "
	"FROM densecomm._known_nodes AS n WHERE n.graph_id" DC_EQUALS "%d";

static const DcColumn new_columns[] = {{"node_id", INT8OID},
									   {"graph_id", INT4OID},
									   {"number", INT4OID},
									   {"block", INT4OID},
									   {"second_mode", BOOLOID},
									   {"node", TEXTOID},
									   {0}};

static const DcColumn absent_columns[] = {{"number", INT4OID}, {0}};

/* $1 is the graph.  The LIMITs leave the planner no other way than through the keys. */
static const char delete_unused[] =
	"DELETE FROM densecomm._known_nodes AS n USING given AS g, LATERAL ("
	" SELECT tableoid, ctid FROM densecomm._known_nodes"
	" WHERE (graph_id, number) = ($1, g.number) AND NOT EXISTS ("
	"  SELECT FROM densecomm._spans WHERE (graph_id, number) = ($1, g.number)) LIMIT 1) AS unused "
	"WHERE (n.tableoid, n.ctid) = (unused.tableoid, unused.ctid)";

static void
set_namesake(DcKnownNodes *known, uint32 number, DcNode node)
{
	while (known->namesakes.count <= number)
		dc_list_push(&known->namesakes, DC_NO_NODE);
	known->namesakes.items[number] = node;
}

static void
receive_node(const Datum *values, const bool *nulls, void *argument)
{
	DcKnownNodes *known = argument;
	const uint32 number = DatumGetUInt32(values[0]);
	const bool second_mode = DatumGetBool(values[1]);
	const DcBytes id = dc_text_bytes(values[2]);
	DcNode node = dc_find_printed(&known->finder, second_mode, id);
	int64 node_id;

	/* An id that prints as before has the same node_id, if it still has one. */
	if (node == DC_NO_NODE)
		node = dc_find_printed(&known->finder, !second_mode, id);
	else if (known->numbers[node] == DC_NO_NODE &&
			 nulls[3] != dc_graph_integer_id(known->finder.graph, node,
											 known->has_sided_ids, &node_id))
		known->numbers[node] = number;
	set_namesake(known, number, node != DC_NO_NODE ? node : known->namesake_count++);
}

DcKnownNodes
dc_read_known_nodes(int32 graph_id, const DcGraph *graph, bool has_sided_ids)
{
	DcKnownNodes known = {.graph_id = graph_id,
						  .has_sided_ids = has_sided_ids,
						  .finder = dc_node_finder(graph),
						  .numbers = dc_new(uint32, graph->node_count),
						  .namesake_count = graph->node_count};

	StaticAssertStmt(DC_NO_NODE == PG_UINT32_MAX, "all its bytes must be alike");
	dc_fill(known.numbers, 0xFF, graph->node_count * sizeof(uint32));
	known.finder.claims = known.numbers;
	dc_scan_stored(psprintf(select_nodes, graph_id), receive_node, &known);
	known.finder.claims = NULL;
	return known;
}

static void
insert_new_nodes(DcKnownNodes *known)
{
	const DcGraph *graph = known->finder.graph;
	DcTransient short_ids = dc_transient(new_columns, known->has_sided_ids);
	DcTransient long_ids = dc_transient(new_columns, known->has_sided_ids);
	uint32 number = 0;

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		char digits[MAXINT8LEN + 1];
		DcBytes id;
		DcCall *writer;

		dc_poll_index(node);
		if (known->numbers[node] != DC_NO_NODE)
			continue;
		while (number < known->namesakes.count &&
			   known->namesakes.items[number] != DC_NO_NODE)
			number++;
		if (number >= PG_INT32_MAX)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("the stored runs of a graph have too many nodes")));
		known->numbers[node] = number;
		set_namesake(known, number, node);

		id = dc_graph_printed_id(graph, node, digits);
		writer = id.length > MAX_SHORT_ID_BYTES ? &long_ids.writer : &short_ids.writer;
		dc_put_node_id(writer, graph, node);
		dc_put_int(writer, known->graph_id);
		dc_put_int(writer, number);
		dc_put_int(writer, number / DC_BLOCK_NODES);
		dc_put_bool(writer, dc_is_second_mode(graph, node));
		dc_put_bytes(writer, id);
		dc_end_row(writer);
	}
	dc_insert_transient(&short_ids, "_known_nodes", NULL);
	dc_insert_transient(&long_ids, "_long_nodes", NULL);
}

/* A number that this run frees is not used before the next, when its figures are gone. */
void
dc_save_known_nodes(DcKnownNodes *known)
{
	DcTransient absent = dc_transient(absent_columns, false);

	for (uint32 number = 0; number < known->namesakes.count; number++)
	{
		dc_poll_index(number);
		if (known->namesakes.items[number] == DC_NO_NODE ||
			dc_numbered_node(known, number) != DC_NO_NODE)
			continue;
		dc_put_int(&absent.writer, number);
		dc_end_row(&absent.writer);
	}
	dc_save_transient(&absent, delete_unused, known->graph_id);
	insert_new_nodes(known);
}
