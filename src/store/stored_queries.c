/*
 * stored_queries.c
 *	  Checks a graph's "edges" and "nodes", and reads the latter.
 */
#include "postgres.h"

#include "nodes/params.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "read/edge_source.h"
#include "read/sql/scan.h"
#include "store/node_table.h"

#define NODE_COLUMNS 5

typedef struct NodeRequest
{
	DcCall *call;
	const DcStoredGraph *graph;
} NodeRequest;

/* Selects the node, the texts and the side, for the ids in the array $1 unless it is
 * NULL. */
static char *
node_query(const DcStoredGraph *graph, bool with_body)
{
	const DcNodeTable table = dc_open_node_table(graph);

	return psprintf(
		"SELECT %s, %s, %s, %s, %s FROM %s WHERE $1 IS NULL OR %s OPERATOR(pg_catalog.=) ANY ($1)",
		table.id, dc_node_text(&table, "url"), dc_node_text(&table, "title"),
		with_body ? dc_node_text(&table, "body") : "NULL::pg_catalog.text", table.side,
		table.relation->from, table.id);
}

static void
check_queries(void *argument)
{
	const NodeRequest *request = argument;

	/* Each detection chooses its own modes, so the ends may have different types here. */
	const DcEdgeSource *source = dc_edge_source_open(request->graph->edges, true, false);

	if (request->graph->nodes != NULL)
		dc_open_node_table(request->graph);
	for (int i = 0; i < source->relation->columns->natts; i++)
	{
		dc_put_text(request->call, dc_relation_name(source->relation, i));
		if (i == source->columns[DC_SOURCE] || i == source->columns[DC_TARGET])
			dc_put_text(request->call,
						i == source->columns[DC_SOURCE] ? "source" : "target");
		else
			dc_put_null(request->call);
		dc_end_row(request->call);
	}
}

DC_FUNCTION(check_graph)
{
	NodeRequest request = {call, dc_stored_graph(dc_arg_text(call, "graph"))};

	dc_as_owner(request.graph, check_queries, &request);
}

static void
try_query(void *query)
{
	dc_scan(query, dc_ignore_row, NULL);
}

DC_FUNCTION(try_as_owner)
{
	dc_require_elevation("run a query as a graph's owner");
	dc_as_owner(dc_stored_graph(dc_arg_text(call, "graph")), try_query,
				dc_arg_text(call, "query"));
}

static void
emit_node(const Datum *values, const bool *nulls, void *argument)
{
	const NodeRequest *request = argument;
	DcCall *call = request->call;

	for (int i = 0; i < NODE_COLUMNS; i++)
		if (nulls[i])
			dc_put_null(call);
		else
			dc_put_datum(call, PointerGetDatum(PG_DETOAST_DATUM_PACKED(values[i])));
	dc_end_row(call);
}

static void
read_nodes(void *argument)
{
	const NodeRequest *request = argument;
	const char *query =
		node_query(request->graph, dc_arg_bool(request->call, "with_body"));
	const bool all = !dc_arg_given(request->call, "wanted");
	ParamListInfo parameters = makeParamList(1);
	Oid type = TEXTARRAYOID;

	/* As a constant, the array is searched through a hash table. */
	parameters->params[0] = (ParamExternData){
		.value = all ? 0 : dc_arg_datum(request->call, "wanted", "an array"),
		.isnull = all,
		.pflags = PARAM_FLAG_CONST,
		.ptype = type};
	SPI_connect();
	dc_scan_plan(dc_prepare(query, 1, &type, CURSOR_OPT_CUSTOM_PLAN), parameters, 0,
				 emit_node, argument);
	SPI_finish();
}

DC_FUNCTION(read_nodes_with_side)
{
	NodeRequest request = {call, dc_stored_graph(dc_arg_text(call, "graph"))};

	if (request.graph->nodes != NULL)
		dc_as_owner(request.graph, read_nodes, &request);
}
