/*
 * rows.c
 *	  Emits rows into a tuplestore, which spills to disk past work_mem.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "call/rows.h"
#include "measure/scores/weighing.h"
#include "support/progress.h"
#include "triage/hub.h"

/* What forming and storing one row costs, in the units of dc_poll. */
#define ROW_WORK 32

struct DcRows
{
	Tuplestorestate *store;
	TupleDesc descriptor;
	int column;
	uint64 count;
	Datum *values;
	bool *nulls;
	StringInfoData *texts; /* a reusable buffer for each column */
};

DcRows *
dc_rows_into(Tuplestorestate *store, TupleDesc descriptor)
{
	DcRows *rows = palloc0(sizeof(DcRows));

	rows->store = store;
	rows->descriptor = descriptor;
	rows->values = palloc0(descriptor->natts * sizeof(Datum));
	rows->nulls = palloc0(descriptor->natts * sizeof(bool));
	rows->texts = palloc(descriptor->natts * sizeof(StringInfoData));
	for (int i = 0; i < descriptor->natts; i++)
		initStringInfo(&rows->texts[i]);
	return rows;
}

DcRows *
dc_rows_create(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext call_context;
	Oid type;

	if (result == NULL || !IsA(result, ReturnSetInfo) ||
		!(result->allowedModes & SFRM_Materialize))
		ereport(
			ERROR,
			(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			 errmsg("set-valued function called in context that cannot accept a set")));

	call_context = MemoryContextSwitchTo(result->econtext->ecxt_per_query_memory);
	if (get_call_result_type(fcinfo, &type, &result->setDesc) != TYPEFUNC_COMPOSITE)
	{
		result->setDesc = CreateTemplateTupleDesc(1);
		TupleDescInitEntry(result->setDesc, 1, "value", type, -1, 0);
	}
	result->setResult = tuplestore_begin_heap(
		result->allowedModes & SFRM_Materialize_Random, false, work_mem);
	result->returnMode = SFRM_Materialize;
	MemoryContextSwitchTo(call_context);
	return dc_rows_into(result->setResult, result->setDesc);
}

/* Until ALTER EXTENSION UPDATE, the library may know columns that SQL does not. */
static inline bool
wants_column(const DcRows *rows)
{
	return rows->column < rows->descriptor->natts;
}

static inline void
put(DcRows *rows, Datum value, bool is_null)
{
	if (likely(wants_column(rows)))
	{
		rows->values[rows->column] = value;
		rows->nulls[rows->column++] = is_null;
	}
}

void
dc_put_datum(DcCall *call, Datum value)
{
	put(call->rows, value, false);
}

void
dc_put_null(DcCall *call)
{
	put(call->rows, 0, true);
}

void
dc_put_bytes(DcCall *call, DcBytes text)
{
	DcRows *rows = call->rows;
	StringInfo buffer;

	if (!wants_column(rows))
		return;
	buffer = &rows->texts[rows->column];
	if (unlikely(text.length + VARHDRSZ >= (uint32) buffer->maxlen))
		enlargeStringInfo(buffer, (int) text.length + VARHDRSZ);
	SET_VARSIZE(buffer->data, text.length + VARHDRSZ);
	memcpy(VARDATA(buffer->data), text.data, text.length);
	put(rows, PointerGetDatum(buffer->data), false);
}

void
dc_put_text(DcCall *call, const char *text)
{
	dc_put_bytes(call, (DcBytes){text, (uint32) strlen(text)});
}

void
dc_put_node(DcCall *call, const DcGraph *graph, DcNode node)
{
	char digits[MAXINT8LEN + 1];

	dc_put_bytes(call, dc_graph_printed_id(graph, node, digits));
}

void
dc_put_node_id(DcCall *call, const DcGraph *graph, DcNode node)
{
	int64 integer;

	if (dc_graph_integer_id(graph, node, call->has_sided_ids, &integer))
		dc_put_bigint(call, integer);
	else
		dc_put_null(call);
}

void
dc_put_float_unless_nan(DcCall *call, double value)
{
	put(call->rows, Float8GetDatum(value), isnan(value));
}

void
dc_put_pointer_unless_null(DcCall *call, Datum value)
{
	put(call->rows, value, DatumGetPointer(value) == NULL);
}

void
dc_end_row(DcCall *call)
{
	DcRows *rows = call->rows;

	if (wants_column(rows))
		elog(ERROR, "%s left column %d unset", call->function, rows->column + 1);
	tuplestore_putvalues(rows->store, rows->descriptor, rows->values, rows->nulls);
	rows->column = 0;
	dc_advance(++rows->count);
	dc_poll(ROW_WORK);
}

void
dc_begin_rows(uint64 count)
{
	dc_phase("returning rows", count);
}

void
dc_put_period(DcCall *call, const DcPeriod *period)
{
	put(call->rows, period != NULL ? Int64GetDatum(period->first_at) : 0, period == NULL);
	put(call->rows, period != NULL ? Int64GetDatum(period->last_at) : 0, period == NULL);
}

void
dc_put_shape(DcCall *call, DcShape shape, uint32 parent)
{
	dc_put_text(call, dc_shape_names[shape]);
	put(call->rows, UInt32GetDatum(parent), parent == 0);
}

void
dc_put_rating(DcCall *call, const DcGraph *graph, const DcCommunity *community,
			  const DcMemberFigures *member)
{
	const double edges = (double) community->edge_count;

	dc_put_float_unless_nan(call, community->surprise);
	dc_put_float_unless_nan(call, edges > 0 ? community->surprise / edges : NAN);
	dc_put_float_unless_nan(call, member->evidence);
	dc_put_float_unless_nan(call, member->share);
	dc_put_period(call, member->period);
	dc_put_shape(call, community->shape, community->parent);
	dc_put_bool(call, dc_is_hub(member->degree, member->links,
								(double) dc_graph_distinct_edges(graph)));
	dc_put_float_unless_nan(call, member->weight);
}

/* A community's members are scattered over the graph, so their ids are fetched early. */
#define ID_LOOK_AHEAD 3

static pg_attribute_always_inline void
fetch_id(const DcGraph *graph, DcNode node)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	if (ids->integers != NULL)
		dc_prefetch(&ids->integers[node]);
}

void
dc_emit_communities(DcCall *call, DcDetection detection)
{
	const DcGraph *graph = detection.graph;
	const DcCommunities *set = detection.communities;
	double *weights = NULL;
	Size weight_capacity = 0;

	Assert(set->count == 0 || set->links != NULL);
	dc_begin_rows(set->nodes.count);
	for (Size rank = 0; rank < set->count; rank++)
	{
		const DcCommunity *community = &set->items[rank];
		Size first_center = community->start + community->fan_count;

		if (set->evidence != NULL)
		{
			dc_reserve(weights, weight_capacity,
					   (Size) community->fan_count + community->center_count);
			dc_weigh_community(graph, dc_weighed_in(set, community), weights);
		}
		for (Size i = community->start; i < first_center + community->center_count; i++)
		{
			fetch_id(graph,
					 set->nodes.items[Min(i + ID_LOOK_AHEAD, set->nodes.count - 1)]);
			dc_put_int(call, rank + 1);
			dc_put_text(call, !set->has_sides	 ? "member"
							  : i < first_center ? "fan"
												 : "center");
			dc_put_node(call, graph, set->nodes.items[i]);
			dc_put_int(call, set->links[i]);
			dc_put_float(call, community->density);
			dc_put_node_id(call, graph, set->nodes.items[i]);
			if (set->evidence != NULL)
				dc_put_rating(
					call, graph, community,
					&(DcMemberFigures){.links = set->links[i],
									   .degree = rint(set->links[i] / set->shares[i]),
									   .evidence = set->evidence[i],
									   .share = set->shares[i],
									   .weight = weights[i - community->start],
									   .period = set->periods ? &set->periods[i] : NULL});
			dc_end_row(call);
		}
	}
}
