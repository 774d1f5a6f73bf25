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
 *
 * Each edge reads the remaining degree of a node that may be anywhere, so the time
 * depends on how many degrees the cache holds.  They are therefore kept in one byte
 * each, and only those of hubs are looked up in full.
 */
#include "postgres.h"

#include "measure/shape/cores.h"
#include "support/progress.h"

/*
 * The degrees of a node's neighbours are prefetched this many nodes ahead, its list twice
 * as far, and its offsets three times.  In a long list, they are prefetched so many edges
 * ahead instead.  The exact values are not critical.
 */
#define NODE_LOOKAHEAD 6
#define EDGE_LOOKAHEAD 48

/* The byte of a node with at least this many remaining neighbours. */
#define HUB PG_UINT8_MAX

typedef struct Peeling
{
	const DcAdjacency *graph;
	uint8 *bytes;	 /* each remaining degree ends as the core number */
	uint32 *degrees; /* up to date only for hubs */
	uint32 *counts;
	DcNode *queue; /* has room for one more than all nodes */
} Peeling;

static inline uint32
remaining_degree(const Peeling *peeling, DcNode node)
{
	return likely(peeling->bytes[node] != HUB) ? peeling->bytes[node]
											   : peeling->degrees[node];
}

static inline void
look_ahead(const Peeling *peeling, uint32 head, uint32 tail)
{
	const DcNode *queue = peeling->queue + head;
	DcSpan list;

	if (head + 3 * NODE_LOOKAHEAD >= tail)
		return;
	dc_prefetch(&peeling->graph->offsets[queue[3 * NODE_LOOKAHEAD]]);
	list = dc_neighbors(peeling->graph, queue[2 * NODE_LOOKAHEAD]);
	dc_prefetch(list.items);
	dc_prefetch(list.items + Min(list.count, 16));
	dc_prefetch(list.items + Min(list.count, 32));
	dc_prefetch(&peeling->counts[queue[NODE_LOOKAHEAD]]);
	list = dc_neighbors(peeling->graph, queue[NODE_LOOKAHEAD]);
	for (uint32 i = 0; i < Min(list.count, EDGE_LOOKAHEAD); i++)
		dc_prefetch(&peeling->bytes[list.items[i]]);
}

/*
 * Removes the nodes that are queued from "head" on, and all that fall to this level as a
 * result.  Returns the new end of the queue.
 */
static uint32
peel_level(Peeling peeling, uint32 level, uint32 head, uint32 tail)
{
	for (; head < tail; head++)
	{
		const DcSpan neighbors = dc_neighbors(peeling.graph, peeling.queue[head]);
		uint32 count = 0;

		Assert(remaining_degree(&peeling, peeling.queue[head]) == level);
		look_ahead(&peeling, head, tail);
		for (uint32 i = 0; i < neighbors.count; i++)
		{
			const DcNode neighbor = neighbors.items[i];
			const uint32 degree = remaining_degree(&peeling, neighbor);
			const uint32 lowered = degree - (degree > level);

			if (unlikely(i + EDGE_LOOKAHEAD < neighbors.count))
			{
				dc_prefetch(&peeling.bytes[neighbors.items[i + EDGE_LOOKAHEAD]]);
				dc_poll_index(i);
			}
			if (unlikely(degree >= HUB))
				peeling.degrees[neighbor] = lowered;
			peeling.bytes[neighbor] = Min(lowered, HUB);

			/* A degree below this level means that the node went at a lower one. */
			count += degree >= level;
			if (unlikely(degree == level + 1))
				peeling.queue[tail++] = neighbor;
		}
		peeling.counts[peeling.queue[head]] = count;
		dc_poll(neighbors.count + 1);
		dc_advance(head);
	}
	return tail;
}

DcCores
dc_cores(const DcAdjacency *undirected, uint32 node_count)
{
	const Peeling peeling = {undirected, dc_new(uint8, node_count),
							 dc_new(uint32, node_count), dc_new(uint32, node_count),
							 dc_new(DcNode, (Size) node_count + 1)};
	DcNode *remaining = dc_new(DcNode, node_count);
	uint32 remaining_count = node_count;
	uint32 peeled = 0;

	dc_phase("computing core numbers", node_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		peeling.degrees[node] = dc_degree(undirected, node);
		peeling.bytes[node] = Min(peeling.degrees[node], HUB);
		remaining[node] = node;
		dc_poll_index(node);
	}
	for (uint32 level = 0; peeled < node_count; level++)
	{
		uint32 tail = peeled;
		uint32 kept = 0;

		Assert(level < node_count);
		for (uint32 i = 0; i < remaining_count; i++)
		{
			const DcNode node = remaining[i];
			const uint32 degree = remaining_degree(&peeling, node);

			peeling.queue[tail] = remaining[kept] = node;
			tail += degree == level;
			kept += degree > level;
			dc_poll_index(i);
		}
		dc_poll(remaining_count);
		remaining_count = kept;
		peeled = peel_level(peeling, level, peeled, tail);
	}

	for (DcNode node = 0; node < node_count; node++)
		peeling.degrees[node] = remaining_degree(&peeling, node);
	dc_free(remaining);
	dc_free(peeling.queue);
	dc_free(peeling.bytes);
	return (DcCores){peeling.degrees, peeling.counts};
}

void
dc_cores_free(DcCores *cores)
{
	dc_free(cores->numbers);
	dc_free(cores->counts);
}
