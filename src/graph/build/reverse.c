/*
 * reverse.c
 *	  Reverses the edges of a view.
 *
 * This is a counting sort.  We count how often each node occurs as a neighbour, which
 * tells where its new list starts, and then visit the nodes in order and append each to
 * the new lists of its neighbours.  Those lists thus come out sorted.
 *
 * In a large graph, each count and each append misses the cache.  So, as in builder.c,
 * the edges first go into buckets of consecutive new lists, and each bucket is then
 * sorted in the cache.  A bucket waits in the room of its own lists, which has only four
 * bytes per edge.  Those hold the low bits of both ends.  The bucket tells the high bits
 * of one end.  The other ends arrive in order, so it is enough to note how full each
 * bucket was whenever their high bits changed.  In decimal, with one low digit for each
 * end:
 *
 *     edges       7>31  8>35  12>31  26>30
 *     bucket 3    (1, 7)  (5, 8) | (1, 2) | (0, 6)
 */
#include "postgres.h"

#include "graph/build/buckets.h"
#include "graph/build/reverse.h"
#include "support/progress.h"

/*
 * Appending to a list misses the cache twice: for the list's cursor, and for the slot
 * that it points to.  We prefetch them this many edges ahead, the cursor first because
 * the slot's address depends on it.  The distances need to cover the latency of memory,
 * and their exact values are not critical.
 */
#define CURSOR_LOOKAHEAD 96
#define SLOT_LOOKAHEAD 48

/*
 * With ten edges per node, the lists of a bucket about fill a second-level cache.  A
 * band is the old lists whose numbers have the same high bits.
 */
#define BUCKET_BITS 14
#define BUCKET_LISTS (1U << BUCKET_BITS)
#define BAND_BITS (32 - BUCKET_BITS)
#define BAND_LISTS (1U << BAND_BITS)

/* With fewer new lists, the cache holds the end of each.  The value is not critical. */
#define MIN_BUCKETED_LISTS (1U << 19)

typedef struct Reversal
{
	const DcAdjacency *from;
	uint32 node_count;
	uint32 neighbor_count;
	bool leave_room;
	DcAdjacency to;

	/*
	 * Once a list is full, its cursor stands where the next list starts.  So the cursors
	 * can live in the offsets array, shifted by one, and end up as the offsets.
	 */
	uint64 *cursors;
} Reversal;

/* Turns the counts of some lists into cursors.  The first list starts at "start". */
static void
place_lists(const Reversal *reversal, DcNode first, DcNode end, uint64 start)
{
	for (DcNode node = first; node < end; node++)
	{
		const uint64 incoming = reversal->cursors[node];

		reversal->cursors[node] =
			start + (reversal->leave_room ? dc_degree(reversal->from, node) : 0);
		start = reversal->cursors[node] + incoming;
		dc_poll_index(node);
	}
}

static void
reverse_directly(const Reversal *reversal)
{
	const DcAdjacency *from = reversal->from;
	const DcAdjacency to = reversal->to;
	const uint64 edge_count = from->offsets[reversal->node_count];
	const DcNode *neighbors = from->neighbors;
	uint64 *cursors = reversal->cursors;

	dc_fill(cursors, 0, reversal->neighbor_count * sizeof(uint64));
	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		if (likely(edge + CURSOR_LOOKAHEAD < edge_count))
			dc_prefetch(&cursors[neighbors[edge + CURSOR_LOOKAHEAD]]);
		Assert(neighbors[edge] < reversal->neighbor_count);
		cursors[neighbors[edge]]++;
		dc_poll_index(edge);
	}
	place_lists(reversal, 0, reversal->neighbor_count, 0);

	for (DcNode node = 0; node < reversal->node_count; node++)
	{
		const uint64 end = from->offsets[node + 1];

		for (uint64 edge = from->offsets[node]; edge < end; edge++)
		{
			uint64 position = cursors[neighbors[edge]]++;

			if (likely(edge + CURSOR_LOOKAHEAD < edge_count))
			{
				dc_prefetch(&cursors[neighbors[edge + CURSOR_LOOKAHEAD]]);
				dc_prefetch(&to.neighbors[cursors[neighbors[edge + SLOT_LOOKAHEAD]]]);
			}
			to.neighbors[position] = node;
			if (to.weights != NULL)
				to.weights[position] = from->weights[edge];
			dc_poll_index(edge);
		}
	}
}

typedef struct Buckets
{
	uint32 count;
	uint32 band_count;

	/* A row for each band and one more: each bucket's end before that band is dealt. */
	uint64 *ends;
} Buckets;

static DcNode
first_list(const Reversal *reversal, uint32 bucket)
{
	return Min(bucket << BUCKET_BITS, reversal->neighbor_count);
}

/* Sets where each bucket starts.  Returns the most edges that any will hold. */
static uint64
place_buckets(const Reversal *reversal, const Buckets *buckets)
{
	const DcAdjacency *from = reversal->from;
	const uint64 edge_count = from->offsets[reversal->node_count];
	uint64 *starts = buckets->ends;
	uint64 before = 0;
	uint64 largest = 0;

	memset(starts, 0, buckets->count * sizeof(uint64));
	for (uint64 edge = 0; edge < edge_count; edge++)
	{
		Assert(from->neighbors[edge] < reversal->neighbor_count);
		starts[from->neighbors[edge] >> BUCKET_BITS]++;
		dc_poll_index(edge);
	}
	for (uint32 bucket = 0; bucket < buckets->count; bucket++)
	{
		const uint64 count = starts[bucket];

		starts[bucket] =
			before +
			(reversal->leave_room ? from->offsets[first_list(reversal, bucket)] : 0);
		before += count;
		largest = Max(largest, count);
	}
	return largest;
}

static void
deal_band(const Reversal *reversal, const Buckets *buckets, uint32 band)
{
	const DcNode end = Min((band + 1) << BAND_BITS, reversal->node_count);
	uint64 *ends = buckets->ends + (Size) (band + 1) * buckets->count;
	uint32 *words = reversal->to.neighbors;

	memcpy(ends, ends - buckets->count, buckets->count * sizeof(uint64));
	for (DcNode node = band << BAND_BITS; node < end; node++)
	{
		const DcSpan list = dc_neighbors(reversal->from, node);

		for (uint32 i = 0; i < list.count; i++)
		{
			const DcNode neighbor = list.items[i];
			uint32 *word = &words[ends[neighbor >> BUCKET_BITS]++];

			*word = neighbor << BAND_BITS | node % BAND_LISTS;
			dc_prefetch((char *) word + DC_WRITE_AHEAD_BYTES);
			dc_poll_index(i);
		}
		dc_poll(list.count + 1);
	}
}

/* "words" is scratch, with room for the bucket's edges. */
static void
sort_bucket(const Reversal *reversal, const Buckets *buckets, uint32 bucket,
			uint32 *words)
{
	const uint64 *ends = buckets->ends + bucket;
	const uint64 start = ends[0];
	const uint64 count = ends[(Size) buckets->band_count * buckets->count] - start;
	const DcNode first = first_list(reversal, bucket);
	const DcNode end = first_list(reversal, bucket + 1);
	DcNode *neighbors = reversal->to.neighbors;
	uint64 *cursors = reversal->cursors + first;
	uint64 i;

	dc_copy(words, neighbors + start, count * sizeof(uint32));
	memset(cursors, 0, (end - first) * sizeof(uint64));
	for (i = 0; i < count; i++)
	{
		cursors[words[i] >> BAND_BITS]++;
		dc_poll_index(i);
	}
	place_lists(reversal, first, end, start);

	i = 0;
	for (uint32 band = 0; band < buckets->band_count; band++)
		for (const uint64 last = ends[(Size) (band + 1) * buckets->count] - start;
			 i < last; i++)
		{
			neighbors[cursors[words[i] >> BAND_BITS]++] =
				band << BAND_BITS | words[i] % BAND_LISTS;
			dc_poll_index(i);
		}
	dc_poll(count + BUCKET_LISTS);
}

/* Returns false if that would take more than two bytes per edge, or more than is left. */
static bool
reverse_in_buckets(const Reversal *reversal)
{
	const uint64 room =
		Min(2 * reversal->from->offsets[reversal->node_count], dc_memory_available() / 2);
	Buckets buckets = {(reversal->neighbor_count + BUCKET_LISTS - 1) >> BUCKET_BITS,
					   (reversal->node_count + BAND_LISTS - 1) >> BAND_BITS, NULL};
	const Size end_count = (Size) (buckets.band_count + 1) * buckets.count;
	uint64 largest;
	bool fits;

	if (end_count * sizeof(uint64) > room)
		return false;
	buckets.ends = dc_new(uint64, end_count);
	largest = place_buckets(reversal, &buckets);
	fits = end_count * sizeof(uint64) + largest * sizeof(uint32) <= room;
	if (fits)
	{
		uint32 *words = dc_new(uint32, largest);

		for (uint32 band = 0; band < buckets.band_count; band++)
			deal_band(reversal, &buckets, band);
		for (uint32 bucket = 0; bucket < buckets.count; bucket++)
			sort_bucket(reversal, &buckets, bucket, words);
		dc_free(words);
	}
	dc_free(buckets.ends);
	return fits;
}

DcAdjacency
dc_reverse_edges(const DcAdjacency *from, uint32 node_count, uint32 neighbor_count,
				 bool leave_room)
{
	const uint64 total = from->offsets[node_count] * (leave_room ? 2 : 1);
	Reversal reversal = {from, node_count, neighbor_count, leave_room, .cursors = NULL};

	Assert(!leave_room || node_count == neighbor_count);
	reversal.to.offsets = dc_new(uint64, (Size) neighbor_count + 1);
	reversal.to.offsets[0] = 0;
	reversal.cursors = reversal.to.offsets + 1;
	reversal.to.neighbors = dc_new(DcNode, total);
	if (from->weights != NULL)
		reversal.to.weights = dc_new(double, total);
	if (from->weights != NULL || neighbor_count < MIN_BUCKETED_LISTS ||
		!reverse_in_buckets(&reversal))
		reverse_directly(&reversal);
	Assert(reversal.to.offsets[neighbor_count] == total);
	return reversal.to;
}
