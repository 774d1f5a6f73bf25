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
#include "store/rights.h"

static const char *const text_columns[] = {"url", "title", "body"};

typedef struct NodeRequest
{
	DcCall *call;
	const DcStoredGraph *graph;
} NodeRequest;

static int
id_column(const DcRelation *relation)
{
	int index = dc_relation_find(relation, "node");

	if (index < 0)
		index = dc_relation_find(relation, "id");
	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"nodes\" has no column \"node\" or \"id\""),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("Pass a query that selects the id AS node.")));
	return index;
}

/* An expression for the id as results print it, which a cast to text need not match. */
static char *
printed_id(const DcRelation *relation)
{
	const int index = id_column(relation);
	Form_pg_attribute column = TupleDescAttr(relation->columns, index);

	return psprintf(dc_id_type(column->atttypid, column->attcollation).kind == DC_ID_OTHER
						? "pg_catalog.concat(%s) COLLATE pg_catalog.\"C\""
						: "%s::pg_catalog.text COLLATE pg_catalog.\"C\"",
					dc_relation_column(relation, index));
}

/*
 * Selects the node, the text columns and the side, for the ids in the array $1 unless it
 * is NULL.  A NULL in the column "side" becomes 'either', so that a NULL in the result
 * can mean that there is no such column.
 */
static char *
node_query(const char *nodes, bool with_body)
{
	const DcRelation *relation = dc_relation_open("nodes", nodes);
	const char *id = printed_id(relation);
	const int side = dc_relation_find(relation, "side");
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s", id);
	for (Size i = 0; i < lengthof(text_columns); i++)
	{
		bool wanted = with_body || strcmp(text_columns[i], "body") != 0;
		int index = wanted ? dc_relation_find(relation, text_columns[i]) : -1;

		appendStringInfo(&query, ", %s::pg_catalog.text",
						 index < 0 ? "NULL" : dc_relation_column(relation, index));
	}
	if (side < 0)
		appendStringInfoString(&query, ", NULL::pg_catalog.text");
	else
		appendStringInfo(&query, ", coalesce(%s::pg_catalog.text, 'either')",
						 dc_relation_column(relation, side));
	appendStringInfo(&query,
					 " FROM %s WHERE $1 IS NULL OR %s OPERATOR(pg_catalog.=) ANY ($1)",
					 relation->from, id);
	return query.data;
}

static void
check_queries(void *argument)
{
	const DcStoredGraph *graph = argument;

	/* Each detection chooses its own modes, so the ends may have different types here. */
	dc_edge_source_open(graph->edges, true, false);
	if (graph->nodes != NULL)
		node_query(graph->nodes, true);
}

DC_FUNCTION(check_graph)
{
	DcStoredGraph *graph = dc_stored_graph(dc_arg_text(call, "graph"));

	dc_as_owner(graph, check_queries, graph);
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

	for (Size i = 0; i < lengthof(text_columns) + 2; i++)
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
		node_query(request->graph->nodes, dc_arg_bool(request->call, "with_body"));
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
