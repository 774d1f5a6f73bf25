/*
 * edge_sink.c
 *	  Where every reader puts its edges, and what makes a graph of them.
 */
#include "postgres.h"

#include <math.h>

#include "utils/float.h"

#include "graph/build/builder.h"
#include "graph/build/numbering.h"
#include "read/edge_sink.h"
#include "support/progress.h"

/* With one mode, both ends share the sources' ids. */
static int
last_mode(const DcEdgeSink *sink)
{
	return sink->two_mode ? DC_TARGET : DC_SOURCE;
}

static DcEdgeSink
describe_sink(const DcEdgeSource *source)
{
	return (DcEdgeSink){.types = {source->types[DC_SOURCE], source->types[DC_TARGET]},
						.two_mode = source->two_mode,
						.weighted = source->weighted,
						.weighing = source->weighing,
						.in_files = source->in_files,
						.time = source->time};
}

DcEdgeSink
dc_edge_sink_for_workers(const DcEdgeSource *source)
{
	Assert(source->types[DC_SOURCE].kind != DC_ID_OTHER &&
		   source->types[DC_TARGET].kind != DC_ID_OTHER && source->time == NULL);
	return describe_sink(source);
}

void
dc_sink_open(DcEdgeSink *sink)
{
	bool integers[2];

	/* Ids of other types enter the list as their provisional numbers. */
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		integers[end] = sink->types[end].kind == DC_ID_INTEGER ||
						sink->types[end].kind == DC_ID_OTHER;
	sink->list =
		dc_edge_list_create(integers, sink->two_mode, sink->weighted, sink->time != NULL);
	sink->list->weighing = sink->weighing;
	sink->list->in_files = sink->in_files;
}

DcEdgeSink
dc_edge_sink(DcEdgeSource *source)
{
	DcEdgeSink sink = describe_sink(source);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (sink.types[end].kind == DC_ID_OTHER)
			source->typed_ids[end] = sink.typed_ids[end] =
				end <= last_mode(&sink) ? dc_typed_ids_create(&source->types[end])
										: sink.typed_ids[DC_SOURCE];
	dc_sink_open(&sink);
	return sink;
}

DcEdgeSink
dc_sink_for_column(const DcIdType *type, const DcEdgeSource *source)
{
	DcEdgeSink sink = source != NULL ? describe_sink(source) : (DcEdgeSink){0};

	sink.two_mode = true;
	sink.types[DC_SOURCE] = dc_id_type(INT8OID, InvalidOid);
	sink.types[DC_TARGET] = *type;
	if (type->kind == DC_ID_OTHER)
		sink.typed_ids[DC_TARGET] = dc_typed_ids_create(type);
	dc_sink_open(&sink);
	return sink;
}

/* A weight that is only shown may be negative, and counts as 0 if it is no number. */
static double
shown_weight(double weight)
{
	return isfinite(weight) ? weight : 0;
}

static dc_noreturn void
report_bad_weight(const char *source, const char *target, const char *weight)
{
	ereport(ERROR,
			(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			 errmsg("weights must be finite and not negative"),
			 errdetail("The edge from %s to %s has weight %s.", source, target, weight)));
}

double
dc_sink_bad_weight(const DcEdgeSink *sink, const Datum *values, const bool *nulls)
{
	/* A row of a LEFT JOIN that found no link has no weight either. */
	if (nulls[DC_SOURCE] || nulls[DC_TARGET])
		return 0;
	if (!(sink->weighing & DC_WEIGH_VIEWS))
		return nulls[2] ? 0 : shown_weight(DatumGetFloat8(values[2]));
	report_bad_weight(dc_print_value(&sink->types[DC_SOURCE], values[DC_SOURCE]),
					  dc_print_value(&sink->types[DC_TARGET], values[DC_TARGET]),
					  nulls[2] ? "NULL" : float8out_internal(DatumGetFloat8(values[2])));
}

static char *
print_id(const DcId *id)
{
	return id->bytes.data != NULL ? pnstrdup(id->bytes.data, id->bytes.length)
								  : psprintf(INT64_FORMAT, id->integer);
}

void
dc_sink_ids(void *sink, const DcId *source, const DcId *target, double weight)
{
	DcEdgeList *list = ((DcEdgeSink *) sink)->list;
	DcEdge *edge = dc_edge_list_add(list, shown_weight(weight));

	if (unlikely(!dc_is_good_weight(weight)) && (list->weighing & DC_WEIGH_VIEWS) &&
		source != NULL && target != NULL)
		report_bad_weight(print_id(source), print_id(target),
						  isnan(weight) ? "NULL or NaN" : float8out_internal(weight));
	if (source != NULL)
		dc_edge_set_id(list, edge, DC_SOURCE, *source);
	if (target != NULL)
		dc_edge_set_id(list, edge, DC_TARGET, *target);
}

void
dc_sink_row(const Datum *values, const bool *nulls, void *argument)
{
	DcEdgeSink *sink = argument;
	const int time = 2 + sink->weighted;

	dc_sink_add_row(sink, values, nulls);
	if (sink->time != NULL && !nulls[DC_SOURCE] && !nulls[DC_TARGET])
		dc_edge_list_set_time(sink->list,
							  dc_read_time(sink->time, values[time], nulls[time]));
}

/* The view to build from the rows; the others are derived from it. */
static int
first_view(int views)
{
	return (views & DC_IN) && !(views & DC_OUT) ? DC_IN : DC_OUT;
}

/* Gives ids of the kind DC_ID_OTHER their places, and returns their printed forms. */
static DcIds
order_typed_ids(DcEdgeSink *sink, int end)
{
	DcIds printed;

	dc_edge_list_renumber(sink->list, sink->list->spaces[end],
						  dc_typed_ids_finish(sink->typed_ids[end], &printed), 0);
	return printed;
}

DcIds
dc_sink_number_targets(DcEdgeSink *sink)
{
	DcIds ids;

	dc_edge_list_close(sink->list);
	if (sink->types[DC_TARGET].kind == DC_ID_OTHER)
		return order_typed_ids(sink, DC_TARGET);
	ids = dc_number_ids(dc_team_alone(), sink->list, sink->list->spaces[DC_TARGET], 0);
	if (sink->types[DC_TARGET].kind == DC_ID_UUID)
		dc_print_uuids(&ids);
	return ids;
}

DcGraph *
dc_sink_build(DcTeam *team, DcEdgeSink *sink, int views)
{
	DcIds printed[2] = {{0}};
	DcGraph *graph;

	for (int end = DC_SOURCE; end <= last_mode(sink); end++)
		if (sink->types[end].kind == DC_ID_OTHER)
			printed[end] = order_typed_ids(sink, end);

	graph = dc_build_graph(team, sink->list, first_view(views));
	for (int end = DC_SOURCE; end <= last_mode(sink); end++)
		if (sink->types[end].kind == DC_ID_OTHER)
		{
			dc_ids_free(&graph->ids[end]);
			graph->ids[end] = printed[end];
		}
	return graph;
}

DcGraph *
dc_sink_complete(const DcEdgeSink *sink, DcGraph *graph, int views)
{
	for (int end = DC_SOURCE; end <= last_mode(sink); end++)
		if (sink->types[end].kind == DC_ID_UUID)
			dc_print_uuids(&graph->ids[end]);

	if (views != first_view(views))
		dc_phase("reversing edges", 0);
	dc_graph_require_only(graph, views);
	return graph;
}

DcGraph *
dc_sink_finish(DcEdgeSink *sink, int views)
{
	return dc_sink_complete(sink, dc_sink_build(dc_team_alone(), sink, views), views);
}
