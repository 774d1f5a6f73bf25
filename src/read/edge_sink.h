/*
 * edge_sink.h
 *	  Where every reader puts its edges, and what makes a graph of them.
 *
 * A reader only fetches rows.  What a row means is decided here alone: the kinds of id,
 * one mode or two, and the weights or times.  A reader opens a sink, gives it each edge
 * either as a row of SQL values or as a pair of ids, and finishes it.
 */
#ifndef DC_EDGE_SINK_H
#define DC_EDGE_SINK_H

#include <math.h>

#include "parallel/team.h"
#include "read/edge_source.h"

/*
 * Until it is opened, a sink holds no pointer that matters, and may be copied to a
 * worker.
 */
typedef struct DcEdgeSink
{
	DcIdType types[2];
	bool two_mode;
	bool weighted;
	int weighing;
	bool in_files;
	const DcTimeColumn *time; /* NULL unless times are read */
	DcTypedIds *typed_ids[2]; /* by end, for DC_ID_OTHER */
	DcEdgeList *list;
} DcEdgeSink;

/*
 * Ids of the kind DC_ID_OTHER cannot go to a worker, since the source keeps their table.
 */
extern DcEdgeSink dc_edge_sink_for_workers(const DcEdgeSource *source);
extern void dc_sink_open(DcEdgeSink *sink);

/* An open sink for this process alone. */
extern DcEdgeSink dc_edge_sink(DcEdgeSource *source);

/*
 * An open sink for edges from the numbers of rows to one column's values.  It takes the
 * weights and times of the source, unless that is NULL.
 */
extern DcEdgeSink dc_sink_for_column(const DcIdType *type, const DcEdgeSource *source);

/* Closes such a sink, and turns its targets into their places among the returned ids. */
extern DcIds dc_sink_number_targets(DcEdgeSink *sink);

static inline bool
dc_is_good_weight(double weight)
{
	return weight >= 0 && isfinite(weight);
}

/*
 * Raises an error for a row without a good weight, unless it lacks an end too, or no
 * algorithm will use the weight.
 */
extern double dc_sink_bad_weight(const DcEdgeSink *sink, const Datum *values,
								 const bool *nulls);

static inline double
dc_sink_weight(const DcEdgeSink *sink, const Datum *values, const bool *nulls)
{
	if (likely(!nulls[2] && dc_is_good_weight(DatumGetFloat8(values[2]))))
		return DatumGetFloat8(values[2]);
	return dc_sink_bad_weight(sink, values, nulls);
}

/* Takes a row that is shaped like source->select_list, and has no time. */
static inline void
dc_sink_add_row(DcEdgeSink *sink, const Datum *values, const bool *nulls)
{
	DcEdge *edge = dc_edge_list_add(
		sink->list, sink->weighted ? dc_sink_weight(sink, values, nulls) : 0);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		if (nulls[end])
			continue;
		if (unlikely(sink->types[end].kind == DC_ID_OTHER))
			dc_edge_set_integer(sink->list, edge, end,
								dc_typed_ids_add(sink->typed_ids[end], values[end]));
		else
			dc_edge_set_datum(sink->list, edge, end, &sink->types[end], values[end]);
	}
}

/*
 * The same as a DcRowCallback, which also takes times, and for a pair of ids as a
 * DcEdgeCallback.
 */
extern void dc_sink_row(const Datum *values, const bool *nulls, void *argument);
extern void dc_sink_ids(void *sink, const DcId *source, const DcId *target,
						double weight);

/* Returns the graph, with these views and no others. */
extern DcGraph *dc_sink_finish(DcEdgeSink *sink, int views);

/*
 * The same in two steps, for a team in which each member has filled a sink.  All members
 * call the first.  The leader then calls the second, once the team has ended.
 */
extern DcGraph *dc_sink_build(DcTeam *team, DcEdgeSink *sink, int views);
extern DcGraph *dc_sink_complete(const DcEdgeSink *sink, DcGraph *graph, int views);

#endif
