/*
 * rows.h
 *	  Emits a call's result.  Put each column in turn, then end the row.
 */
#ifndef DC_ROWS_H
#define DC_ROWS_H

#include "utils/tuplestore.h"

#include "call/call.h"
#include "graph/communities.h"

typedef struct DcRows DcRows;

/* Makes the rows that a set-returning function returns. */
extern DcRows *dc_rows_create(FunctionCallInfo fcinfo);

/* Makes rows that go to the caller's own tuplestore instead. */
extern DcRows *dc_rows_into(Tuplestorestate *store, TupleDesc descriptor);

extern void dc_put_datum(DcCall *call, Datum value);
extern void dc_put_null(DcCall *call);
extern void dc_put_bytes(DcCall *call, DcBytes text);
extern void dc_put_text(DcCall *call, const char *text);

/* A node's id as text, and as bigint or NULL. */
extern void dc_put_node(DcCall *call, const DcGraph *graph, DcNode node);
extern void dc_put_node_id(DcCall *call, const DcGraph *graph, DcNode node);

/* These put NULL for NaN, and for a null pointer. */
extern void dc_put_float_unless_nan(DcCall *call, double value);
extern void dc_put_pointer_unless_null(DcCall *call, Datum value);

extern void dc_end_row(DcCall *call);

#define dc_put_bool(call, value) dc_put_datum((call), BoolGetDatum(value))
#define dc_put_int(call, value) dc_put_datum((call), Int32GetDatum((int32) (value)))
#define dc_put_bigint(call, value) dc_put_datum((call), Int64GetDatum((int64) (value)))
#define dc_put_float(call, value) dc_put_datum((call), Float8GetDatum(value))

/* Starts the phase that emits this many rows. */
extern void dc_begin_rows(uint64 count);

/* What a row of densecomm.finding says of its member.  NaN stands for NULL. */
typedef struct DcMemberFigures
{
	uint32 links;
	double degree;
	double evidence;
	double share;
	double weight;
	const DcPeriod *period; /* may be NULL */
} DcMemberFigures;

/* Puts the columns that densecomm.finding has beyond densecomm.member. */
extern void dc_put_rating(DcCall *call, const DcGraph *graph,
						  const DcCommunity *community, const DcMemberFigures *member);

/* Puts shape and parent. */
extern void dc_put_shape(DcCall *call, DcShape shape, uint32 parent);

/* Puts first_at and last_at; NULL stands for two NULLs. */
extern void dc_put_period(DcCall *call, const DcPeriod *period);

/*
 * Emits ranked communities as densecomm.member, or as densecomm.finding if they are
 * rated.
 */
extern void dc_emit_communities(DcCall *call, DcDetection detection);

#endif
