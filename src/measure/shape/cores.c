/*
 * cores.c
 *	  Core numbers by peeling, a level at a time.
 *
 * At level k, nodes with k remaining neighbours leave, which may bring others down to k.
 * Each level also walks the nodes that remain.  A node remains for no more levels than it
 * has neighbours, so the whole takes linear time, and needs no buckets to keep in order.
 */
#include "postgres.h"

#include "measure/shape/cores.h"
#include "support/progress.h"

#define LOOKAHEAD 8

/*
 * Takes the queue's nodes from "head" on out of the graph.  Returns the queue's new end.
 */
static uint32
peel_level(const DcAdjacency *graph, uint32 level, const DcCores *cores, DcNode *queue,
		   uint32 head, uint32 tail)
{
	uint32 *degrees = cores->numbers;

	for (; head < tail; head++)
	{
		DcSpan neighbors = dc_neighbors(graph, queue[head]);
		uint32 count = 0;

		if (head + 2 * LOOKAHEAD < tail)
		{
			dc_prefetch(&graph->offsets[queue[head + 2 * LOOKAHEAD]]);
			dc_prefetch(dc_neighbors(graph, queue[head + LOOKAHEAD]).items);
		}
		for (uint32 i = 0; i < neighbors.count; i++)
		{
			DcNode neighbor = neighbors.items[i];
			uint32 degree = degrees[neighbor];

			/* Only nodes that left at a lower level are below this one. */
			count += degree >= level;
			degrees[neighbor] = degree - (degree > level);
			if (degree == level + 1)
				queue[tail++] = neighbor;
			dc_poll_index(i);
		}
		cores->counts[queue[head]] = count;
		dc_poll(neighbors.count + 1);
		dc_advance(head);
	}
	return tail;
}

DcCores
dc_cores(const DcAdjacency *undirected, uint32 node_count)
{
	uint32 *degrees = dc_new(uint32, node_count); /* each ends as the core number */
	DcNode *remaining = dc_new(DcNode, node_count);
	DcNode *queue = dc_new(DcNode, node_count);
	DcCores cores = {degrees, dc_new(uint32, node_count)};
	uint32 remaining_count = node_count;
	uint32 peeled = 0;

	dc_phase("computing core numbers", node_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		degrees[node] = dc_degree(undirected, node);
		remaining[node] = node;
	}
	for (uint32 level = 0; peeled < node_count; level++)
	{
		uint32 tail = peeled;
		uint32 kept = 0;

		for (uint32 i = 0; i < remaining_count; i++)
		{
			DcNode node = remaining[i];

			if (degrees[node] == level)
				queue[tail++] = node;
			else if (degrees[node] > level)
				remaining[kept++] = node;
		}
		dc_poll(remaining_count);
		remaining_count = kept;
		peeled = peel_level(undirected, level, &cores, queue, peeled, tail);
	}

	dc_free(remaining);
	dc_free(queue);
	return cores;
}

void
dc_cores_free(DcCores *cores)
{
	dc_free(cores->numbers);
	dc_free(cores->counts);
}
