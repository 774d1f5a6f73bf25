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
 * 5. The leader appends the other members' lists to its own.  Weights (weights.c) or
 *    times (times.c) are filled in last.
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

/* HalfEdge.local has 16 bits, so graphs of over 2^25 nodes get more buckets instead. */
#define MAX_LOCAL_BITS 16

/* One cache line, so that a bucket's next line is there when this one is full. */
#define WRITE_AHEAD_BYTES 64

/* An edge in a bucket.  The bucket implies most of the owner, so six bytes are enough. */
typedef struct __attribute__((packed)) HalfEdge
{
	DcNode neighbor;
	uint16 local; /* the owner, counted from its bucket's first node */
} HalfEdge;

typedef struct Builder
{
	DcTeam *team;
	uint32 node_count;
	int local_bits; /* a bucket has 2^local_bits owners */
	uint32 bucket_count;
	DcRowCounts input;

	/*
	 * One row of bucket_count + 1 positions per member: where each bucket starts among
	 * that member's edges, and where the last one ends.
	 */
	uint64 *starts;
	uint32 first_buckets[DC_MAX_TEAM + 1]; /* where each member's run starts */
	HalfEdge *bucketed;					   /* this member's edges, by bucket */
	DcParcel received[DC_MAX_TEAM];		   /* the edges of this member's run, by sender */

	/* The lists of this member's run. */
	uint32 *degrees;
	DcNode *lists;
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

/* Stage 2.  The members also tell each other how large their buckets are. */
static void
fill_buckets(Builder *builder, const DcEdgeList *list, int owner)
{
	const int bits = builder->local_bits;
	uint64 *cursors = count_edges(builder, list, owner);
	HalfEdge *half_edges = dc_new(HalfEdge, cursors[builder->bucket_count]);

	builder->starts = dc_all_gather(builder->team, cursors,
									(builder->bucket_count + 1) * sizeof(uint64));
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge *edge = &chunk->edges[i];

			if (likely(dc_edge_is_real(*edge)))
			{
				DcNode node = edge->ends[owner];
				HalfEdge *half_edge = &half_edges[cursors[node >> bits]++];

				*half_edge = (HalfEdge){edge->ends[1 - owner], node & ((1U << bits) - 1)};
				dc_prefetch((char *) half_edge + WRITE_AHEAD_BYTES);
			}
			dc_poll_index(i);
		}
	dc_free(cursors);
	builder->bucketed = half_edges;
}

/*
 * Stage 3.  All members know the same counts, so they arrive at the same runs without
 * further talk.
 */
static void
exchange_buckets(Builder *builder)
{
	const int size = dc_team_size(builder->team);
	const int rank = dc_team_rank(builder->team);
	const uint64 total = edges_before(builder, builder->bucket_count);
	const uint64 *starts = bucket_starts_of(builder, rank);
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	uint32 bucket = 0;

	for (int member = 0; member < size; member++)
	{
		const uint64 first = starts[bucket];

		builder->first_buckets[member] = bucket;
		while (bucket < builder->bucket_count &&
			   (member == size - 1 ||
				edges_before(builder, bucket) < total / size * (member + 1)))
			bucket++;
		outgoing[member] = (DcParcel){builder->bucketed + first,
									  (starts[bucket] - first) * sizeof(HalfEdge)};
	}
	Assert(bucket == builder->bucket_count);
	builder->first_buckets[size] = bucket;
	dc_exchange(builder->team, outgoing, builder->received);

	/* The rest has been sent, so only the edges of this member's own run are kept. */
	if (size > 1)
	{
		memmove(builder->bucketed,
				builder->bucketed + starts[builder->first_buckets[rank]],
				outgoing[rank].bytes);
		builder->bucketed = dc_resize(builder->bucketed, outgoing[rank].bytes, 1);
	}
	builder->received[rank] = (DcParcel){builder->bucketed, outgoing[rank].bytes};
}

/* Returns the edges that a member has contributed to a bucket of this member's run. */
static const HalfEdge *
edges_in_bucket(const Builder *builder, int member, uint32 bucket, uint64 *count)
{
	const uint64 *starts = bucket_starts_of(builder, member);
	const uint32 first = builder->first_buckets[dc_team_rank(builder->team)];

	Assert(bucket >= first);
	*count = starts[bucket + 1] - starts[bucket];
	return *count == 0 ? NULL
					   : (const HalfEdge *) builder->received[member].data +
							 starts[bucket] - starts[first];
}

/*
 * Appends the lists of a bucket's nodes to builder->lists, and writes their lengths to
 * "degrees".  A counting sort first puts all edges, repeats included, into the unused
 * room after the finished lists.  "cursors" is scratch space.
 */
static void
sort_bucket(Builder *builder, uint32 bucket, uint32 *degrees, uint64 *cursors)
{
	const uint32 width = first_node(builder, bucket + 1) - first_node(builder, bucket);
	DcNode *lists = builder->lists + builder->edge_count;
	uint64 count;
	uint64 start = 0;
	uint64 kept = 0;

	memset(cursors, 0, (width + 1) * sizeof(uint64));
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const HalfEdge *half_edges = edges_in_bucket(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
			cursors[half_edges[i].local + 1]++;
	}
	for (uint32 local = 0; local < width; local++)
		cursors[local + 1] += cursors[local];

	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const HalfEdge *half_edges = edges_in_bucket(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
		{
			lists[cursors[half_edges[i].local]++] = half_edges[i].neighbor;
			dc_poll_index(i);
		}
	}

	/*
	 * Each cursor now stands at the end of its list.  Close the gaps that repeats leave.
	 */
	for (uint32 local = 0; local < width; local++)
	{
		degrees[local] = (uint32) dc_sort_distinct(lists + start, cursors[local] - start,
												   lists + kept);
		kept += degrees[local];
		start = cursors[local];
	}
	builder->edge_count += kept;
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
	builder->lists =
		dc_new(DcNode, edges_before(builder, end) - edges_before(builder, first));
	for (uint32 bucket = first; bucket < end; bucket++)
	{
		dc_advance((uint64) bucket * dc_team_size(builder->team));
		sort_bucket(builder, bucket,
					builder->degrees + first_node(builder, bucket) -
						first_node(builder, first),
					cursors);
	}
	dc_free(cursors);
	dc_free(builder->starts);
	for (int member = 0; member < dc_team_size(builder->team); member++)
		dc_free(builder->received[member].data);
}

/*
 * Stage 5.  Returns all members' lists in the leader, and an empty struct in the others.
 * The degrees travel first, so that the leader can receive each member's lists directly
 * at their final place.
 */
static DcAdjacency
collect_lists(Builder *builder)
{
	DcTeam *team = builder->team;
	const int rank = dc_team_rank(team);
	const uint32 width = first_node(builder, builder->first_buckets[rank + 1]) -
						 first_node(builder, builder->first_buckets[rank]);
	DcParcel degrees[DC_MAX_TEAM] = {{0}};
	DcParcel lists[DC_MAX_TEAM] = {{0}};
	DcAdjacency adjacency = {0};

	dc_gather(team, (DcParcel){builder->degrees, width * sizeof(uint32)}, degrees);
	if (rank == 0)
	{
		uint64 *offset = adjacency.offsets =
			dc_new(uint64, (Size) builder->node_count + 1);

		*offset = 0;
		for (int member = 0; member < dc_team_size(team); member++)
		{
			for (Size i = 0; i < degrees[member].bytes / sizeof(uint32); i++, offset++)
				offset[1] = offset[0] + ((const uint32 *) degrees[member].data)[i];
			dc_free(degrees[member].data);
		}
		adjacency.neighbors = builder->lists =
			dc_resize(builder->lists, *offset, sizeof(DcNode));
		for (int member = 1; member < dc_team_size(team); member++)
			lists[member].data =
				adjacency.neighbors +
				adjacency.offsets[first_node(builder, builder->first_buckets[member])];
	}
	dc_gather(team, (DcParcel){builder->lists, builder->edge_count * sizeof(DcNode)},
			  lists);
	return adjacency;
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
	Builder builder = {.team = team};
	const bool has_values = list->weighted || list->timed;

	Assert(view == DC_OUT || view == DC_IN);
	Assert(!has_values || dc_team_size(team) == 1);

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
	fill_buckets(&builder, list, owner);
	if (!has_values)
		dc_edge_list_free_chunks(list);
	graph->input = sum_row_counts(&builder);
	exchange_buckets(&builder);
	sort_buckets(&builder);
	*adjacency = collect_lists(&builder);
	if (adjacency->offsets == NULL)
		return NULL; /* only the leader has the graph */

	graph->edge_count = adjacency->offsets[graph->node_count];
	Assert(dc_adjacency_is_valid(adjacency, graph->node_count));
	if (list->weighted)
		dc_sum_weights(adjacency, graph->edge_count, list, owner);
	if (list->timed)
		graph->timeline = dc_build_timeline(list, graph->node_count);
	dc_edge_list_free_chunks(list);
	return graph;
}
