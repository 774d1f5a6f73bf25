/*
 * change_modes.c
 *	  Turns a graph of two modes into one of one mode, or the reverse.
 *
 * Either way the sources keep their order, and so do the targets.  So every list stays
 * sorted and in its place, and renumbering is much quicker than loading again.
 */
#include "postgres.h"

#include "graph/change_modes.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Gives each node its new number, in lists that may have times beside them. */
static void
renumber_lists(DcAdjacency *lists, int64 *times, const DcNode *numbers, uint32 old_count,
			   uint32 new_count)
{
	uint64 *offsets = dc_new_zero(uint64, (Size) new_count + 1);
	uint64 kept = 0;

	for (DcNode node = 0; node < old_count; node++)
	{
		const uint64 start = kept;

		for (uint64 i = lists->offsets[node]; i < lists->offsets[node + 1]; i++)
		{
			lists->neighbors[kept] = numbers[lists->neighbors[i]];
			if (lists->weights != NULL)
				lists->weights[kept] = lists->weights[i];
			if (times != NULL)
				times[kept] = times[i];
			kept += lists->neighbors[kept] != numbers[node];
		}
		offsets[numbers[node] + 1] += kept - start;
		dc_poll(kept - start + 1);
	}
	for (DcNode node = 0; node < new_count; node++)
	{
		offsets[node + 1] += offsets[node];
		dc_poll_index(node);
	}
	dc_free(lists->offsets);
	lists->offsets = offsets;
}

static DcIds
gather_ids(const DcGraph *graph, const DcNode *nodes, uint32 count)
{
	DcIds ids = {.count = count};

	if (graph->ids[DC_SOURCE].integers != NULL)
	{
		ids.integers = dc_new(int64, count);
		for (uint32 i = 0; i < count; i++)
		{
			ids.integers[i] = dc_graph_id(graph, nodes[i]).integer;
			dc_poll_index(i);
		}
		return ids;
	}
	ids.offsets = dc_new_zero(uint64, (Size) count + 1);
	for (uint32 i = 0; i < count; i++)
	{
		ids.offsets[i + 1] = ids.offsets[i] + dc_graph_id(graph, nodes[i]).bytes.length;
		dc_poll_index(i);
	}
	ids.text = dc_alloc(ids.offsets[count], 1);
	for (uint32 i = 0; i < count; i++)
	{
		const DcBytes id = dc_graph_id(graph, nodes[i]).bytes;

		dc_copy(ids.text + ids.offsets[i], id.data, id.length);
		dc_poll(id.length + 1);
	}
	return ids;
}

/*
 * "numbers" has each old node's new number, and "origins" an old node for each new one.
 * Both are freed.  The nodes from "first_count" on make up the second mode.
 */
static void
renumber(DcGraph *graph, DcNode *numbers, DcNode *origins, uint32 first_count,
		 uint32 count)
{
	DcIds ids[2] = {gather_ids(graph, origins, first_count)};

	Assert(graph->in.offsets == NULL && graph->undirected.offsets == NULL);
	if (first_count < count)
		ids[DC_TARGET] = gather_ids(graph, origins + first_count, count - first_count);
	dc_free(origins);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		dc_ids_free(&graph->ids[end]);
		graph->ids[end] = ids[end];
	}

	renumber_lists(&graph->out, NULL, numbers, graph->node_count, count);
	if (graph->timeline.times != NULL)
		renumber_lists(&graph->timeline.links, graph->timeline.times, numbers,
					   graph->node_count, count);
	dc_renumber_link_weights(&graph->link_weights, numbers);
	dc_free(numbers);
	graph->two_mode = first_count < count;
	graph->node_count = count;
	graph->edge_count = graph->out.offsets[count];
	Assert(dc_adjacency_is_valid(&graph->out, count));
}

void
dc_join_modes(DcGraph *graph)
{
	const DcNode ends[2] = {graph->ids[DC_SOURCE].count, graph->node_count};
	DcNode next[2] = {0, ends[DC_SOURCE]};
	DcNode *numbers = dc_new(DcNode, graph->node_count);
	DcNode *origins = dc_new(DcNode, graph->node_count);
	uint32 count = 0;

	for (; next[DC_SOURCE] < ends[DC_SOURCE] || next[DC_TARGET] < ends[DC_TARGET];
		 count++)
	{
		const int order = next[DC_SOURCE] == ends[DC_SOURCE] ? 1
						  : next[DC_TARGET] == ends[DC_TARGET]
							  ? -1
							  : dc_compare_ids(dc_graph_id(graph, next[DC_SOURCE]),
											   dc_graph_id(graph, next[DC_TARGET]));

		origins[count] = next[order <= 0 ? DC_SOURCE : DC_TARGET];
		if (order <= 0)
			numbers[next[DC_SOURCE]++] = count;
		if (order >= 0)
			numbers[next[DC_TARGET]++] = count;
		dc_poll(4);
	}
	renumber(graph, numbers, origins, count, count);
}

void
dc_split_modes(DcGraph *graph)
{
	uint64 *targets = dc_bitset_new(graph->node_count);
	DcNode *numbers = dc_new(DcNode, graph->node_count);
	DcNode *origins = dc_new(DcNode, graph->node_count);
	uint32 first_count = 0;
	uint32 count = 0;

	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		dc_bitset_add(targets, graph->out.neighbors[edge]);
		dc_poll_index(edge);
	}
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		first_count = count;
		for (DcNode node = 0; node < graph->node_count; node++)
		{
			if (dc_bitset_has(targets, node) == (end == DC_TARGET))
			{
				numbers[node] = count;
				origins[count++] = node;
			}
			dc_poll_index(node);
		}
	}
	dc_free(targets);
	renumber(graph, numbers, origins, first_count, count);
}
