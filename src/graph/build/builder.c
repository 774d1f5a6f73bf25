/*
 * builder.c
 *	  Turns edge lists into adjacency arrays.
 *
 * The idea
 *
 * Every edge belongs in the list of one of its ends, which we call its owner: the source
 * for the view DC_OUT, and the target for DC_IN.  Rows come in any order, so writing each
 * edge straight into its owner's list would miss the cache every time.  We therefore
 * group the edges twice: first into buckets of consecutive owners, which are few enough
 * to be written side by side, and then by owner within each bucket, which is usually
 * small enough to fit in the cache.
 *
 * All members of a team (parallel/team.h) run this code, each on the rows that it has
 * read.  A serial build is simply a team of one.
 *
 * The stages
 *
 * 1. The ids get their node numbers (numbering.c).
 * 2. Each member distributes its edges over the buckets, and drops loops and rows with
 *    a NULL.
 * 3. Each member is assigned a run of consecutive buckets, so that all runs hold about
 *    equally many edges.  The others send it their edges of those buckets.
 * 4. The edges of each bucket are grouped by owner, and each list is sorted and freed
 *    of repeats.
 * 5. The leader appends the other members' lists to its own.
 *
 * Weights travel with their edges (weights.c), which doubles what each stage holds.  So
 * stages 2 to 5 then go through the buckets in slices, and the rows of each slice are
 * freed before the next.  Times (times.c) are filled in last.
 *
 * An example
 *
 * With four nodes, two nodes per bucket and DC_OUT, the rows 3>0, 0>2, 1>1, 0>1, 2>3 and
 * 0>2 become:
 *
 *     stage 2    bucket 0: 0>2 0>1 0>2        bucket 1: 3>0 2>3
 *     stage 4    node 0: 1 2    node 1: none    node 2: 3    node 3: 0
 *     stage 5    offsets: 0 2 2 3 4           neighbors: 1 2 3 0
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/build/builder.h"
#include "graph/build/numbering.h"
#include "graph/build/times.h"
#include "graph/build/weights.h"
#include "parallel/exchange.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * We aim at up to 2^BUCKET_BITS buckets.  Each is being written at one place, and 512
 * cache lines of 64 bytes are about what a first-level cache holds.
 */
#define BUCKET_BITS 9

/* DcHalfEdge.local has 16 bits, so graphs of over 2^25 nodes get more buckets instead. */
#define MAX_LOCAL_BITS 16

/*
 * Each slice costs a pass over the rows that are left.  With six, a slice takes a seventh
 * as much memory as the rows.
 */
#define WEIGHTED_SLICES 6

typedef struct Builder
{
	DcTeam *team;
	uint32 node_count;
	int local_bits; /* a bucket has 2^local_bits owners */
	uint32 bucket_count;
	bool weighted;
	Size edge_size; /* in a bucket */
	DcRowCounts input;

	/*
	 * One row of bucket_count + 1 positions per member: where each bucket starts among
	 * that member's edges, and where the last one ends.
	 */
	uint64 *starts;

	/* The slice at hand. */
	uint32 first_buckets[DC_MAX_TEAM + 1]; /* where each member's run starts; the end */
	char *bucketed;						   /* this member's edges, by bucket */
	DcParcel received[DC_MAX_TEAM];		   /* the edges of this member's run, by sender */
	uint32 *degrees;					   /* of the nodes of this member's run */

	/* The lists of this member's run.  In the leader, they follow all earlier slices. */
	DcAdjacency lists;
	uint64 edge_count;
} Builder;

static const uint64 *
bucket_starts_of(const Builder *builder, int member)
{
	return builder->starts + (Size) member * (builder->bucket_count + 1);
}

/* Counts the edges that all members together have in the buckets before this one. */
static uint64
edges_before(const Builder *builder, uint32 bucket)
{
	uint64 count = 0;

	for (int member = 0; member < dc_team_size(builder->team); member++)
		count += bucket_starts_of(builder, member)[bucket];
	return count;
}

static DcNode
first_node(const Builder *builder, uint32 bucket)
{
	return (DcNode) Min((uint64) bucket << builder->local_bits, builder->node_count);
}

/*
 * Returns where each bucket will start among this member's edges, and counts the rows
 * that are dropped.
 */
static uint64 *
count_edges(Builder *builder, const DcEdgeList *list, int owner)
{
	const int bits = builder->local_bits;
	uint64 *starts = dc_new_zero(uint64, builder->bucket_count + 1);

	builder->input.rows = dc_edge_list_count(list);
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge *edge = &chunk->edges[i];

			if (likely(dc_edge_is_real(*edge)))
				starts[(edge->ends[owner] >> bits) + 1]++;
			else if (edge->ends[DC_SOURCE] == DC_NO_NODE ||
					 edge->ends[DC_TARGET] == DC_NO_NODE)
				builder->input.nulls++;
			else
				builder->input.loops++;
			dc_poll_index(i);
		}
	for (uint32 bucket = 0; bucket < builder->bucket_count; bucket++)
		starts[bucket + 1] += starts[bucket];
	return starts;
}

/* Returns the first bucket, from "first" on, that has so many edges before it. */
static uint32
bucket_after(const Builder *builder, uint32 first, uint32 end, uint64 edges)
{
	while (first < end && edges_before(builder, first) < edges)
		first++;
	return first;
}

static void
fill_plain_buckets(const DcEdgeList *list, int owner, int bits, uint64 *cursors,
				   DcHalfEdge *half_edges)
{
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge *edge = &chunk->edges[i];

			if (likely(dc_edge_is_real(*edge)))
			{
				DcHalfEdge *half_edge = &half_edges[cursors[edge->ends[owner] >> bits]++];

				*half_edge = dc_half_edge(*edge, owner, bits);
				dc_prefetch((char *) half_edge + DC_WRITE_AHEAD_BYTES);
			}
			dc_poll_index(i);
		}
}

/* Stage 2, for the buckets from "first" up to but excluding "end". */
static void
fill_buckets(Builder *builder, DcEdgeList *list, int owner, uint32 first, uint32 end)
{
	const uint64 *starts = bucket_starts_of(builder, dc_team_rank(builder->team));
	uint64 *cursors = dc_new(uint64, end);

	for (uint32 bucket = first; bucket < end; bucket++)
		cursors[bucket] = starts[bucket] - starts[first];
	builder->bucketed = dc_alloc(starts[end] - starts[first], builder->edge_size);
	if (builder->weighted)
		dc_move_weighted_edges(list, owner, builder->local_bits, end, cursors,
							   (DcWeightedHalfEdge *) builder->bucketed);
	else
		fill_plain_buckets(list, owner, builder->local_bits, cursors,
						   (DcHalfEdge *) builder->bucketed);
	dc_free(cursors);
	if (end == builder->bucket_count && !list->timed)
		dc_edge_list_free_chunks(list);
}

/*
 * Stage 3.  All members know the same counts, so they arrive at the same runs without
 * further talk.
 */
static void
exchange_buckets(Builder *builder, uint32 first, uint32 end)
{
	const int size = dc_team_size(builder->team);
	const int rank = dc_team_rank(builder->team);
	const uint64 before = edges_before(builder, first);
	const uint64 share = (edges_before(builder, end) - before) / size;
	const uint64 *starts = bucket_starts_of(builder, rank);
	uint32 *runs = builder->first_buckets;
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};

	runs[0] = first;
	for (int member = 0; member < size; member++)
	{
		runs[member + 1] =
			member == size - 1
				? end
				: bucket_after(builder, runs[member], end, before + share * (member + 1));
		outgoing[member] = (DcParcel){
			builder->bucketed +
				(starts[runs[member]] - starts[first]) * builder->edge_size,
			(starts[runs[member + 1]] - starts[runs[member]]) * builder->edge_size};
		builder->received[member] = (DcParcel){0};
	}
	dc_exchange(builder->team, outgoing, builder->received);

	/* The rest has been sent, so only the edges of this member's own run are kept. */
	if (size > 1)
	{
		const uint64 skipped = starts[runs[rank]] - starts[first];

		memmove(builder->bucketed, builder->bucketed + skipped * builder->edge_size,
				outgoing[rank].bytes);
		builder->bucketed = dc_resize(builder->bucketed, outgoing[rank].bytes, 1);
	}
	builder->received[rank] = (DcParcel){builder->bucketed, outgoing[rank].bytes};
}

/* Returns the edges that a member has contributed to a bucket of this member's run. */
static const void *
edges_in_bucket(const Builder *builder, int member, uint32 bucket, uint64 *count)
{
	const uint64 *starts = bucket_starts_of(builder, member);
	const uint32 first = builder->first_buckets[dc_team_rank(builder->team)];

	Assert(bucket >= first);
	*count = starts[bucket + 1] - starts[bucket];
	return *count == 0 ? NULL
					   : (const char *) builder->received[member].data +
							 (starts[bucket] - starts[first]) * builder->edge_size;
}

/*
 * A counting sort of a bucket's edges by their owners, repeats included.  Weighted edges
 * go to "keyed", and others to "neighbors".  Each cursor ends at the end of its list.
 */
static void
group_by_owner(const Builder *builder, uint32 bucket, uint32 width, uint64 *cursors,
			   DcNode *neighbors, DcKeyed *keyed)
{
	const Size edge_size = builder->edge_size;
	uint64 count;

	memset(cursors, 0, (width + 1) * sizeof(uint64));
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const char *edges = edges_in_bucket(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
			cursors[((const DcHalfEdge *) (edges + i * edge_size))->local + 1]++;
	}
	for (uint32 local = 0; local < width; local++)
		cursors[local + 1] += cursors[local];

	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const DcHalfEdge *plain = edges_in_bucket(builder, member, bucket, &count);
		const DcWeightedHalfEdge *weighted = (const DcWeightedHalfEdge *) plain;

		for (uint64 i = 0, n = count; i < n; i++)
		{
			if (keyed != NULL)
				keyed[cursors[weighted[i].edge.local]++] =
					(DcKeyed){weighted[i].edge.neighbor, weighted[i].weight_bits};
			else
				neighbors[cursors[plain[i].local]++] = plain[i].neighbor;
			dc_poll_index(i);
		}
	}
}

/*
 * Appends the lists of a bucket's nodes to builder->lists, and writes their lengths to
 * "degrees".  Without weights, the edges are grouped in the unused room after the
 * finished lists, and the gaps that repeats leave are then closed.  "cursors" is scratch.
 */
static void
sort_bucket(Builder *builder, uint32 bucket, uint32 *degrees, uint64 *cursors)
{
	const uint32 width = first_node(builder, bucket + 1) - first_node(builder, bucket);
	const DcAdjacency lists = builder->lists;
	DcNode *grouped = lists.neighbors + builder->edge_count;
	DcKeyed *keyed = NULL;
	uint64 start = 0;
	uint64 kept = builder->edge_count;

	if (builder->weighted)
		keyed = dc_new(DcKeyed,
					   edges_before(builder, bucket + 1) - edges_before(builder, bucket));
	group_by_owner(builder, bucket, width, cursors, grouped, keyed);
	for (uint32 local = 0; local < width; local++)
	{
		const uint64 count = cursors[local] - start;

		degrees[local] =
			(uint32) (keyed != NULL
						  ? dc_sum_weights(keyed + start, count, lists.neighbors + kept,
										   lists.weights + kept)
						  : dc_sort_distinct(grouped + start, count,
											 lists.neighbors + kept));
		kept += degrees[local];
		start = cursors[local];
	}
	dc_free(keyed);
	builder->edge_count = kept;
}

static void
resize_lists(Builder *builder, uint64 edge_count)
{
	DcAdjacency *lists = &builder->lists;

	lists->neighbors = dc_resize(lists->neighbors, edge_count, sizeof(DcNode));
	if (builder->weighted)
		lists->weights = dc_resize(lists->weights, edge_count, sizeof(double));
}

/* Stage 4, for the buckets of this member's run. */
static void
sort_buckets(Builder *builder)
{
	const int rank = dc_team_rank(builder->team);
	const uint32 first = builder->first_buckets[rank];
	const uint32 end = builder->first_buckets[rank + 1];
	uint64 *cursors = dc_new(uint64, (1U << builder->local_bits) + 1);

	builder->degrees =
		dc_new(uint32, first_node(builder, end) - first_node(builder, first));
	resize_lists(builder, builder->edge_count + edges_before(builder, end) -
							  edges_before(builder, first));
	for (uint32 bucket = first; bucket < end; bucket++)
	{
		dc_advance(first + (uint64) (bucket - first) * dc_team_size(builder->team));
		sort_bucket(builder, bucket,
					builder->degrees + first_node(builder, bucket) -
						first_node(builder, first),
					cursors);
	}
	dc_free(cursors);
	for (int member = 0; member < dc_team_size(builder->team); member++)
		dc_free(builder->received[member].data);
}

/* Gives the leader the offsets of the slice, and room for its lists. */
static void
collect_degrees(Builder *builder)
{
	const int rank = dc_team_rank(builder->team);
	const uint32 width = first_node(builder, builder->first_buckets[rank + 1]) -
						 first_node(builder, builder->first_buckets[rank]);
	DcParcel degrees[DC_MAX_TEAM] = {{0}};
	uint64 *offset;

	dc_gather(builder->team, (DcParcel){builder->degrees, width * sizeof(uint32)},
			  degrees);
	if (rank != 0)
	{
		dc_free(builder->degrees);
		return;
	}
	if (builder->lists.offsets == NULL)
	{
		builder->lists.offsets = dc_new(uint64, (Size) builder->node_count + 1);
		builder->lists.offsets[0] = 0;
	}
	offset = builder->lists.offsets + first_node(builder, builder->first_buckets[0]);
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		for (Size i = 0; i < degrees[member].bytes / sizeof(uint32); i++, offset++)
			offset[1] = offset[0] + ((const uint32 *) degrees[member].data)[i];
		dc_free(degrees[member].data);
	}
	builder->edge_count = *offset;
	resize_lists(builder, builder->edge_count);
}

/* The leader receives each member's part of an array by edge, at its final place. */
static void
collect_by_edge(const Builder *builder, void *array, Size item_size)
{
	DcParcel parts[DC_MAX_TEAM] = {{0}};

	if (dc_team_rank(builder->team) == 0)
		for (int member = 1; member < dc_team_size(builder->team); member++)
			parts[member].data =
				(char *) array +
				builder->lists
						.offsets[first_node(builder, builder->first_buckets[member])] *
					item_size;
	dc_gather(builder->team, (DcParcel){array, builder->edge_count * item_size}, parts);
}

/* Stage 5. */
static void
collect_lists(Builder *builder)
{
	collect_degrees(builder);
	collect_by_edge(builder, builder->lists.neighbors, sizeof(DcNode));
	if (builder->weighted)
		collect_by_edge(builder, builder->lists.weights, sizeof(double));
	if (dc_team_rank(builder->team) != 0)
	{
		builder->edge_count = 0;
		resize_lists(builder, 0);
	}
}

/* Stages 2 to 5.  The members first tell each other how large their buckets are. */
static void
build_lists(Builder *builder, DcEdgeList *list, int owner)
{
	const uint32 bucket_count = builder->bucket_count;
	uint64 *own_starts = count_edges(builder, list, owner);
	uint64 slice_edges;
	uint32 first = 0;

	builder->starts =
		dc_all_gather(builder->team, own_starts, (bucket_count + 1) * sizeof(uint64));
	dc_free(own_starts);
	slice_edges =
		edges_before(builder, bucket_count) / (builder->weighted ? WEIGHTED_SLICES : 1) +
		1;
	do
	{
		const uint32 end = bucket_after(builder, first, bucket_count,
										edges_before(builder, first) + slice_edges);

		fill_buckets(builder, list, owner, first, end);
		exchange_buckets(builder, first, end);
		sort_buckets(builder);
		collect_lists(builder);
		first = end;
	} while (first < bucket_count);
	dc_free(builder->starts);
}

static DcRowCounts
sum_row_counts(const Builder *builder)
{
	DcRowCounts *all = dc_all_gather(builder->team, &builder->input, sizeof(DcRowCounts));
	DcRowCounts sum = {0};

	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		sum.rows += all[member].rows;
		sum.nulls += all[member].nulls;
		sum.loops += all[member].loops;
	}
	dc_free(all);
	return sum;
}

DcGraph *
dc_build_graph(DcTeam *team, DcEdgeList *list, int view)
{
	const int owner = view == DC_OUT ? DC_SOURCE : DC_TARGET;
	DcGraph *graph = dc_new_zero(DcGraph, 1);
	DcAdjacency *adjacency = view == DC_OUT ? &graph->out : &graph->in;
	Builder builder = {.team = team,
					   .weighted = list->weighted,
					   .edge_size = list->weighted ? sizeof(DcWeightedHalfEdge)
												   : sizeof(DcHalfEdge)};

	Assert(view == DC_OUT || view == DC_IN);
	Assert(!list->timed || dc_team_size(team) == 1);

	dc_phase("numbering nodes", 0);
	dc_edge_list_close(list);
	graph->two_mode = list->spaces[DC_SOURCE] != list->spaces[DC_TARGET];
	for (int end = DC_SOURCE; end <= (graph->two_mode ? DC_TARGET : DC_SOURCE); end++)
	{
		graph->ids[end] = dc_number_ids(team, list, list->spaces[end], graph->node_count);
		graph->node_count += graph->ids[end].count;
	}

	builder.node_count = graph->node_count;
	builder.local_bits =
		Min(MAX_LOCAL_BITS,
			pg_leftmost_one_pos32((graph->node_count >> (BUCKET_BITS - 1)) | 1));
	builder.bucket_count =
		(graph->node_count + (1U << builder.local_bits) - 1) >> builder.local_bits;
	dc_phase("building the graph", builder.bucket_count);
	build_lists(&builder, list, owner);
	graph->input = sum_row_counts(&builder);
	if (dc_team_rank(team) != 0)
		return NULL;

	*adjacency = builder.lists;
	graph->edge_count = builder.edge_count;
	Assert(dc_adjacency_is_valid(adjacency, graph->node_count));
	if (list->timed)
		graph->timeline = dc_build_timeline(list, graph->node_count);
	return graph;
}
