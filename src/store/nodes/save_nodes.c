/*
 * save_nodes.c
 *	  Brings a graph's rows in densecomm._node_blocks up to date.
 *
 * The run's nodes are cut into blocks (block.c), which are merged in order with the
 * stored ones.  Only the rows that differ are written, through the calls that logical
 * replication uses, so that indexes, triggers and publications see ordinary writes.  The
 * caller holds the graph's lock, so nobody else writes these rows.
 *
 * If blocks ended only when they are full, one new node would move the end of every later
 * block.  So a block also ends at a landmark: a key that is chosen by its hash.  A change
 * then rewrites no block beyond the next landmark.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "read/sql/scan.h"
#include "store/nodes/block.h"
#include "store/run.h"
#include "support/progress.h"
#include "support/sort.h"

/* PostgreSQL compresses rows of over 2 kB, which would slow writes and look-ups. */
#define BLOCK_BYTES 1800

/* One key in so many is a landmark.  More of them would leave the blocks emptier. */
#define LANDMARK_SPACING 512

typedef struct BlockWriter
{
	EState *state;
	ResultRelInfo *table;
	EPQState recheck;	   /* never used, since no row changes under us */
	TupleTableSlot *fresh; /* the row to write */
	TupleTableSlot *old;   /* only its tts_tid is set */

	/* The first stored row that has not been dealt with, if any is left. */
	DcBlockCursor cursor;
	bool has_stored;
	Datum stored[DC_BLOCK_COLUMNS];
	bool stored_nulls[DC_BLOCK_COLUMNS];
} BlockWriter;

static void
read_stored_row(BlockWriter *writer)
{
	HeapTuple row = dc_next_block(&writer->cursor);

	writer->has_stored = row != NULL;
	if (row == NULL)
		return;
	writer->old->tts_tid = row->t_self;
	heap_deform_tuple(row, RelationGetDescr(writer->table->ri_RelationDesc),
					  writer->stored, writer->stored_nulls);
}

/* The cursor's snapshot does not see the rows that are written from here on. */
static void
open_table(BlockWriter *writer, int32 graph_id)
{
	Relation table = dc_open_node_blocks(RowExclusiveLock);

	dc_seek_block(&writer->cursor, table, GetActiveSnapshot(), graph_id, PG_INT64_MIN);
	writer->state = CreateExecutorState();
	writer->state->es_snapshot = GetActiveSnapshot();
	writer->state->es_output_cid = GetCurrentCommandId(true);
	writer->table = makeNode(ResultRelInfo);
	InitResultRelInfo(writer->table, table, 0, NULL, 0);
	ExecOpenIndices(writer->table, false);
	writer->fresh = table_slot_create(table, &writer->state->es_tupleTable);
	writer->old = table_slot_create(table, &writer->state->es_tupleTable);
	AfterTriggerBeginQuery();
	read_stored_row(writer);
}

static void
delete_stored_row(BlockWriter *writer)
{
	ExecSimpleRelationDelete(writer->table, writer->state, &writer->recheck, writer->old);
	read_stored_row(writer);
	CHECK_FOR_INTERRUPTS();
}

static void
close_table(BlockWriter *writer)
{
	while (writer->has_stored)
		delete_stored_row(writer);
	dc_close_block_cursor(&writer->cursor);
	AfterTriggerEndQuery(writer->state);
	ExecResetTupleTable(writer->state->es_tupleTable, false);
	ExecCloseIndices(writer->table);
	ExecCloseResultRelations(writer->state);
	table_close(writer->table->ri_RelationDesc, NoLock);
	FreeExecutorState(writer->state);
	CommandCounterIncrement();
}

/* Is the stored row before, at or after the block's place?  If none is left, after. */
static int
compare_places(const BlockWriter *writer, const DcNodeBlock *block)
{
	int64 key;
	int32 part;

	if (!writer->has_stored)
		return 1;
	key = DatumGetInt64(writer->stored[DC_BLOCK_LAST_KEY]);
	part = DatumGetInt32(writer->stored[DC_BLOCK_PART]);
	return key != block->last_key ? (key > block->last_key) - (key < block->last_key)
								  : (part > block->part) - (part < block->part);
}

static bool
is_unchanged(const BlockWriter *writer)
{
	const TupleTableSlot *fresh = writer->fresh;

	for (int i = 0; i < DC_BLOCK_COLUMNS; i++)
	{
		Form_pg_attribute column = TupleDescAttr(fresh->tts_tupleDescriptor, i);

		if (fresh->tts_isnull[i] != writer->stored_nulls[i] ||
			(!fresh->tts_isnull[i] &&
			 !datum_image_eq(fresh->tts_values[i], writer->stored[i], column->attbyval,
							 column->attlen)))
			return false;
	}
	return true;
}

static void
write_block(BlockWriter *writer, const DcNodeBlock *block)
{
	TupleTableSlot *fresh = ExecClearTuple(writer->fresh);
	MemoryContext outer;

	while (compare_places(writer, block) < 0)
		delete_stored_row(writer);

	outer = MemoryContextSwitchTo(GetPerTupleMemoryContext(writer->state));
	dc_pack_block(block, fresh->tts_values, fresh->tts_isnull);
	ExecStoreVirtualTuple(fresh);
	MemoryContextSwitchTo(writer->state->es_query_cxt);
	if (compare_places(writer, block) > 0)
		ExecSimpleRelationInsert(writer->table, writer->state, fresh);
	else
	{
		if (!is_unchanged(writer))
			ExecSimpleRelationUpdate(writer->table, writer->state, &writer->recheck,
									 writer->old, fresh);
		read_stored_row(writer);
	}
	ResetPerTupleExprContext(writer->state);
	MemoryContextSwitchTo(outer);
}

static bool
has_integer_ids(const DcGraph *graph)
{
	return graph->ids[DC_SOURCE].integers != NULL &&
		   (!graph->two_mode || graph->ids[DC_TARGET].integers != NULL);
}

/* Returns the nodes in the order of their keys, or NULL if that is their own order. */
static DcKeyed *
order_by_key(const DcRun *run)
{
	const DcGraph *graph = run->graph;
	DcKeyed *order;

	if (has_integer_ids(graph) && !graph->two_mode)
		return NULL;
	order = dc_new(DcKeyed, graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		char digits[MAXINT8LEN + 1];
		int64 key;

		if (!dc_graph_integer_id(graph, node, run->has_sided_ids, &key))
			key = dc_name_key(dc_graph_printed_id(graph, node, digits));
		order[node] = (DcKeyed){dc_int64_key(key), node};
		dc_poll(16);
	}
	dc_sort_keyed(order, graph->node_count);
	return order;
}

/* "digits" is room for the name of an integer, or NULL if the block has no names. */
static void
describe_node(const DcRun *run, const DcKeyed *order, uint32 turn, char *digits,
			  DcStoredNode *stored)
{
	const DcGraph *graph = run->graph;
	const DcNode node = order != NULL ? (DcNode) order[turn].value : turn;

	stored->has_node_id =
		dc_graph_integer_id(graph, node, run->has_sided_ids, &stored->key);
	if (order != NULL)
		stored->key = dc_int64_of_key(order[turn].key);
	stored->name =
		digits != NULL ? dc_graph_printed_id(graph, node, digits) : (DcBytes){0};
	stored->second_mode = node >= graph->ids[DC_SOURCE].count;
	stored->figures[DC_FIGURE_IN_DEGREE] = run->degrees[node].in;
	stored->figures[DC_FIGURE_OUT_DEGREE] = dc_degree(&graph->out, node);
	stored->figures[DC_FIGURE_DEGREE] = dc_distinct_neighbors(graph, run->degrees, node);
	stored->figures[DC_FIGURE_CORE] = run->cores.numbers[node];
	stored->figures[DC_FIGURE_CORE_COUNT] = run->cores.counts[node];
}

/* Replaces the block by the next, which starts with the node whose turn it is. */
static void
cut_block(const DcRun *run, const DcKeyed *order, uint32 turn,
		  char (*digits)[MAXINT8LEN + 1], DcNodeBlock *block)
{
	const bool has_names = !has_integer_ids(run->graph);
	const int most = (int) Min(DC_BLOCK_NODES, run->graph->node_count - turn);
	Size bytes = 0;
	int64 last_key = 0;

	for (block->count = 0; block->count < most;)
	{
		DcStoredNode *node = &block->nodes[block->count];

		describe_node(run, order, turn + block->count,
					  has_names ? digits[block->count] : NULL, node);
		bytes += dc_packed_node_size(node);
		if (bytes > BLOCK_BYTES && block->count > 0)
			break;
		block->count++;
		last_key = node->key;
		if (dc_hash_uint64((uint64) last_key + DC_GOLDEN_RATIO) % LANDMARK_SPACING == 0)
			break;
	}
	block->part = turn > 0 && last_key == block->last_key ? block->part + 1 : 0;
	block->last_key = last_key;
}

static void
delete_rows_of_version_0_1(int32 graph_id)
{
	int status;

	SPI_connect();
	status = SPI_execute(
		psprintf("DELETE FROM densecomm._nodes WHERE graph_id OPERATOR(pg_catalog.=) %d",
				 graph_id),
		false, 0);
	if (status != SPI_OK_DELETE)
		elog(ERROR, "could not delete old nodes: %s", SPI_result_code_string(status));
	SPI_finish();
}

void
dc_save_nodes(const DcRun *run, int32 graph_id)
{
	BlockWriter writer = {0};
	DcNodeBlock block = {.graph_id = graph_id, .encoding = GetDatabaseEncoding()};
	char digits[DC_BLOCK_NODES][MAXINT8LEN + 1];
	DcKeyed *order;

	/* Writing past the executor checks no privileges. */
	dc_require_elevation("store a graph's nodes");
	dc_phase("recording nodes", run->graph->node_count);
	order = order_by_key(run);
	open_table(&writer, graph_id);
	for (uint32 turn = 0; turn < run->graph->node_count; turn += block.count)
	{
		cut_block(run, order, turn, digits, &block);
		write_block(&writer, &block);
		dc_advance(turn);
		dc_poll(BLOCK_BYTES);
		CHECK_FOR_INTERRUPTS();
	}
	close_table(&writer);
	dc_free(order);
	delete_rows_of_version_0_1(graph_id);
}
