/*
 * run_edges.c
 *	  What a report reads from a graph's edges, because no run stores it: the names of the
 *	  two ends, and the times of all links to some centers.
 *
 * The edge query is opened and run with the rights of the graph's owner.
 */
#include "postgres.h"

#include "nodes/pg_list.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "graph/build/dictionary.h"
#include "read/edge_source.h"
#include "read/sql/scan.h"
#include "store/rights.h"

typedef struct EdgeRequest
{
	DcCall *call;
	const DcStoredGraph *graph;
	DcEdgeSource *source;
	DcDictionary *wanted;
} EdgeRequest;

static void
emit_end_names(void *argument)
{
	const EdgeRequest *request = argument;
	const DcEdgeSource *source = dc_edge_source_open(request->graph->edges, true, false);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		dc_put_text(request->call,
					dc_relation_name(source->relation, source->columns[end]));
	dc_end_row(request->call);
}

DC_FUNCTION(end_names)
{
	EdgeRequest request = {.call = call,
						   .graph = dc_stored_graph(dc_arg_text(call, "graph"))};

	dc_as_owner(request.graph, emit_end_names, &request);
}

/* Takes a row of (source, target, time). */
static void
emit_link_time(const Datum *values, const bool *nulls, void *argument)
{
	const EdgeRequest *request = argument;
	const DcIdType *type = &request->source->types[DC_TARGET];
	DcBytes target;

	if (nulls[DC_SOURCE] || nulls[DC_TARGET])
		return;
	target = type->kind == DC_ID_TEXT
				 ? dc_id_bytes(type, values[DC_TARGET])
				 : dc_bytes_of(dc_print_value(type, values[DC_TARGET]));
	if (dc_dictionary_find(request->wanted, target) == DC_NO_NODE)
		return;
	dc_put_bytes(request->call, target);
	dc_put_bigint(request->call,
				  dc_read_time(request->source->time, values[2], nulls[2]));
	dc_end_row(request->call);
}

static void
emit_link_times(void *argument)
{
	EdgeRequest *request = argument;

	request->source = dc_edge_source_open(request->graph->edges, true, false);
	dc_edge_source_read_times(request->source);
	dc_scan(request->source->query, emit_link_time, request);
}

DC_FUNCTION(link_times)
{
	EdgeRequest request = {.call = call,
						   .graph = dc_stored_graph(dc_arg_text(call, "graph")),
						   .wanted = dc_dictionary_create()};
	List *wanted = dc_arg_printed_array(call, "wanted");
	ListCell *cell;

	foreach(cell, wanted)
		dc_dictionary_add(request.wanted, dc_bytes_of(lfirst(cell)));
	dc_as_owner(request.graph, emit_link_times, &request);
}
