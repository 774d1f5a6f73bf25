/*
 * block.c
 *	  Finds, packs and unpacks the rows of densecomm._node_blocks.
 *
 * The idea
 *
 * A row and its index entries for each node would take several times as long to write as
 * the graph takes to load and search.  So a graph's nodes are sorted by a key, and cut
 * into blocks of one row each.  The key is the node_id, or a hash of the name if there
 * is none.  The primary key has each block's last key, so a node is in the first block
 * that does not end before it.  Nodes may share a key, and then go on in the next block.
 *
 * save_nodes.c writes the blocks.  The foreign table densecomm._unpacked_nodes shows a
 * row per node again: wrapper.c plans its scans, and scan.c runs them.
 *
 * The format
 *
 * The column "numbers" has seven numbers per node: the step from the key before, the
 * flags, and the five figures.  Each takes seven bits per byte, lowest first, with the
 * top bit set in all bytes but its last.  Most nodes thus take seven bytes.  The first
 * step is from zero, so the nodes 300 and 302 of the single edge 300>302 give:
 *
 *     step     flags    in    out    degree    core    core count
 *     AC 02    01       00    01     01        01      01
 *     02       01       01    00     01        01      01
 *
 * The names are in an array of text, so that a dump converts them to another encoding.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

#include "read/sql/id_type.h"
#include "store/nodes/block.h"

#define HAS_NODE_ID 0x1
#define SECOND_MODE 0x2

/* At seven bits per byte, a step takes up to ten bytes, and a figure five. */
#define MAX_NODE_BYTES (10 + 1 + 5 * DC_FIGURES)

typedef struct Unpacker
{
	const uint8 *next;
	const uint8 *end;
} Unpacker;

void
dc_check_column_types(Relation relation, const Oid *types, int count)
{
	TupleDesc columns = RelationGetDescr(relation);
	bool is_known = columns->natts == count;

	for (int i = 0; i < count && is_known; i++)
		is_known = TupleDescAttr(columns, i)->atttypid == types[i];
	if (!is_known)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("the columns of table \"%s\" are not those that densecomm "
							   "expects",
							   RelationGetRelationName(relation))));
}

Relation
dc_open_node_blocks(LOCKMODE lock)
{
	static const Oid types[DC_BLOCK_COLUMNS] = {INT8OID, INT4OID,  INT4OID,
												INT4OID, BYTEAOID, TEXTARRAYOID};
	Relation table = table_openrv(makeRangeVar("densecomm", "_node_blocks", -1), lock);

	dc_check_column_types(table, types, DC_BLOCK_COLUMNS);
	return table;
}

static Relation
open_primary_key(Relation table)
{
	static const DcBlockColumn columns[] = {DC_BLOCK_GRAPH_ID, DC_BLOCK_LAST_KEY,
											DC_BLOCK_PART};
	Relation index = NULL;
	bool is_known = false;

	/* Making the list of indexes also finds the primary key. */
	list_free(RelationGetIndexList(table));
	if (table->rd_rel->relkind == RELKIND_RELATION && OidIsValid(table->rd_pkindex))
	{
		index = index_open(table->rd_pkindex, AccessShareLock);
		is_known = index->rd_index->indnkeyatts == lengthof(columns);
	}
	for (Size i = 0; i < lengthof(columns) && is_known; i++)
		is_known = index->rd_index->indkey.values[i] == (AttrNumber) (columns[i] + 1);
	if (!is_known)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("the primary key of table \"%s\" has been altered",
							   RelationGetRelationName(table))));
	return index;
}

void
dc_seek_block(DcBlockCursor *cursor, Relation table, Snapshot snapshot, int32 graph_id,
			  int64 key)
{
	ScanKeyData keys[2];

	if (cursor->scan != NULL)
		systable_endscan_ordered(cursor->scan);
	else
		cursor->index = open_primary_key(table);
	ScanKeyInit(&keys[0], DC_BLOCK_GRAPH_ID + 1, BTEqualStrategyNumber, F_INT4EQ,
				Int32GetDatum(graph_id));
	ScanKeyInit(&keys[1], DC_BLOCK_LAST_KEY + 1, BTGreaterEqualStrategyNumber, F_INT8GE,
				Int64GetDatum(key));
	cursor->scan =
		systable_beginscan_ordered(table, cursor->index, snapshot, lengthof(keys), keys);
}

HeapTuple
dc_next_block(DcBlockCursor *cursor)
{
	return systable_getnext_ordered(cursor->scan, ForwardScanDirection);
}

void
dc_close_block_cursor(DcBlockCursor *cursor)
{
	if (cursor->scan == NULL)
		return;
	systable_endscan_ordered(cursor->scan);
	index_close(cursor->index, NoLock);
	*cursor = (DcBlockCursor){0};
}

/* The step between two hashes takes about eight bytes. */
Size
dc_packed_node_size(const DcStoredNode *node)
{
	return 2 + DC_FIGURES + (node->has_node_id ? 1 : 8) +
		   (node->name.data != NULL ? INTALIGN(VARHDRSZ + node->name.length) : 0);
}

static inline uint8 *
put_number(uint8 *at, uint64 number)
{
	for (; number >= 0x80; number >>= 7)
		*at++ = (uint8) (number | 0x80);
	*at++ = (uint8) number;
	return at;
}

static Datum
pack_numbers(const DcNodeBlock *block)
{
	bytea *numbers = palloc(VARHDRSZ + (Size) block->count * MAX_NODE_BYTES);
	uint8 *at = (uint8 *) VARDATA(numbers);
	uint64 previous = 0;

	for (const DcStoredNode *node = block->nodes; node < block->nodes + block->count;
		 node++)
	{
		Assert(node == block->nodes || node[-1].key <= node->key);
		at = put_number(at, (uint64) node->key - previous);
		previous = (uint64) node->key;
		at = put_number(at, (node->has_node_id ? HAS_NODE_ID : 0) |
								(node->second_mode ? SECOND_MODE : 0));
		for (int figure = 0; figure < DC_FIGURES; figure++)
			at = put_number(at, node->figures[figure]);
	}
	SET_VARSIZE(numbers, at - (uint8 *) numbers);
	return PointerGetDatum(numbers);
}

static Datum
pack_names(const DcNodeBlock *block)
{
	Datum names[DC_BLOCK_NODES];

	for (int i = 0; i < block->count; i++)
		names[i] = PointerGetDatum(cstring_to_text_with_len(
			block->nodes[i].name.data, (int) block->nodes[i].name.length));
	return PointerGetDatum(
		construct_array(names, block->count, TEXTOID, -1, false, TYPALIGN_INT));
}

void
dc_pack_block(const DcNodeBlock *block, Datum *values, bool *nulls)
{
	Assert(block->count > 0 && block->last_key == block->nodes[block->count - 1].key);
	memset(nulls, false, DC_BLOCK_COLUMNS * sizeof(bool));
	values[DC_BLOCK_LAST_KEY] = Int64GetDatum(block->last_key);
	values[DC_BLOCK_GRAPH_ID] = Int32GetDatum(block->graph_id);
	values[DC_BLOCK_PART] = Int32GetDatum(block->part);
	values[DC_BLOCK_ENCODING] = Int32GetDatum(block->encoding);
	values[DC_BLOCK_NUMBERS] = pack_numbers(block);
	nulls[DC_BLOCK_NAMES] = block->nodes[0].name.data == NULL;
	values[DC_BLOCK_NAMES] = nulls[DC_BLOCK_NAMES] ? 0 : pack_names(block);
}

static dc_noreturn void
report_damage(void)
{
	ereport(ERROR,
			(errcode(ERRCODE_DATA_CORRUPTED),
			 errmsg("a row of table densecomm._node_blocks is damaged"),
			 errhint("Run densecomm.detect on its graph to store the nodes again.")));
}

static inline uint64
take_number(Unpacker *unpacker)
{
	uint64 number = 0;

	for (int shift = 0; shift < 64 && unpacker->next < unpacker->end; shift += 7)
	{
		const uint8 byte = *unpacker->next++;

		number |= (uint64) (byte & 0x7F) << shift;
		if (likely(byte < 0x80))
			return number;
	}
	report_damage();
}

static void
unpack_numbers(const bytea *numbers, DcNodeBlock *block)
{
	const uint8 *start = (const uint8 *) VARDATA_ANY(numbers);
	Unpacker unpacker = {start, start + VARSIZE_ANY_EXHDR(numbers)};
	uint64 key = 0;
	int count = 0;

	while (unpacker.next < unpacker.end && count < DC_BLOCK_NODES)
	{
		DcStoredNode *node = &block->nodes[count++];
		uint64 flags;

		key += take_number(&unpacker);
		flags = take_number(&unpacker);
		node->key = (int64) key;
		node->name = (DcBytes){0};
		node->has_node_id = (flags & HAS_NODE_ID) != 0;
		node->second_mode = (flags & SECOND_MODE) != 0;
		for (int figure = 0; figure < DC_FIGURES; figure++)
			node->figures[figure] = (uint32) take_number(&unpacker);
	}
	if (unpacker.next < unpacker.end || (int64) key != block->last_key)
		report_damage();
	block->count = count;
}

static void
unpack_names(ArrayType *array, DcNodeBlock *block)
{
	Datum *names;
	int count;

	if (array_contains_nulls(array))
		report_damage();
	deconstruct_array(array, TEXTOID, -1, false, TYPALIGN_INT, &names, NULL, &count);
	if (count != block->count)
		report_damage();
	for (int i = 0; i < count; i++)
		block->nodes[i].name = dc_text_bytes(names[i]);
}

void
dc_unpack_block(Relation table, HeapTuple row, DcNodeBlock *block)
{
	Datum values[DC_BLOCK_COLUMNS];
	bool nulls[DC_BLOCK_COLUMNS];

	heap_deform_tuple(row, RelationGetDescr(table), values, nulls);
	if (nulls[DC_BLOCK_NUMBERS])
		report_damage();
	block->last_key = DatumGetInt64(values[DC_BLOCK_LAST_KEY]);
	block->graph_id = DatumGetInt32(values[DC_BLOCK_GRAPH_ID]);
	block->part = DatumGetInt32(values[DC_BLOCK_PART]);
	block->encoding = DatumGetInt32(values[DC_BLOCK_ENCODING]);
	unpack_numbers(DatumGetByteaPP(values[DC_BLOCK_NUMBERS]), block);
	if (!nulls[DC_BLOCK_NAMES])
		unpack_names(DatumGetArrayTypeP(values[DC_BLOCK_NAMES]), block);
}
