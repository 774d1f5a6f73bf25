/*
 * save_nodes.c
 *	  Brings a graph's rows in densecomm._nodes up to date.
 *
 * The table has a row per node, so this is most of what a run writes.  The stored rows
 * are read once and compared with the run's figures in memory, which spares a join that
 * would spill to disk.  Only the rows that differ are written, through the calls that
 * logical replication uses, so that indexes, triggers and publications see ordinary
 * writes.  The caller holds the graph's lock, so nobody else writes these rows.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/fmgrprotos.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "read/sql/id_type.h"
#include "read/sql/scan.h"
#include "store/run.h"
#include "support/progress.h"

/* The stored rows that are held at a time. */
#define FETCH_SIZE 1000

/* As in densecomm._node_key. */
#define KEY_BYTES 16

/* The table's columns, and then the ctid that is selected with them. */
enum
{
	NODE_ID,
	GRAPH_ID,
	IN_DEGREE,
	OUT_DEGREE,
	DEGREE,
	CORE,
	CORE_COUNT,
	SECOND_MODE,
	NODE,
	NODE_KEY,
	CTID
};

static const Oid column_types[CTID] = {INT8OID, INT4OID, INT4OID, INT4OID, INT4OID,
									   INT4OID, INT4OID, BOOLOID, TEXTOID, BYTEAOID};

typedef struct NodeWriter
{
	const DcRun *run;
	int32 graph_id;
	uint32
		*by_text[2]; /* by mode: the positions of ids that are text, in bytewise order */
	int32 *earlier_in_degrees;

	EState *state;
	ResultRelInfo *table;
	EPQState recheck;	   /* never used, since no row changes under us */
	TupleTableSlot *fresh; /* the row to write */
	TupleTableSlot *old;   /* only its tts_tid is set */
} NodeWriter;

static void
open_table(NodeWriter *writer)
{
	Relation table =
		table_openrv(makeRangeVar("densecomm", "_nodes", -1), RowExclusiveLock);
	TupleDesc columns = RelationGetDescr(table);
	bool is_known = table->rd_rel->relkind == RELKIND_RELATION && columns->natts == CTID;

	for (int i = 0; i < CTID && is_known; i++)
		is_known = TupleDescAttr(columns, i)->atttypid == column_types[i];
	if (!is_known)
		ereport(ERROR,
				(errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				 errmsg("the columns of table densecomm._nodes have been altered")));

	writer->state = CreateExecutorState();
	writer->state->es_snapshot = GetActiveSnapshot();
	writer->state->es_output_cid = GetCurrentCommandId(true);
	writer->table = makeNode(ResultRelInfo);
	InitResultRelInfo(writer->table, table, 0, NULL, 0);
	ExecOpenIndices(writer->table, false);
	writer->fresh = table_slot_create(table, &writer->state->es_tupleTable);
	writer->old = table_slot_create(table, &writer->state->es_tupleTable);
	AfterTriggerBeginQuery();
}

static void
close_table(NodeWriter *writer)
{
	AfterTriggerEndQuery(writer->state);
	ExecResetTupleTable(writer->state->es_tupleTable, false);
	ExecCloseIndices(writer->table);
	ExecCloseResultRelations(writer->state);
	table_close(writer->table->ri_RelationDesc, NoLock);
	FreeExecutorState(writer->state);
	CommandCounterIncrement();
}

static int
compare_texts(const void *left, const void *right, void *ids)
{
	return dc_compare_bytes(dc_ids_text(ids, *(const uint32 *) left),
							dc_ids_text(ids, *(const uint32 *) right));
}

/* Ids of types other than text are numbered in their type's order, not their text's. */
static uint32 *
order_by_text(DcIds *ids)
{
	uint32 *order;

	if (ids->integers != NULL)
		return NULL;
	order = dc_new(uint32, ids->count);
	for (uint32 i = 0; i < ids->count; i++)
		order[i] = i;
	qsort_interruptible(order, ids->count, sizeof(uint32), compare_texts, ids);
	return order;
}

/* Returns the position of the id that prints as this text, or DC_NO_NODE. */
static uint32
find_printed_id(const DcIds *ids, const uint32 *by_text, DcBytes text)
{
	uint32 low = 0;
	int64 integer;

	if (ids->integers != NULL)
		return dc_printed_integer(text, &integer) ? dc_ids_find_integer(ids, integer)
												  : DC_NO_NODE;
	for (uint32 high = ids->count; low < high;)
	{
		const uint32 middle = low + (high - low) / 2;
		const int order = dc_compare_bytes(dc_ids_text(ids, by_text[middle]), text);

		if (order == 0)
			return by_text[middle];
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return DC_NO_NODE;
}

static DcNode
find_node(const NodeWriter *writer, bool second_mode, DcBytes text)
{
	const DcIds *ids = writer->run->graph->ids;
	const int mode = second_mode ? DC_TARGET : DC_SOURCE;
	const uint32 position = find_printed_id(&ids[mode], writer->by_text[mode], text);

	return second_mode && position != DC_NO_NODE ? ids[DC_SOURCE].count + position
												 : position;
}

/* Must give what densecomm._node_key gives, which explains it. */
static Datum
node_key(text *id)
{
	const Size length = VARSIZE(id) - VARHDRSZ;
	bytea *key;

	if (length >= KEY_BYTES)
	{
		key = DatumGetByteaP(DirectFunctionCall1(sha256_bytea, PointerGetDatum(id)));
		SET_VARSIZE(key, VARHDRSZ + KEY_BYTES);
		return PointerGetDatum(key);
	}
	key = palloc(VARHDRSZ + 1 + length);
	SET_VARSIZE(key, VARHDRSZ + 1 + length);
	VARDATA(key)[0] = (char) length;
	memcpy(VARDATA(key) + 1, VARDATA(id), length);
	return PointerGetDatum(key);
}

/* Starts the fresh row, with all but the node's text and key. */
static Datum *
begin_row(const NodeWriter *writer, DcNode node)
{
	const DcRun *run = writer->run;
	Datum *values = writer->fresh->tts_values;
	int64 integer = 0;

	ExecClearTuple(writer->fresh);
	memset(writer->fresh->tts_isnull, false, CTID * sizeof(bool));
	writer->fresh->tts_isnull[NODE_ID] =
		!dc_graph_integer_id(run->graph, node, run->has_sided_ids, &integer);
	values[NODE_ID] = Int64GetDatum(integer);
	values[GRAPH_ID] = Int32GetDatum(writer->graph_id);
	values[IN_DEGREE] = UInt32GetDatum(run->degrees[node].in);
	values[OUT_DEGREE] = UInt32GetDatum(dc_degree(&run->graph->out, node));
	values[DEGREE] = UInt32GetDatum(dc_degree(&run->graph->undirected, node));
	values[CORE] = UInt32GetDatum(run->cores.numbers[node]);
	values[CORE_COUNT] = UInt32GetDatum(run->cores.counts[node]);
	values[SECOND_MODE] = BoolGetDatum(node >= run->graph->ids[DC_SOURCE].count);
	return values;
}

static bool
differs(const TupleTableSlot *fresh, const Datum *stored, const bool *nulls)
{
	for (int i = IN_DEGREE; i <= CORE_COUNT; i++)
		if (DatumGetInt32(fresh->tts_values[i]) != DatumGetInt32(stored[i]))
			return true;
	return fresh->tts_isnull[NODE_ID] != nulls[NODE_ID] ||
		   (!nulls[NODE_ID] &&
			DatumGetInt64(fresh->tts_values[NODE_ID]) != DatumGetInt64(stored[NODE_ID]));
}

/* Version 0.1.0 may have stored two nodes under one text.  The second row goes. */
static void
revise_row(NodeWriter *writer, HeapTuple row, TupleDesc columns)
{
	Datum stored[CTID + 1];
	bool nulls[CTID + 1];
	MemoryContext outer = MemoryContextSwitchTo(GetPerTupleMemoryContext(writer->state));
	Datum *values;
	DcNode node;

	heap_deform_tuple(row, columns, stored, nulls);
	node =
		find_node(writer, DatumGetBool(stored[SECOND_MODE]), dc_text_bytes(stored[NODE]));
	MemoryContextSwitchTo(outer);
	writer->old->tts_tid = *(ItemPointer) DatumGetPointer(stored[CTID]);
	if (node == DC_NO_NODE || writer->earlier_in_degrees[node] != DC_NOT_STORED)
	{
		ExecSimpleRelationDelete(writer->table, writer->state, &writer->recheck,
								 writer->old);
		return;
	}
	writer->earlier_in_degrees[node] = DatumGetInt32(stored[IN_DEGREE]);
	values = begin_row(writer, node);
	if (differs(writer->fresh, stored, nulls))
	{
		values[NODE] = stored[NODE];
		values[NODE_KEY] = stored[NODE_KEY];
		ExecSimpleRelationUpdate(writer->table, writer->state, &writer->recheck,
								 writer->old, ExecStoreVirtualTuple(writer->fresh));
	}
}

static void
revise_stored_rows(NodeWriter *writer)
{
	const int nest_level = NewGUCNestLevel();
	Portal rows;

	/* The other scans go through the table's pages in order. */
	dc_set_for_now("enable_indexscan", "off");
	SPI_connect();
	rows = SPI_cursor_open_with_args(
		NULL,
		psprintf(
			"SELECT *, ctid FROM densecomm._nodes WHERE graph_id OPERATOR(pg_catalog.=) %d",
			writer->graph_id),
		0, NULL, NULL, NULL, true, CURSOR_OPT_NO_SCROLL);
	AtEOXact_GUC(false, nest_level);
	for (SPI_cursor_fetch(rows, true, FETCH_SIZE); SPI_processed > 0;
		 SPI_cursor_fetch(rows, true, FETCH_SIZE))
	{
		SPITupleTable *batch = SPI_tuptable;
		MemoryContext outer = MemoryContextSwitchTo(writer->state->es_query_cxt);

		for (uint64 i = 0; i < batch->numvals; i++)
		{
			revise_row(writer, batch->vals[i], batch->tupdesc);
			ResetPerTupleExprContext(writer->state);
			CHECK_FOR_INTERRUPTS();
		}
		MemoryContextSwitchTo(outer);
		SPI_freetuptable(batch);
	}
	SPI_cursor_close(rows);
	SPI_finish();
}

static void
add_row(NodeWriter *writer, DcNode node)
{
	MemoryContext outer = MemoryContextSwitchTo(GetPerTupleMemoryContext(writer->state));
	char digits[MAXINT8LEN + 1];
	const DcBytes id = dc_graph_printed_id(writer->run->graph, node, digits);
	text *printed = cstring_to_text_with_len(id.data, (int) id.length);
	Datum *values = begin_row(writer, node);

	values[NODE] = PointerGetDatum(printed);
	values[NODE_KEY] = node_key(printed);
	MemoryContextSwitchTo(writer->state->es_query_cxt);
	ExecSimpleRelationInsert(writer->table, writer->state,
							 ExecStoreVirtualTuple(writer->fresh));
	ResetPerTupleExprContext(writer->state);
	MemoryContextSwitchTo(outer);
}

int32 *
dc_save_nodes(const DcRun *run, int32 graph_id)
{
	NodeWriter writer = {.run = run,
						 .graph_id = graph_id,
						 .earlier_in_degrees = dc_new(int32, run->graph->node_count)};

	/* Writing past the executor checks no privileges. */
	dc_require_elevation("store a graph's nodes");
	dc_phase("recording nodes", run->graph->node_count);
	for (DcNode node = 0; node < run->graph->node_count; node++)
		writer.earlier_in_degrees[node] = DC_NOT_STORED;
	for (int mode = DC_SOURCE; mode <= DC_TARGET; mode++)
		writer.by_text[mode] = order_by_text(&run->graph->ids[mode]);

	open_table(&writer);
	revise_stored_rows(&writer);
	for (DcNode node = 0; node < run->graph->node_count; node++)
	{
		if (writer.earlier_in_degrees[node] == DC_NOT_STORED)
			add_row(&writer, node);
		dc_advance(node);
		CHECK_FOR_INTERRUPTS();
	}
	close_table(&writer);
	dc_free(writer.by_text[DC_SOURCE]);
	dc_free(writer.by_text[DC_TARGET]);
	return writer.earlier_in_degrees;
}
