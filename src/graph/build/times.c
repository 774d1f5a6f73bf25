/*
 * times.c
 *	  Puts the rows of a timed edge list in the order of their targets and times.
 */
#include "postgres.h"

#include "graph/build/times.h"
#include "support/progress.h"
#include "support/sort.h"

/* So many rows ahead, a target's cursor is fetched; half as far, what it points at. */
#define LOOK_AHEAD 16

/* Returns where the events of each target end, and their number in the last place. */
static uint64 *
count_events(const DcEdgeList *list, uint32 node_count)
{
	uint64 *ends = dc_new_zero(uint64, (Size) node_count + 1);

	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0; i < chunk->count; i++)
		{
			if (dc_edge_is_real(chunk->edges[i]))
				ends[chunk->edges[i].ends[DC_TARGET]]++;
			dc_poll_index(i);
		}
	for (DcNode node = 0; node < node_count; node++)
	{
		ends[node + 1] += ends[node];
		dc_poll_index(node);
	}
	return ends;
}

/* Each target's list fills from its end, which leaves its offset at its start. */
static void
scatter_chunk(DcTimeline *timeline, const DcEdgeChunk *chunk)
{
	uint64 *cursors = timeline->links.offsets;
	const DcEdge *edges = chunk->edges;

	for (uint32 i = 0; i < chunk->count; i++)
	{
		if (i + LOOK_AHEAD < chunk->count && dc_edge_is_real(edges[i + LOOK_AHEAD]))
			dc_prefetch(&cursors[edges[i + LOOK_AHEAD].ends[DC_TARGET]]);
		if (i + LOOK_AHEAD / 2 < chunk->count &&
			dc_edge_is_real(edges[i + LOOK_AHEAD / 2]))
		{
			const uint64 event = cursors[edges[i + LOOK_AHEAD / 2].ends[DC_TARGET]] - 1;

			dc_prefetch(&timeline->links.neighbors[event]);
			dc_prefetch(&timeline->times[event]);
		}
		if (dc_edge_is_real(edges[i]))
		{
			const uint64 event = --cursors[edges[i].ends[DC_TARGET]];

			timeline->links.neighbors[event] = edges[i].ends[DC_SOURCE];
			timeline->times[event] = chunk->times[i];
		}
		dc_poll_index(i);
	}
}

/* Equal times go by source, so that the order of the rows leaves no trace. */
static void
sort_events(DcNode *sources, int64 *times, Size count, DcKeyed *scratch)
{
	for (Size i = 0; i < count; i++)
		scratch[i] = (DcKeyed){dc_int64_key(times[i]), sources[i]};
	dc_sort_keyed(scratch, count);
	for (Size i = 0, first_equal = 0; i < count; i++)
	{
		times[i] = dc_int64_of_key(scratch[i].key);
		sources[i] = (DcNode) scratch[i].value;
		if (i + 1 < count && scratch[i + 1].key == scratch[i].key)
			continue;
		if (i > first_equal)
			dc_sort_uint32(sources + first_equal, i + 1 - first_equal);
		first_equal = i + 1;
	}
}

DcTimeline
dc_build_timeline(DcEdgeList *list, uint32 node_count)
{
	DcTimeline timeline = {.links.offsets = count_events(list, node_count)};
	const uint64 *offsets = timeline.links.offsets;
	DcKeyed *scratch = NULL;
	Size capacity = 0;

	if (offsets[node_count] > DC_MAX_EVENTS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("cannot read more than %u timed edges", DC_MAX_EVENTS),
						errhint("Select a shorter period.")));
	dc_phase("ordering times", node_count);
	timeline.links.neighbors = dc_new(DcNode, offsets[node_count]);
	timeline.times = dc_new(int64, offsets[node_count]);
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		scatter_chunk(&timeline, chunk);
	dc_edge_list_free_chunks(list);

	for (DcNode node = 0; node < node_count; node++)
	{
		const Size count = offsets[node + 1] - offsets[node];

		dc_reserve(scratch, capacity, count);
		sort_events(timeline.links.neighbors + offsets[node],
					timeline.times + offsets[node], count, scratch);
		dc_advance(node);
		dc_poll(count + 1);
	}
	dc_free(scratch);
	return timeline;
}
