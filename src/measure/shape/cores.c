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
 * Each level also scans the nodes that remain.  A node remains for no more levels than
 * it has neighbours, so the total time is linear, without buckets to keep in order.  A
 * node's core count is the degree that it has in its last scan.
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
	DcNode *queue;	 /* has room for one more than all nodes */
	uint32 level;
} Peeling;

static inline uint32
remaining_degree(const Peeling *peeling, DcNode node)
{
	return likely(peeling->bytes[node] != HUB) ? peeling->bytes[node]
											   : peeling->degrees[node];
}

/*
 * Takes a link from a node that is above this level.  Returns the new end of the queue.
 */
static inline uint32
lower_degree(const Peeling *peeling, DcNode node, uint32 tail)
{
	const uint32 degree = remaining_degree(peeling, node);
	const uint32 lowered = degree - (degree > peeling->level);

	if (unlikely(degree >= HUB))
		peeling->degrees[node] = lowered;
	peeling->bytes[node] = Min(lowered, HUB);
	peeling->queue[tail] = node;
	return tail + (degree == peeling->level + 1);
}

/* The struct is passed by value, or each write of a byte would make us read it again. */
static inline uint32
lower_degrees(Peeling peeling, DcSpan nodes, uint32 tail)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		if (i + EDGE_LOOKAHEAD < nodes.count)
		{
			dc_prefetch(&peeling.bytes[nodes.items[i + EDGE_LOOKAHEAD]]);
			dc_poll_index(i);
		}
		tail = lower_degree(&peeling, nodes.items[i], tail);
	}
	dc_poll(nodes.count + 1);
	return tail;
}

/* Fetches what removing the later nodes of the queue will read. */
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
	list = dc_neighbors(peeling->graph, queue[NODE_LOOKAHEAD]);
	for (uint32 i = 0; i < Min(list.count, EDGE_LOOKAHEAD); i++)
		dc_prefetch(&peeling->bytes[list.items[i]]);
}

/*
 * Removes the nodes that are queued from "head" on, and all that fall to this level as a
 * result.  Returns the new end of the queue.
 */
static uint32
peel_level(const Peeling *peeling, uint32 head, uint32 tail, uint32 node_count)
{
	/* Once every node is queued, no degree can fall any further. */
	while (head < tail && tail < node_count)
	{
		Assert(remaining_degree(peeling, peeling->queue[head]) == peeling->level);
		look_ahead(peeling, head, tail);
		tail = lower_degrees(*peeling,
							 dc_neighbors(peeling->graph, peeling->queue[head++]), tail);
		dc_advance(head);
	}
	return tail;
}

static Peeling
start_peeling(const DcAdjacency *undirected, uint32 node_count)
{
	Peeling peeling = {.graph = undirected,
					   .bytes = dc_new(uint8, node_count),
					   .degrees = dc_new(uint32, node_count),
					   .queue = dc_new(DcNode, (Size) node_count + 1)};

	for (DcNode node = 0; node < node_count; node++)
	{
		peeling.degrees[node] = dc_degree(undirected, node);
		peeling.bytes[node] = Min(peeling.degrees[node], HUB);
		dc_poll_index(node);
	}
	return peeling;
}

DcCores
dc_cores(const DcAdjacency *undirected, uint32 node_count)
{
	uint32 *counts = dc_new(uint32, node_count);
	DcNode *remaining = dc_new(DcNode, node_count);
	uint32 remaining_count = node_count;
	uint32 peeled = 0;
	Peeling peeling;

	dc_phase("computing core numbers", node_count);
	peeling = start_peeling(undirected, node_count);
	for (DcNode node = 0; node < node_count; node++)
		remaining[node] = node;
	for (; peeled < node_count; peeling.level++)
	{
		uint32 tail = peeled;
		uint32 kept = 0;

		Assert(peeling.level < node_count);
		for (uint32 i = 0; i < remaining_count; i++)
		{
			const DcNode node = remaining[i];
			const uint32 degree = remaining_degree(&peeling, node);

			/* A degree below this level means that the node went at the last one. */
			counts[node] = degree >= peeling.level ? degree : counts[node];
			peeling.queue[tail] = remaining[kept] = node;
			tail += degree == peeling.level;
			kept += degree > peeling.level;
			dc_poll_index(i);
		}
		dc_poll(remaining_count);
		remaining_count = kept;
		peeled = peel_level(&peeling, peeled, tail, node_count);
	}

	for (DcNode node = 0; node < node_count; node++)
		peeling.degrees[node] = remaining_degree(&peeling, node);
	dc_free(remaining);
	dc_free(peeling.queue);
	dc_free(peeling.bytes);
	return (DcCores){peeling.degrees, counts};
}

void
dc_cores_free(DcCores *cores)
{
	dc_free(cores->numbers);
	dc_free(cores->counts);
}
