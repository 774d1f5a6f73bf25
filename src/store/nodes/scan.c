/*
 * scan.c
 *	  Runs a scan of densecomm._unpacked_nodes.
 *
 * The scan seeks either a range of keys or a sorted list of them.  In each graph it goes
 * to the block of the first such key, and from there to the block of the next.
 *
 * It reads the blocks past the executor, and so past their row policy.  Instead it asks,
 * with the reader's rights, which graphs are visible, as that policy does.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "executor/spi.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "read/sql/id_type.h"
#include "store/nodes/scan.h"

typedef struct Wanted
{
	int64 key;
	DcBytes name; /* data is NULL if the key is a node_id that is looked up */
} Wanted;

/* What the values of the conditions ask for.  They may change with each restart. */
typedef struct Search
{
	bool has_started;
	uint64 next_graph; /* positions among the visible graphs */
	uint64 end_graph;
	int64 lowest;
	int64 highest;
	Wanted *wanted; /* sorted by key; NULL without a look-up */
	Size wanted_count;
	bool depends_on_encoding; /* is any wanted name not ASCII? */
} Search;

typedef struct NodeScan
{
	List *conditions;
	List *values; /* an ExprState for each */
	Relation table;
	Snapshot snapshot;
	int32 *graphs; /* the visible ones, in order */
	uint64 graph_count;

	Search search;
	MemoryContext search_context;

	/* The graph at hand, while the cursor is open. */
	DcBlockCursor cursor;
	bool has_stale_keys; /* were its names hashed in another encoding? */
	DcNodeBlock block;
	MemoryContext block_context;
	int next_node;
} NodeScan;

static void
find_visible_graphs(NodeScan *scan)
{
	int status;

	SPI_connect();
	status = SPI_execute("SELECT graph_id FROM densecomm._graphs ORDER BY 1", true, 0);
	if (status != SPI_OK_SELECT)
		elog(ERROR, "could not list the graphs: %s", SPI_result_code_string(status));
	scan->graph_count = SPI_processed;
	scan->graphs = SPI_palloc(scan->graph_count * sizeof(int32));
	for (uint64 i = 0; i < scan->graph_count; i++)
	{
		bool is_null;

		scan->graphs[i] = DatumGetInt32(
			SPI_getbinval(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, 1, &is_null));
	}
	SPI_finish();
}

void
dc_begin_node_scan(ForeignScanState *state, int flags)
{
	static const Oid types[DC_NODE_COLUMNS] = {
		INT4OID, TEXTOID, INT8OID, BOOLOID, INT4OID, INT4OID, INT4OID, INT4OID, INT4OID};
	const ForeignScan *plan = (const ForeignScan *) state->ss.ps.plan;
	NodeScan *scan = palloc0(sizeof(NodeScan));

	dc_check_column_types(state->ss.ss_currentRelation, types, DC_NODE_COLUMNS);
	state->fdw_state = scan;
	scan->conditions = plan->fdw_private;
	scan->values = ExecInitExprList(plan->fdw_exprs, &state->ss.ps);
	scan->table = dc_open_node_blocks(AccessShareLock);
	scan->snapshot = state->ss.ps.state->es_snapshot;
	scan->search_context = AllocSetContextCreate(
		CurrentMemoryContext, "densecomm node search", ALLOCSET_DEFAULT_SIZES);
	scan->block_context = AllocSetContextCreate(
		CurrentMemoryContext, "densecomm node block", ALLOCSET_DEFAULT_SIZES);
	if (!(flags & EXEC_FLAG_EXPLAIN_ONLY))
		find_visible_graphs(scan);
}

static int64
integer_of(Datum value, Oid type)
{
	return dc_id_integer(&(DcIdType){.kind = DC_ID_INTEGER, .type = type}, value);
}

/* A name such as "7" or "user:7" is under the key 7 if its graph has node_ids. */
static void
want_name(Search *search, DcBytes name)
{
	int64 node_id;

	search->wanted[search->wanted_count++] = (Wanted){dc_name_key(name), name};
	if (dc_printed_integer(name, &node_id) || dc_sided_id_integer(name, &node_id))
		search->wanted[search->wanted_count++] = (Wanted){node_id, name};
	for (uint32 i = 0; i < name.length; i++)
		search->depends_on_encoding |= IS_HIGHBIT_SET(name.data[i]) != 0;
}

static int
compare_wanted(const void *left, const void *right, void *unused)
{
	const int64 a = ((const Wanted *) left)->key;
	const int64 b = ((const Wanted *) right)->key;

	return (a > b) - (a < b);
}

/* The value is copied, since the expression's memory may not outlast the first row. */
static void
list_wanted(Search *search, DcNodeCondition condition, Datum value, Oid type)
{
	bool is_null = false;
	Datum *items = &value;
	bool *nulls = &is_null;
	int count = 1;

	if (type_is_array(type))
	{
		ArrayType *array = DatumGetArrayTypePCopy(value);
		int16 length;
		bool by_value;
		char alignment;

		type = ARR_ELEMTYPE(array);
		get_typlenbyvalalign(type, &length, &by_value, &alignment);
		deconstruct_array(array, type, length, by_value, alignment, &items, &nulls,
						  &count);
	}
	else if (condition == DC_LOOK_UP_NODE)
		value = PointerGetDatum(DatumGetTextPCopy(value));
	search->wanted = palloc_extended((Size) count * 2 * sizeof(Wanted), MCXT_ALLOC_HUGE);
	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (nulls[i])
			continue;
		if (condition == DC_LOOK_UP_NODE)
			want_name(search, dc_text_bytes(items[i]));
		else
			search->wanted[search->wanted_count++] =
				(Wanted){.key = integer_of(items[i], type)};
	}
	qsort_interruptible(search->wanted, search->wanted_count, sizeof(Wanted),
						compare_wanted, NULL);
}

static void
keep_one_graph(NodeScan *scan, int64 graph_id)
{
	Search *search = &scan->search;
	uint64 high = search->end_graph;

	while (search->next_graph < high)
	{
		const uint64 middle = search->next_graph + (high - search->next_graph) / 2;

		if (scan->graphs[middle] < graph_id)
			search->next_graph = middle + 1;
		else
			high = middle;
	}
	if (high < search->end_graph)
		search->end_graph = high + (scan->graphs[high] == graph_id);
}

static void
start_search(NodeScan *scan, ExprContext *context)
{
	MemoryContext outer = MemoryContextSwitchTo(scan->search_context);
	Search *search = &scan->search;

	*search = (Search){.has_started = true,
					   .end_graph = scan->graph_count,
					   .lowest = PG_INT64_MIN,
					   .highest = PG_INT64_MAX};
	for (int i = 0; i < list_length(scan->conditions); i++)
	{
		const DcNodeCondition condition = list_nth_int(scan->conditions, i);
		ExprState *expression = list_nth(scan->values, i);
		const Oid type = getBaseType(exprType((Node *) expression->expr));
		bool is_null;
		const Datum value = ExecEvalExpr(expression, context, &is_null);

		if (is_null)
			search->end_graph = 0;
		else if (condition == DC_IN_GRAPH)
			keep_one_graph(scan, integer_of(value, type));
		else if (condition == DC_NODE_ID_FROM)
			search->lowest = Max(search->lowest, integer_of(value, type));
		else if (condition == DC_NODE_ID_UP_TO)
			search->highest = Min(search->highest, integer_of(value, type));
		else
			list_wanted(search, condition, value, type);
	}
	MemoryContextSwitchTo(outer);
}

/* Returns the position of the first wanted key that is not below this one. */
static Size
find_wanted(const Search *search, int64 key)
{
	Size low = 0;

	for (Size high = search->wanted_count; low < high;)
	{
		const Size middle = low + (high - low) / 2;

		if (search->wanted[middle].key < key)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Raises *key to the next that is sought.  Returns false if there is none. */
static bool
next_sought_key(const NodeScan *scan, int64 *key)
{
	const Search *search = &scan->search;

	*key = Max(*key, search->lowest);
	if (search->wanted != NULL && !scan->has_stale_keys)
	{
		const Size position = find_wanted(search, *key);

		if (position == search->wanted_count)
			return false;
		*key = search->wanted[position].key;
	}
	return *key <= search->highest;
}

static bool
read_block(NodeScan *scan)
{
	HeapTuple row = dc_next_block(&scan->cursor);
	MemoryContext outer;

	if (row == NULL)
		return false;
	MemoryContextReset(scan->block_context);
	outer = MemoryContextSwitchTo(scan->block_context);
	dc_unpack_block(scan->table, row, &scan->block);
	MemoryContextSwitchTo(outer);
	return true;
}

/*
 * Reads a graph's first block with a sought key.  After a restore into another encoding,
 * a name that is not ASCII may be in any block, until the graph is detected again.
 */
static bool
enter_graph(NodeScan *scan, int32 graph_id)
{
	int64 key = PG_INT64_MIN;

	scan->has_stale_keys = false;
	if (scan->search.depends_on_encoding)
	{
		dc_seek_block(&scan->cursor, scan->table, scan->snapshot, graph_id, key);
		scan->has_stale_keys =
			read_block(scan) && scan->block.encoding != GetDatabaseEncoding();
	}
	if (!next_sought_key(scan, &key))
		return false;
	dc_seek_block(&scan->cursor, scan->table, scan->snapshot, graph_id, key);
	return read_block(scan);
}

/* The block's last key may go on in the next block, so it is still sought. */
static bool
go_on_in_graph(NodeScan *scan)
{
	int64 key = scan->block.last_key;

	if (scan->cursor.scan == NULL || !next_sought_key(scan, &key))
		return false;
	if (key > scan->block.last_key)
		dc_seek_block(&scan->cursor, scan->table, scan->snapshot, scan->block.graph_id,
					  key);
	return read_block(scan);
}

static void
leave_graph(NodeScan *scan)
{
	dc_close_block_cursor(&scan->cursor);
	scan->next_node = scan->block.count = 0;
}

static bool
next_block(NodeScan *scan)
{
	MemoryContext outer = MemoryContextSwitchTo(scan->search_context);
	Search *search = &scan->search;
	bool found = go_on_in_graph(scan);

	while (!found && search->next_graph < search->end_graph)
	{
		CHECK_FOR_INTERRUPTS();
		found = enter_graph(scan, scan->graphs[search->next_graph++]);
	}
	scan->next_node = 0;
	if (!found)
		leave_graph(scan);
	MemoryContextSwitchTo(outer);
	return found;
}

static DcBytes
name_of(const DcStoredNode *node, char *digits)
{
	return node->name.data != NULL ? node->name
								   : (DcBytes){digits, pg_lltoa(node->key, digits)};
}

static bool
is_wanted(const NodeScan *scan, const DcStoredNode *node)
{
	const Search *search = &scan->search;
	char digits[MAXINT8LEN + 1];
	const int64 key = scan->has_stale_keys && !node->has_node_id
						  ? dc_name_key(name_of(node, digits))
						  : node->key;

	for (Size i = find_wanted(search, key);
		 i < search->wanted_count && search->wanted[i].key == key; i++)
		if (search->wanted[i].name.data == NULL
				? node->has_node_id
				: dc_compare_bytes(search->wanted[i].name, name_of(node, digits)) == 0)
			return true;
	return false;
}

static void
store_node(TupleTableSlot *slot, int32 graph_id, const DcStoredNode *node)
{
	Datum *values = slot->tts_values;
	char digits[MAXINT8LEN + 1];
	const DcBytes name = name_of(node, digits);

	memset(slot->tts_isnull, false, DC_NODE_COLUMNS * sizeof(bool));
	values[DC_COLUMN_GRAPH_ID] = Int32GetDatum(graph_id);
	values[DC_COLUMN_NODE] =
		PointerGetDatum(cstring_to_text_with_len(name.data, (int) name.length));
	values[DC_COLUMN_NODE_ID] = Int64GetDatum(node->key);
	slot->tts_isnull[DC_COLUMN_NODE_ID] = !node->has_node_id;
	values[DC_COLUMN_SECOND_MODE] = BoolGetDatum(node->second_mode);
	for (int figure = 0; figure < DC_FIGURES; figure++)
		values[DC_COLUMN_FIRST_FIGURE + figure] =
			Int32GetDatum((int32) node->figures[figure]);
	ExecStoreVirtualTuple(slot);
}

TupleTableSlot *
dc_next_scanned_node(ForeignScanState *state)
{
	NodeScan *scan = state->fdw_state;
	TupleTableSlot *slot = ExecClearTuple(state->ss.ss_ScanTupleSlot);

	if (!scan->search.has_started)
		start_search(scan, state->ss.ps.ps_ExprContext);
	do
	{
		CHECK_FOR_INTERRUPTS();
		while (scan->next_node < scan->block.count)
		{
			const DcStoredNode *node = &scan->block.nodes[scan->next_node++];

			if (scan->search.wanted == NULL || is_wanted(scan, node))
			{
				store_node(slot, scan->block.graph_id, node);
				return slot;
			}
		}
	} while (next_block(scan));
	return slot;
}

void
dc_restart_node_scan(ForeignScanState *state)
{
	NodeScan *scan = state->fdw_state;

	leave_graph(scan);
	MemoryContextReset(scan->search_context);
	scan->search = (Search){0};
}

void
dc_end_node_scan(ForeignScanState *state)
{
	NodeScan *scan = state->fdw_state;

	leave_graph(scan);
	table_close(scan->table, NoLock);
}
