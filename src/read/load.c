/*
 * load.c
 *	  Reads edges into a graph.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"
#include "utils/lsyscache.h"

#include "graph/build/builder.h"
#include "read/load.h"
#include "read/shards/shards.h"
#include "read/sql/scan.h"
#include "read/table/table_scan.h"
#include "support/progress.h"
#include "support/sort.h"

static int
last_mode(const DcEdgeSource *source)
{
	return source->two_mode ? DC_TARGET : DC_SOURCE;
}

DcEdgeReader
dc_edge_reader(DcEdgeSource *source)
{
	bool integers[2];

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		DcIdKind kind = source->types[end].kind;

		/* Ids of other types enter the list as their provisional numbers. */
		integers[end] = kind == DC_ID_INTEGER || kind == DC_ID_OTHER;
		if (kind == DC_ID_OTHER)
			source->typed_ids[end] = end <= last_mode(source)
										 ? dc_typed_ids_create(&source->types[end])
										 : source->typed_ids[DC_SOURCE];
	}
	return (DcEdgeReader){
		source, dc_edge_list_create(integers, source->two_mode, source->weighted)};
}

static char *
print_value(const DcIdType *type, Datum value)
{
	Oid output;
	bool varlena;

	getTypeOutputInfo(type->type, &output, &varlena);
	return OidOutputFunctionCall(output, value);
}

static inline bool
is_good_weight(double weight)
{
	return weight >= 0 && isfinite(weight);
}

static dc_noreturn void
report_bad_weight(const char *source, const char *target, const char *weight)
{
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("weights must be finite and not negative"),
			 errdetail("The edge from %s to %s has weight %s.", source, target, weight)));
}

static double
checked_weight(const DcEdgeSource *source, const Datum *values, const bool *nulls)
{
	/* A row of a LEFT JOIN that found no link has no weight either. */
	if (nulls[DC_SOURCE] || nulls[DC_TARGET])
		return 0;
	if (unlikely(nulls[2] || !is_good_weight(DatumGetFloat8(values[2]))))
		report_bad_weight(print_value(&source->types[DC_SOURCE], values[DC_SOURCE]),
						  print_value(&source->types[DC_TARGET], values[DC_TARGET]),
						  nulls[2] ? "NULL"
								   : float8out_internal(DatumGetFloat8(values[2])));
	return DatumGetFloat8(values[2]);
}

static char *
print_id(const DcId *id)
{
	return id->bytes.data != NULL ? pnstrdup(id->bytes.data, id->bytes.length)
								  : psprintf(INT64_FORMAT, id->integer);
}

void
dc_read_ids(void *reader, const DcId *source, const DcId *target, double weight)
{
	DcEdgeList *list = ((DcEdgeReader *) reader)->list;
	DcEdge *edge = dc_edge_list_add(list, weight);

	if (unlikely(!is_good_weight(weight)) && source != NULL && target != NULL)
		report_bad_weight(print_id(source), print_id(target),
						  isnan(weight) ? "NULL or NaN" : float8out_internal(weight));
	if (source != NULL)
		dc_edge_set_id(list, edge, DC_SOURCE, *source);
	if (target != NULL)
		dc_edge_set_id(list, edge, DC_TARGET, *target);
}

void
dc_read_edge(const Datum *values, const bool *nulls, void *reader)
{
	const DcEdgeSource *source = ((DcEdgeReader *) reader)->source;
	DcEdgeList *list = ((DcEdgeReader *) reader)->list;
	DcEdge *edge = dc_edge_list_add(
		list, source->weighted ? checked_weight(source, values, nulls) : 0);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		if (nulls[end])
			continue;
		if (source->types[end].kind == DC_ID_OTHER)
			dc_edge_set_integer(list, edge, end,
								dc_typed_ids_add(source->typed_ids[end], values[end]));
		else
			dc_edge_set_datum(list, edge, end, &source->types[end], values[end]);
	}
}

/* The view to build from the rows; the others are derived from it. */
static int
first_view(int views)
{
	return (views & DC_IN) && !(views & DC_OUT) ? DC_IN : DC_OUT;
}

static DcGraph *
complete_graph(const DcEdgeSource *source, DcGraph *graph, int views)
{
	for (int end = DC_SOURCE; end <= last_mode(source); end++)
		if (source->types[end].kind == DC_ID_UUID)
			dc_print_uuids(&graph->ids[end]);

	if (views != first_view(views))
		dc_phase("reversing edges", 0);
	dc_graph_require(graph, views);
	dc_graph_discard(graph, ~views);
	return graph;
}

DcGraph *
dc_finish_reading(DcEdgeReader *reader, int views)
{
	const DcEdgeSource *source = reader->source;
	DcIds printed[2] = {{0}};
	DcGraph *graph;

	for (int end = DC_SOURCE; end <= last_mode(source); end++)
		if (source->types[end].kind == DC_ID_OTHER)
			dc_edge_list_renumber(
				reader->list, reader->list->spaces[end],
				dc_typed_ids_finish(source->typed_ids[end], &printed[end]), 0);

	graph = dc_build_graph(dc_team_alone(), reader->list, first_view(views));
	for (int end = DC_SOURCE; end <= last_mode(source); end++)
		if (source->types[end].kind == DC_ID_OTHER)
		{
			dc_ids_free(&graph->ids[end]);
			graph->ids[end] = printed[end];
		}
	return complete_graph(source, graph, views);
}

DcGraph *
dc_load_grouped(DcEdgeSource *source, const DcGrouping *grouping, int views)
{
	DcEdgeReader reader = dc_edge_reader(source);

	dc_phase("reading edges", 0);
	dc_each_packed_edge(source, grouping, dc_read_ids, &reader);
	return dc_finish_reading(&reader, views);
}

typedef struct ShardLoad
{
	DcEdgeSource *source;
	int views;
	DcGraph *graph;
} ShardLoad;

static void
load_from_shards(void *argument)
{
	ShardLoad *load = argument;
	DcGrouping grouping = dc_pack_all(load->source);

	load->graph = dc_load_grouped(load->source, &grouping, load->views);
}

DcGraph *
dc_load_source(DcEdgeSource *source, int views)
{
	DcGraph *graph = dc_scan_tables(source, first_view(views));
	ShardLoad load = {.source = source, .views = views};
	DcEdgeReader reader;

	if (graph != NULL)
		return complete_graph(source, graph, views);
	if (dc_on_shards(source, load_from_shards, &load))
		return load.graph;

	dc_phase("reading edges", 0);
	reader = dc_edge_reader(source);
	dc_scan(source->query, dc_read_edge, &reader);
	return dc_finish_reading(&reader, views);
}

DcGraph *
dc_load(DcCall *call, int views)
{
	/* Degrees need the direction of the edges. */
	if (call->needs_whole_graph && !(views & DC_IN))
		views |= DC_OUT;
	call->graph = dc_load_source(dc_edge_source(call), views);
	return call->graph;
}

static Datum
parse_value(const DcIdType *type, const char *text)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type->type, &input, &parameter);
	return OidInputFunctionCall(input, pstrdup(text), parameter, -1);
}

bool
dc_parse_integer_id(const char *id, int64 *value)
{
	char *rest;

	errno = 0;
	*value = strtoll(id, &rest, 10);
	return errno == 0 && rest != id && *rest == '\0';
}

static DcNode
find_integer(const DcIds *ids, const char *id)
{
	int64 value;

	return dc_parse_integer_id(id, &value) ? dc_ids_find_integer(ids, value) : DC_NO_NODE;
}

DcNode
dc_find_node(const DcEdgeSource *source, const DcGraph *graph, int end, const char *id)
{
	const int mode = Min(end, last_mode(source));
	const DcIdType *type = &source->types[mode];
	DcNode node;

	if (type->kind == DC_ID_INTEGER)
		node = find_integer(&graph->ids[mode], id);
	else if (type->kind == DC_ID_OTHER)
		node = dc_typed_ids_find(source->typed_ids[mode], parse_value(type, id));
	else
	{
		if (type->kind == DC_ID_UUID)
			id = print_value(type, parse_value(type, id));
		node = dc_ids_find_text(&graph->ids[mode], (DcBytes){id, (uint32) strlen(id)});
	}
	return node != DC_NO_NODE && mode == DC_TARGET ? graph->ids[DC_SOURCE].count + node
												   : node;
}

void
dc_report_unknown_seed(const char *seed)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("seed \"%s\" is not in the graph", seed)));
}

DcSpan
dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph, List *seeds)
{
	DcNode *nodes = dc_new(DcNode, list_length(seeds));
	uint32 count = 0;
	uint32 distinct = 0;
	ListCell *cell;

	foreach(cell, seeds)
	{
		nodes[count] = dc_find_node(source, graph, DC_SOURCE, lfirst(cell));
		if (nodes[count++] == DC_NO_NODE)
			dc_report_unknown_seed(lfirst(cell));
		dc_poll(32);
	}
	dc_sort_uint32(nodes, count);
	for (uint32 i = 0; i < count; i++)
		if (i == 0 || nodes[i] != nodes[i - 1])
			nodes[distinct++] = nodes[i];
	return (DcSpan){nodes, distinct};
}
