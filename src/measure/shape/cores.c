/*
 * cores.c
 *	  Core numbers by peeling, a level at a time.
 *
 * A node's core number is the largest k for which it lies in a subgraph where every node
 * has at least k neighbours.  Pellegrini, Geraci and Baglioni (2012) use core numbers and
 * core counts to order the seeds of Core & Peel.
 *
 * At level k, the nodes with k remaining neighbours are removed, which may bring others
 * down to k.  All of them have the core number k.  In a triangle with a fourth node
 * attached to one corner, level 1 removes the fourth node, and level 2 the triangle.
 *
 * Each level also scans the nodes that remain.  A node remains for no more levels than it
 * has neighbours, so the total time is linear, without buckets to keep in order.
 */
#include "postgres.h"

#include "measure/shape/cores.h"
#include "support/progress.h"

/*
 * Lists are prefetched this many nodes ahead, and their offsets twice as far.  The exact
 * value is not critical.
 */
#define PREFETCH_DISTANCE 8

/*
 * Removes the nodes that are queued from "head" on, and all that fall to this level as a
 * result.  Returns the new end of the queue.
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

		Assert(degrees[queue[head]] == level);
		if (head + 2 * PREFETCH_DISTANCE < tail)
		{
			dc_prefetch(&graph->offsets[queue[head + 2 * PREFETCH_DISTANCE]]);
			dc_prefetch(dc_neighbors(graph, queue[head + PREFETCH_DISTANCE]).items);
		}
		for (uint32 i = 0; i < neighbors.count; i++)
		{
			DcNode neighbor = neighbors.items[i];
			uint32 degree = degrees[neighbor];

			/*
			 * A degree below this level means that the node was removed at a lower one.
			 */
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

		Assert(level < node_count);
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
