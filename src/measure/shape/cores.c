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
 * each, and only those of hubs are looked up in full.  In a large graph even the bytes
 * outgrow the cache.  While many nodes are queued, their neighbours are therefore
 * collected in bins, one for each band of node numbers, and a bin is worked off when it
 * is full.
 */
#include "postgres.h"

#include "measure/shape/cores.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * The degrees of a node's neighbours are prefetched this many nodes ahead, its list twice
 * as far, and its offsets three times.  In a long list, they are prefetched so many edges
 * ahead instead.  The exact values are not critical.
 */
#define NODE_LOOKAHEAD 6
#define EDGE_LOOKAHEAD 48

/* The byte of a node with at least this many remaining neighbours. */
#define HUB PG_UINT8_MAX

/*
 * A band's bytes fill a second-level cache, and a full bin meets each of their cache
 * lines eight times.  With a shorter queue, the bins would stay too empty to gain
 * anything.
 */
#define BAND_BITS 19
#define BIN_SIZE (1 << 16)
#define MIN_BINNED_QUEUE 4096

/* With fewer bands, the last-level cache holds all the bytes. */
#define MIN_BANDS 9

/* The nodes in a cache line. */
#define LINE_NODES 16

/* A line more, so that bins which fill alike do not compete for one set of the cache. */
#define BIN_STRIDE (BIN_SIZE + LINE_NODES)

typedef struct Peeling
{
	const DcAdjacency *graph;
	uint8 *bytes;	 /* each remaining degree ends as the core number */
	uint32 *degrees; /* up to date only for hubs */
	DcNode *queue;	 /* has room for one more than all nodes */
	uint32 level;

	uint32 bin_count;
	DcNode *bins; /* NULL if there are few bands */
	uint32 *bin_lengths;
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

/*
 * Fetches the offsets and lists of later nodes.  Returns whether the queue has so many.
 */
static inline bool
fetch_lists(const Peeling *peeling, uint32 head, uint32 tail)
{
	const DcNode *queue = peeling->queue + head;
	DcSpan list;

	if (head + 3 * NODE_LOOKAHEAD >= tail)
		return false;
	dc_prefetch(&peeling->graph->offsets[queue[3 * NODE_LOOKAHEAD]]);
	list = dc_neighbors(peeling->graph, queue[2 * NODE_LOOKAHEAD]);
	dc_prefetch(list.items);
	dc_prefetch(list.items + Min(list.count, 16));
	dc_prefetch(list.items + Min(list.count, 32));
	return true;
}

/* These two remove queued nodes, and return the new end of the queue. */
static inline uint32
remove_node(const Peeling *peeling, uint32 head, uint32 tail)
{
	if (fetch_lists(peeling, head, tail))
	{
		const DcSpan soon =
			dc_neighbors(peeling->graph, peeling->queue[head + NODE_LOOKAHEAD]);

		for (uint32 i = 0; i < Min(soon.count, EDGE_LOOKAHEAD); i++)
			dc_prefetch(&peeling->bytes[soon.items[i]]);
	}
	return lower_degrees(*peeling, dc_neighbors(peeling->graph, peeling->queue[head]),
						 tail);
}

static uint32
remove_through_bins(Peeling peeling, uint32 *head, uint32 tail)
{
	const uint32 end = tail;

	/* In order, the lists take fewer pages to read. */
	dc_sort_uint32(peeling.queue + *head, end - *head);
	for (uint32 next = *head; next < end; *head = ++next)
	{
		const DcSpan neighbors = dc_neighbors(peeling.graph, peeling.queue[next]);

		(void) fetch_lists(&peeling, next, end);
		for (uint32 i = 0; i < neighbors.count; i++)
		{
			const Size band = neighbors.items[i] >> BAND_BITS;
			DcNode *bin = peeling.bins + band * BIN_STRIDE;
			const uint32 length = peeling.bin_lengths[band]++;

			bin[length] = neighbors.items[i];
			dc_prefetch(bin + length + LINE_NODES);
			if (unlikely(length + 1 == BIN_SIZE))
			{
				tail = lower_degrees(peeling, (DcSpan){bin, BIN_SIZE}, tail);
				peeling.bin_lengths[band] = 0;
			}
		}
		dc_poll(1);
		dc_advance(next);
	}
	for (Size band = 0; band < peeling.bin_count; band++)
	{
		tail = lower_degrees(
			peeling,
			(DcSpan){peeling.bins + band * BIN_STRIDE, peeling.bin_lengths[band]}, tail);
		peeling.bin_lengths[band] = 0;
	}
	return tail;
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
		if (peeling->bins != NULL && tail - head >= MIN_BINNED_QUEUE)
			tail = remove_through_bins(*peeling, &head, tail);
		else
			tail = remove_node(peeling, head++, tail);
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
					   .queue = dc_new(DcNode, (Size) node_count + 1),
					   .bin_count = (node_count >> BAND_BITS) + 1};

	if (peeling.bin_count >= MIN_BANDS)
	{
		peeling.bins = dc_new(DcNode, (Size) peeling.bin_count * BIN_STRIDE);
		peeling.bin_lengths = dc_new_zero(uint32, peeling.bin_count);
	}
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
	dc_free(peeling.bins);
	dc_free(peeling.bin_lengths);
	return (DcCores){peeling.degrees, counts};
}

void
dc_cores_free(DcCores *cores)
{
	dc_free(cores->numbers);
	dc_free(cores->counts);
}
