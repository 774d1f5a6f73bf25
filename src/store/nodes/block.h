/*
 * block.h
 *	  The rows of densecomm._node_blocks, each of which holds many nodes.
 */
#ifndef DC_NODES_BLOCK_H
#define DC_NODES_BLOCK_H

#include "access/genam.h"
#include "access/htup.h"

#include "graph/ids.h"

/*
 * A look-up unpacks a whole block, and with this many nodes that takes about as long as
 * finding it.  Raising the limit is harmless, but blocks that are stored forbid lowering
 * it.
 */
#define DC_BLOCK_NODES 128

typedef enum DcBlockColumn
{
	DC_BLOCK_LAST_KEY,
	DC_BLOCK_GRAPH_ID,
	DC_BLOCK_PART,
	DC_BLOCK_ENCODING,
	DC_BLOCK_NUMBERS,
	DC_BLOCK_NAMES,
	DC_BLOCK_COLUMNS
} DcBlockColumn;

typedef enum DcFigure
{
	DC_FIGURE_IN_DEGREE,
	DC_FIGURE_OUT_DEGREE,
	DC_FIGURE_DEGREE,
	DC_FIGURE_CORE,
	DC_FIGURE_CORE_COUNT,
	DC_FIGURES
} DcFigure;

typedef struct DcStoredNode
{
	int64 key;	  /* the node_id, or without one, dc_name_key of the name */
	DcBytes name; /* data is NULL if the name is just what the key prints as */
	bool has_node_id;
	bool second_mode;
	uint32 figures[DC_FIGURES];
} DcStoredNode;

/* Either all nodes of a block have their names, or none has. */
typedef struct DcNodeBlock
{
	int32 graph_id;
	int64 last_key;
	int32 part;		/* how many earlier blocks of the graph end with the same key */
	int32 encoding; /* of the database in which the names were hashed */
	int count;
	DcStoredNode nodes[DC_BLOCK_NODES]; /* in the order of their keys */
} DcNodeBlock;

static inline int64
dc_name_key(DcBytes name)
{
	return (int64) dc_hash_bytes(name.data, name.length);
}

/* Raises an error unless the relation has exactly these types of column. */
extern void dc_check_column_types(Relation relation, const Oid *types, int count);

/* Neither this nor a scan checks privileges or row security. */
extern Relation dc_open_node_blocks(LOCKMODE lock);

/* Reads a graph's blocks in order.  All zeros means that it is closed. */
typedef struct DcBlockCursor
{
	Relation index;
	SysScanDesc scan;
} DcBlockCursor;

/* Opens or moves a cursor, so that it gives the blocks that end with "key" or later. */
extern void dc_seek_block(DcBlockCursor *cursor, Relation table, Snapshot snapshot,
						  int32 graph_id, int64 key);

/* Returns NULL after the last.  The row is valid until the cursor is used again. */
extern HeapTuple dc_next_block(DcBlockCursor *cursor);
extern void dc_close_block_cursor(DcBlockCursor *cursor);

/* About how many bytes a node adds to its block's row. */
extern Size dc_packed_node_size(const DcStoredNode *node);

/*
 * Both palloc what their result points to.  Unpacked names may also point into the row.
 */
extern void dc_pack_block(const DcNodeBlock *block, Datum *values, bool *nulls);
extern void dc_unpack_block(Relation table, HeapTuple row, DcNodeBlock *block);

#endif
