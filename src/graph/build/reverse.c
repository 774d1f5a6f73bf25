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
 *
 * For the undirected view, each new list is left a gap, and is then merged with the
 * node's own list (merge.c).  Until its turn, a bucket's gaps lie together at its end.
 * If the old lists are no longer needed, they wait there, and so take no extra memory.
 */
#include "postgres.h"

#include "graph/build/buckets.h"
#include "graph/build/merge.h"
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

typedef struct Reversal
{
	const DcAdjacency *from;
	uint32 node_count;
	uint32 neighbor_count;
	bool merges;
	bool consumes; /* do the old lists move into the new array? */
	bool in_files;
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
			start + (reversal->merges ? dc_degree(reversal->from, node) : 0);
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
	if (reversal->merges)
		dc_merge_lists(from->offsets, neighbors, from->weights, to, 0,
					   reversal->node_count, 0);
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

/* The number of edges in the old lists of a bucket's nodes. */
static uint64
own_edges(const Reversal *reversal, uint32 bucket)
{
	const uint64 *offsets = reversal->from->offsets;

	return offsets[first_list(reversal, bucket + 1)] -
		   offsets[first_list(reversal, bucket)];
}

/* Returns where the old lists lie, from that of the bucket's first node on. */
static DcNode *
own_lists(const Reversal *reversal, const Buckets *buckets, uint32 bucket)
{
	const DcAdjacency *from = reversal->from;

	if (!reversal->consumes)
		return from->neighbors + from->offsets[(Size) bucket << BUCKET_BITS];
	return reversal->to.neighbors - own_edges(reversal, bucket) +
		   (bucket + 1 < buckets->count ? buckets->ends[bucket + 1]
										: 2 * from->offsets[reversal->node_count]);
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
			before + (reversal->merges ? from->offsets[first_list(reversal, bucket)] : 0);
		before += count;
		largest =
			Max(largest, count + (reversal->consumes ? own_edges(reversal, bucket) : 0));
	}
	return largest;
}

/* Lists only move up, so the last go first.  Through "scratch", a move can poll. */
static void
move_own_lists(const Reversal *reversal, const Buckets *buckets, uint32 *scratch)
{
	for (uint32 bucket = buckets->count; bucket-- > 0;)
	{
		const Size bytes = own_edges(reversal, bucket) * sizeof(DcNode);

		dc_copy(scratch,
				reversal->to.neighbors +
					reversal->from->offsets[first_list(reversal, bucket)],
				bytes);
		dc_copy(own_lists(reversal, buckets, bucket), scratch, bytes);
	}
}

static void
deal_band(const Reversal *reversal, const Buckets *buckets, uint32 band)
{
	const DcNode end = Min((band + 1) << BAND_BITS, reversal->node_count);
	uint64 *ends = buckets->ends + (Size) (band + 1) * buckets->count;
	uint32 *words = reversal->to.neighbors;
	const DcNode *list = NULL;

	memcpy(ends, ends - buckets->count, buckets->count * sizeof(uint64));
	for (DcNode node = band << BAND_BITS; node < end; node++)
	{
		const uint32 degree = dc_degree(reversal->from, node);

		if (node % BUCKET_LISTS == 0)
			list = own_lists(reversal, buckets, node >> BUCKET_BITS);
		for (uint32 i = 0; i < degree; i++)
		{
			const DcNode neighbor = list[i];
			uint32 *word = &words[ends[neighbor >> BUCKET_BITS]++];

			*word = neighbor << BAND_BITS | node % BAND_LISTS;
			dc_prefetch((char *) word + DC_WRITE_AHEAD_BYTES);
			dc_poll_index(i);
		}
		list += degree;
		dc_poll(degree + 1);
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
	const DcNode *own = reversal->merges ? own_lists(reversal, buckets, bucket) : NULL;
	uint64 i;

	if (reversal->consumes)
	{
		dc_copy(words + count, own, own_edges(reversal, bucket) * sizeof(DcNode));
		own = words + count;
	}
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
	if (reversal->merges)
		dc_merge_lists(reversal->from->offsets, own, NULL, reversal->to, first, end,
					   start);
	dc_poll(count + BUCKET_LISTS);
}

static uint64
entry_count(const Reversal *reversal)
{
	return reversal->from->offsets[reversal->node_count] * (reversal->merges ? 2 : 1);
}

/*
 * Returns scratch for the largest bucket, or NULL if the buckets would take more than two
 * bytes per edge, or more than the new lists leave.
 */
static uint32 *
plan_buckets(const Reversal *reversal, Buckets *buckets)
{
	const uint64 edge_count = reversal->from->offsets[reversal->node_count];
	const Size growth =
		(entry_count(reversal) - (reversal->consumes ? edge_count : 0)) * sizeof(DcNode);
	const Size left = dc_memory_available() -
					  (reversal->in_files ? 0 : Min(growth, dc_memory_available()));
	const uint64 room = Min(2 * edge_count, left / 2);
	const Size end_count = (Size) (buckets->band_count + 1) * buckets->count;
	uint64 largest;

	if (reversal->from->weights != NULL ||
		reversal->neighbor_count < DC_MIN_BUCKETED_LISTS ||
		end_count * sizeof(uint64) > room)
		return NULL;
	buckets->ends = dc_new(uint64, end_count);
	largest = place_buckets(reversal, buckets);
	if (end_count * sizeof(uint64) + largest * sizeof(uint32) <= room)
		return dc_new(uint32, largest);
	dc_free(buckets->ends);
	return NULL;
}

static void
reverse_in_buckets(const Reversal *reversal, const Buckets *buckets, uint32 *scratch)
{
	if (reversal->consumes)
		move_own_lists(reversal, buckets, scratch);
	for (uint32 band = 0; band < buckets->band_count; band++)
		deal_band(reversal, buckets, band);
	for (uint32 bucket = 0; bucket < buckets->count; bucket++)
		sort_bucket(reversal, buckets, bucket, scratch);
	dc_free(scratch);
	dc_free(buckets->ends);
}

static void
reverse(Reversal *reversal)
{
	const DcAdjacency *from = reversal->from;
	DcAdjacency *to = &reversal->to;
	Buckets buckets = {(reversal->neighbor_count + BUCKET_LISTS - 1) >> BUCKET_BITS,
					   (reversal->node_count + BAND_LISTS - 1) >> BAND_BITS, NULL};
	uint32 *scratch;

	reversal->in_files = dc_is_in_file(from->neighbors);
	to->offsets =
		dc_new_in(reversal->in_files, uint64, (Size) reversal->neighbor_count + 1);
	to->offsets[0] = 0;
	reversal->cursors = to->offsets + 1;
	scratch = plan_buckets(reversal, &buckets);
	reversal->consumes &= scratch != NULL;
	to->neighbors =
		reversal->consumes
			? dc_resize(from->neighbors, entry_count(reversal), sizeof(DcNode))
			: dc_new_in(reversal->in_files, DcNode, entry_count(reversal));
	if (from->weights != NULL)
		to->weights = dc_new(double, entry_count(reversal));
	if (scratch != NULL)
		reverse_in_buckets(reversal, &buckets, scratch);
	else
		reverse_directly(reversal);
}

DcAdjacency
dc_reverse_edges(const DcAdjacency *from, uint32 node_count, uint32 neighbor_count)
{
	Reversal reversal = {
		.from = from, .node_count = node_count, .neighbor_count = neighbor_count};

	reverse(&reversal);
	Assert(reversal.to.offsets[neighbor_count] == from->offsets[node_count]);
	return reversal.to;
}

DcAdjacency
dc_add_reversed_edges(DcAdjacency *from, uint32 node_count, bool may_consume)
{
	Reversal reversal = {.from = from,
						 .node_count = node_count,
						 .neighbor_count = node_count,
						 .merges = true,
						 .consumes = may_consume};
	DcAdjacency *both = &reversal.to;

	reverse(&reversal);
	if (reversal.consumes)
		from->neighbors = NULL;
	both->neighbors =
		dc_resize(both->neighbors, both->offsets[node_count], sizeof(DcNode));
	if (both->weights != NULL)
		both->weights =
			dc_resize(both->weights, both->offsets[node_count], sizeof(double));
	return *both;
}
