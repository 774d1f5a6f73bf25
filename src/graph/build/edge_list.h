/*
 * edge_list.h
 *	  Edges as they are read: in any order, with loops, repeats and missing ends.
 *
 * Each end takes four bytes, whatever the type of its id.  An integer id from 0 to 2^32
 * - 2 stands for itself, and any other id gets a provisional number from a dictionary.
 * The two kinds could not be told apart, so the first integer that does not fit moves
 * all earlier ones into a dictionary too.  The builder later turns either kind into
 * node numbers.
 *
 * The edges are kept in chunks that do not move while edges are added, because a
 * dictionary writes a provisional number into its edge only some time later.
 *
 * A crawler writes all links of a page in a row.  So a source that repeats the one before
 * is not looked up again.
 */
#ifndef DC_EDGE_LIST_H
#define DC_EDGE_LIST_H

#include "graph/build/dictionary.h"
#include "graph/build/keys.h"
#include "graph/graph.h"

/* Until the list is closed, this stands for the last source before it in its chunk. */
#define DC_SAME_SOURCE (DC_NO_NODE - 1)

/* After so many, the rest of a chunk is taken to be in no order, and is not compared. */
#define DC_MOST_ROWS_WITHOUT_REPEAT 4096

typedef struct DcEdge
{
	DcNode ends[2]; /* DC_NO_NODE for NULL */
} DcEdge;

typedef struct DcEdgeChunk
{
	struct DcEdgeChunk *next;
	DcEdge *edges;
	double *weights;
	int64 *times;
	uint32 count;
	uint32 capacity;
	bool has_repeats; /* is any source DC_SAME_SOURCE? */
} DcEdgeChunk;

/*
 * The ids of one mode.  A graph has two modes if its sources and its targets are
 * different kinds of things, so that equal ids at the two ends are different nodes.
 */
typedef struct DcIdSpace
{
	bool integers;
	DcDictionary *dictionary; /* NULL while all ids stand for themselves */
	uint32 lowest;			  /* the range of the ids that stand for themselves */
	uint32 highest;
} DcIdSpace;

/* What a graph keeps of its rows' weights; combine them with "|". */
#define DC_WEIGH_VIEWS 0x1 /* for an algorithm */
#define DC_WEIGH_LINKS 0x2 /* for the result; without weights, repeats are counted */

typedef struct DcEdgeList
{
	bool weighted;
	int weighing;
	bool timed;
	bool in_files;		  /* do the further chunks, and the graph's lists, go to files? */
	DcIdSpace *spaces[2]; /* by end; both are the same unless there are two modes */
	DcEdgeChunk *chunks;  /* the newest first; never NULL while edges are added */
	uint64 closed_count;  /* edges in all chunks but the newest */

	/* The newest chunk's last source, if that went to a dictionary and fits in here. */
	DcBytes last_source;
	char last_source_bytes[256];
	uint32 rows_without_repeat;
} DcEdgeList;

extern DcEdgeList *dc_edge_list_create(const bool integers[2], bool two_mode,
									   bool weighted, bool timed);
extern void dc_edge_list_add_chunk(DcEdgeList *list);

/* Keeps a chunk's first edges, and frees the rest of its room. */
extern void dc_edge_chunk_cut(DcEdgeChunk *chunk, uint32 count);

/* Call this after the last edge.  It stores pending numbers and frees unused room. */
extern void dc_edge_list_close(DcEdgeList *list);
extern void dc_edge_list_free_chunks(DcEdgeList *list);

/* Moves a space's integer ids into a dictionary, as keys that sort like the integers. */
extern void dc_edge_list_use_dictionary(DcEdgeList *list, DcIdSpace *space);

/* The slow path of dc_edge_set_integer, for ids that go through the dictionary. */
extern void dc_edge_set_wide_integer(DcEdgeList *list, DcEdge *edge, int end, int64 id);

/* Convert between an integer and its key.  The bytes of the key are kept in *room. */
extern DcBytes dc_key_of_integer(int64 id, uint64 *room);
extern int64 dc_integer_of_key(DcBytes key);

/* Replaces each id x of a space by base + numbers[x]. */
extern void dc_edge_list_renumber(DcEdgeList *list, const DcIdSpace *space,
								  const uint32 *numbers, uint32 base);

static inline uint64
dc_edge_list_count(const DcEdgeList *list)
{
	return list->closed_count + list->chunks->count;
}

/* Adds an edge with both ends missing.  It stays where it is until the list is closed. */
static inline DcEdge *
dc_edge_list_add(DcEdgeList *list, double weight)
{
	DcEdgeChunk *chunk;

	if (unlikely(list->chunks->count == list->chunks->capacity))
		dc_edge_list_add_chunk(list);
	chunk = list->chunks;
	if (list->weighted)
		chunk->weights[chunk->count] = weight;
	chunk->edges[chunk->count] = (DcEdge){{DC_NO_NODE, DC_NO_NODE}};
	return &chunk->edges[chunk->count++];
}

/* Gives a time to the edge that was added last. */
static inline void
dc_edge_list_set_time(DcEdgeList *list, int64 time)
{
	Assert(list->timed && list->chunks->count > 0);
	list->chunks->times[list->chunks->count - 1] = time;
}

static inline void
dc_edge_set_integer(DcEdgeList *list, DcEdge *edge, int end, int64 id)
{
	DcIdSpace *space = list->spaces[end];

	if (unlikely(space->dictionary != NULL || (uint64) id >= DC_NO_NODE))
	{
		dc_edge_set_wide_integer(list, edge, end, id);
		return;
	}
	edge->ends[end] = (uint32) id;
	if (unlikely(id < space->lowest))
		space->lowest = (uint32) id;
	if (unlikely(id > space->highest))
		space->highest = (uint32) id;
}

/* Is this the same source as the last?  If not, it becomes the last. */
static inline bool
dc_repeats_source(DcEdgeList *list, DcBytes id)
{
	if (list->rows_without_repeat == DC_MOST_ROWS_WITHOUT_REPEAT)
		return false;
	if (list->last_source.data != NULL && dc_same_key(list->last_source, id))
	{
		list->rows_without_repeat = 0;
		return true;
	}
	list->rows_without_repeat++;
	list->last_source = (DcBytes){0};
	if (likely(id.length <= sizeof(list->last_source_bytes)))
	{
		dc_copy_key(list->last_source_bytes, id);
		list->last_source = (DcBytes){list->last_source_bytes, id.length};
	}
	return false;
}

static inline void
dc_edge_set_bytes(DcEdgeList *list, DcEdge *edge, int end, DcBytes id)
{
	Assert(list->spaces[end]->dictionary != NULL);
	if (end == DC_SOURCE && dc_repeats_source(list, id))
	{
		edge->ends[end] = DC_SAME_SOURCE;
		list->chunks->has_repeats = true;
	}
	else
		dc_dictionary_add_later(list->spaces[end]->dictionary, id, &edge->ends[end]);
}

static inline void
dc_edge_set_id(DcEdgeList *list, DcEdge *edge, int end, DcId id)
{
	if (id.bytes.data != NULL)
		dc_edge_set_bytes(list, edge, end, id.bytes);
	else
		dc_edge_set_integer(list, edge, end, id.integer);
}

/* Is the row neither a loop nor missing an end?  The ends must be node numbers. */
static inline bool
dc_edge_is_real(DcEdge edge)
{
	return edge.ends[0] != edge.ends[1] && edge.ends[0] != DC_NO_NODE &&
		   edge.ends[1] != DC_NO_NODE;
}

/*
 * The ends of a chunk's edges that draw their ids from one space, as one array: the items
 * at 0, "stride", and so on before "end".
 */
typedef struct DcEnds
{
	DcNode *items;
	uint32 stride;
	uint32 end;
} DcEnds;

/*
 * How many items ahead a loop over them prefetches.  Any even number near this would do.
 */
#define DC_ENDS_LOOKAHEAD 48

static inline DcEnds
dc_chunk_ends(const DcEdgeList *list, const DcIdSpace *space, const DcEdgeChunk *chunk)
{
	const uint32 first = list->spaces[DC_SOURCE] == space ? DC_SOURCE : DC_TARGET;
	const bool one_mode = list->spaces[DC_SOURCE] == list->spaces[DC_TARGET];

	Assert(space == list->spaces[first]);
	return (DcEnds){(DcNode *) chunk->edges + first, one_mode ? 1 : 2,
					Max(2 * chunk->count, first) - first};
}

#endif
