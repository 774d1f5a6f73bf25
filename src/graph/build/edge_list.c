/*
 * edge_list.c
 *	  Edges as they are read.
 */
#include "postgres.h"

#include "graph/build/edge_list.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A new chunk holds a quarter as many edges as all earlier ones, within these bounds. The
 * lower one keeps small graphs cheap, and the upper one (64 MB of edges) limits the
 * unused room that counts against the memory limit.  The exact values are not critical.
 */
#define MIN_CHUNK_EDGES 1024
#define MAX_CHUNK_EDGES (8 * 1024 * 1024)

static DcIdSpace *
create_space(bool integers)
{
	DcIdSpace *space = dc_new_zero(DcIdSpace, 1);

	space->integers = integers;
	space->lowest = DC_NO_NODE;
	if (!integers)
		space->dictionary = dc_dictionary_create();
	return space;
}

DcEdgeList *
dc_edge_list_create(const bool integers[2], bool two_mode, bool weighted, bool timed)
{
	DcEdgeList *list = dc_new_zero(DcEdgeList, 1);

	list->weighted = weighted;
	list->weighing = weighted ? DC_WEIGH_VIEWS : 0;
	list->timed = timed;
	list->spaces[DC_SOURCE] = create_space(integers[DC_SOURCE]);
	list->spaces[DC_TARGET] =
		two_mode ? create_space(integers[DC_TARGET]) : list->spaces[DC_SOURCE];
	dc_edge_list_add_chunk(list);
	return list;
}

void
dc_edge_list_add_chunk(DcEdgeList *list)
{
	DcEdgeChunk *chunk = dc_new_zero(DcEdgeChunk, 1);

	if (list->chunks != NULL)
		list->closed_count += list->chunks->count;
	chunk->capacity = Max(MIN_CHUNK_EDGES, Min(MAX_CHUNK_EDGES, list->closed_count / 4));
	chunk->edges = dc_new_in(list->in_files, DcEdge, chunk->capacity);
	if (list->weighted)
		chunk->weights = dc_new_in(list->in_files, double, chunk->capacity);
	if (list->timed)
		chunk->times = dc_new(int64, chunk->capacity);
	chunk->next = list->chunks;
	list->chunks = chunk;
	list->last_source = (DcBytes){0};
	list->rows_without_repeat = 0;
}

void
dc_edge_chunk_cut(DcEdgeChunk *chunk, uint32 count)
{
	Assert(count <= chunk->count);
	chunk->capacity = chunk->count = count;
	chunk->edges = dc_resize(chunk->edges, count, sizeof(DcEdge));
	if (chunk->weights != NULL)
		chunk->weights = dc_resize(chunk->weights, count, sizeof(double));
	if (chunk->times != NULL)
		chunk->times = dc_resize(chunk->times, count, sizeof(int64));
}

static void
fill_in_repeats(DcEdgeChunk *chunk)
{
	DcNode last = DC_NO_NODE;

	for (uint32 i = 0; i < chunk->count; i++)
	{
		DcNode *source = &chunk->edges[i].ends[DC_SOURCE];

		Assert(*source != DC_SAME_SOURCE || last != DC_NO_NODE);
		last = *source < DC_SAME_SOURCE ? *source : last;
		*source = *source == DC_SAME_SOURCE ? last : *source;
	}
	chunk->has_repeats = false;
	dc_poll(chunk->count);
}

void
dc_edge_list_close(DcEdgeList *list)
{
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (list->spaces[end]->dictionary != NULL)
			dc_dictionary_flush(list->spaces[end]->dictionary);
	dc_edge_chunk_cut(list->chunks, list->chunks->count);
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		if (chunk->has_repeats)
			fill_in_repeats(chunk);
}

void
dc_edge_list_free_chunks(DcEdgeList *list)
{
	while (list->chunks != NULL)
	{
		DcEdgeChunk *chunk = list->chunks;

		list->chunks = chunk->next;
		dc_free(chunk->edges);
		dc_free(chunk->weights);
		dc_free(chunk->times);
		dc_free(chunk);
	}
}

/*
 * With the sign bit flipped and the highest byte first, bytewise order is numeric order.
 */
DcBytes
dc_key_of_integer(int64 id, uint64 *room)
{
	*room = pg_hton64(dc_int64_key(id));
	return (DcBytes){(const char *) room, sizeof(*room)};
}

int64
dc_integer_of_key(DcBytes key)
{
	return dc_int64_of_key(dc_load_prefix(key.data, key.length));
}

void
dc_edge_list_use_dictionary(DcEdgeList *list, DcIdSpace *space)
{
	Assert(space->integers && space->dictionary == NULL);
	space->dictionary = dc_dictionary_create();
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
	{
		const DcEnds ids = dc_chunk_ends(list, space, chunk);
		uint64 room;

		for (uint32 i = 0; i < ids.end; i += ids.stride)
			if (ids.items[i] != DC_NO_NODE)
				dc_dictionary_add_later(space->dictionary,
										dc_key_of_integer(ids.items[i], &room),
										&ids.items[i]);
	}
	dc_dictionary_flush(space->dictionary);
}

void
dc_edge_set_wide_integer(DcEdgeList *list, DcEdge *edge, int end, int64 id)
{
	DcIdSpace *space = list->spaces[end];
	uint64 room;

	if (space->dictionary == NULL)
		dc_edge_list_use_dictionary(list, space);
	dc_edge_set_bytes(list, edge, end, dc_key_of_integer(id, &room));
}

void
dc_edge_list_renumber(DcEdgeList *list, const DcIdSpace *space, const uint32 *numbers,
					  uint32 base)
{
	for (DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
	{
		const DcEnds ids = dc_chunk_ends(list, space, chunk);

		for (uint32 i = 0; i < ids.end; i += ids.stride)
		{
			if (likely(i + DC_ENDS_LOOKAHEAD < ids.end &&
					   ids.items[i + DC_ENDS_LOOKAHEAD] != DC_NO_NODE))
				dc_prefetch(&numbers[ids.items[i + DC_ENDS_LOOKAHEAD]]);
			if (likely(ids.items[i] != DC_NO_NODE))
				ids.items[i] = base + numbers[ids.items[i]];
		}
		dc_poll(ids.end);
	}
}
