/*
 * run_edges.c
 *	  What is read from a graph's edges, because no run stores it: the names and types of
 *	  the two ends, and the times of all links to some centers.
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

typedef struct Link
{
	uint32 target;
	TimestampTz time;
} Link;

typedef struct EdgeRequest
{
	DcCall *call;
	const DcStoredGraph *graph;
	DcEdgeSource *source;
	DcDictionary *wanted;
	DcBytes *targets; /* by number in "wanted" */
	Link *links;
	Size link_count;
	Size link_capacity;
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

/* The ids of densecomm.bipartite are text, but may have been printed from any type. */
static void
emit_has_printed_ids(void *argument)
{
	const EdgeRequest *request = argument;
	const DcEdgeSource *source = dc_edge_source_open(request->graph->edges, true, false);

	dc_put_bool(request->call, source->has_sided_ids ||
								   source->types[DC_SOURCE].kind == DC_ID_OTHER ||
								   source->types[DC_TARGET].kind == DC_ID_OTHER);
	dc_end_row(request->call);
}

DC_FUNCTION(has_printed_ids)
{
	EdgeRequest request = {.call = call,
						   .graph = dc_stored_graph(dc_arg_text(call, "graph"))};

	dc_as_owner(request.graph, emit_has_printed_ids, &request);
}

/* Takes a row of (source, target, time). */
static void
collect_link(const Datum *values, const bool *nulls, void *argument)
{
	EdgeRequest *request = argument;
	const DcIdType *type = &request->source->types[DC_TARGET];
	uint32 target;

	if (nulls[DC_SOURCE] || nulls[DC_TARGET])
		return;
	target = dc_dictionary_find(
		request->wanted, type->kind == DC_ID_TEXT
							 ? dc_id_bytes(type, values[DC_TARGET])
							 : dc_bytes_of(dc_print_value(type, values[DC_TARGET])));
	if (target == DC_NO_NODE)
		return;
	dc_reserve(request->links, request->link_capacity, request->link_count + 1);
	request->links[request->link_count++] =
		(Link){target, dc_read_time(request->source->time, values[2], nulls[2])};
}

static void
emit_link_times(void *argument)
{
	EdgeRequest *request = argument;

	request->source = dc_edge_source_open(request->graph->edges, true, false);
	dc_edge_source_read_times(request->source);
	dc_scan(request->source->query, collect_link, request);
	for (Size i = 0; i < request->link_count; i++)
	{
		dc_put_bytes(request->call, request->targets[request->links[i].target]);
		dc_put_bigint(request->call,
					  dc_final_time(request->source->time, request->links[i].time));
		dc_end_row(request->call);
	}
}

DC_FUNCTION(link_times)
{
	EdgeRequest request = {.call = call,
						   .graph = dc_stored_graph(dc_arg_text(call, "graph")),
						   .wanted = dc_dictionary_create()};
	List *wanted = dc_arg_printed_array(call, "wanted");
	ListCell *cell;

	request.targets = dc_new(DcBytes, list_length(wanted));
	foreach(cell, wanted)
	{
		const DcBytes target = dc_bytes_of(lfirst(cell));

		request.targets[dc_dictionary_add(request.wanted, target)] = target;
	}
	dc_as_owner(request.graph, emit_link_times, &request);
}
