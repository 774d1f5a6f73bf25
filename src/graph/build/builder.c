/*
 * builder.c
 *	  Turns edge lists into adjacency arrays.
 *
 * Writing each edge straight into its node's list would miss the cache every time.  So:
 *
 * 1. Each member deals its edges into a few hundred buckets of consecutive nodes.
 * 2. The buckets are shared out in runs of equal work, and members send each other
 *	  theirs.
 * 3. A bucket fits in the cache, where its edges are grouped by node, sorted and freed of
 *	  repeats.
 * 4. The leader appends the others' lists to its own.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/build/builder.h"
#include "graph/build/numbering.h"
#include "graph/build/weights.h"
#include "parallel/exchange.h"
#include "support/progress.h"
#include "support/sort.h"

/* About as many buckets as the first-level cache can keep a line open for. */
#define BUCKET_BITS 9
#define MAX_LOCAL_BITS 16

typedef struct __attribute__((packed)) Record
{
	DcNode neighbor;
	uint16 local; /* the owning node, counted from its bucket's first */
} Record;

typedef struct Builder
{
	DcTeam *team;
	uint32 node_count;
	int local_bits;
	uint32 bucket_count;
	DcRowCounts input;

	/*
	 * For each member in turn, where each bucket starts among its records, and their end.
	 */
	uint64 *starts;
	uint32 first_buckets[DC_MAX_TEAM + 1]; /* of each member's run */
	Record *dealt;
	DcParcel records[DC_MAX_TEAM]; /* each member's, of this member's run */

	/* The lists of this member's run. */
	uint32 *degrees;
	DcNode *lists;
	uint64 edge_count;
} Builder;

static const uint64 *
starts_of(const Builder *builder, int member)
{
	return builder->starts + (Size) member * (builder->bucket_count + 1);
}

/* The records of all members in the buckets before this one. */
static uint64
records_before(const Builder *builder, uint32 bucket)
{
	uint64 count = 0;

	for (int member = 0; member < dc_team_size(builder->team); member++)
		count += starts_of(builder, member)[bucket];
	return count;
}

static DcNode
first_node(const Builder *builder, uint32 bucket)
{
	return (DcNode) Min((uint64) bucket << builder->local_bits, builder->node_count);
}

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

static void
deal_edges(Builder *builder, const DcEdgeList *list, int owner)
{
	const int bits = builder->local_bits;
	uint64 *cursors = count_edges(builder, list, owner);
	Record *records = dc_new(Record, cursors[builder->bucket_count]);

	builder->starts = dc_share_all(builder->team, cursors,
								   (builder->bucket_count + 1) * sizeof(uint64));
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge *edge = &chunk->edges[i];

			if (likely(dc_edge_is_real(*edge)))
			{
				DcNode node = edge->ends[owner];
				Record *record = &records[cursors[node >> bits]++];

				*record = (Record){edge->ends[1 - owner], node & ((1U << bits) - 1)};
				dc_prefetch((char *) record + 64);
			}
			dc_poll_index(i);
		}
	dc_free(cursors);
	builder->dealt = records;
}

static void
trade_buckets(Builder *builder)
{
	const int size = dc_team_size(builder->team);
	const int rank = dc_team_rank(builder->team);
	const uint64 total = records_before(builder, builder->bucket_count);
	const uint64 *starts = starts_of(builder, rank);
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	uint32 bucket = 0;

	for (int member = 0; member < size; member++)
	{
		const uint64 first = starts[bucket];

		builder->first_buckets[member] = bucket;
		while (bucket < builder->bucket_count &&
			   (member == size - 1 ||
				records_before(builder, bucket) < total / size * (member + 1)))
			bucket++;
		outgoing[member] =
			(DcParcel){builder->dealt + first, (starts[bucket] - first) * sizeof(Record)};
	}
	builder->first_buckets[size] = bucket;
	dc_exchange(builder->team, outgoing, builder->records);

	/* Only the records of this member's own run need stay. */
	if (size > 1)
	{
		memmove(builder->dealt, builder->dealt + starts[builder->first_buckets[rank]],
				outgoing[rank].bytes);
		builder->dealt = dc_resize(builder->dealt, outgoing[rank].bytes, 1);
	}
	builder->records[rank] = (DcParcel){builder->dealt, outgoing[rank].bytes};
}

static const Record *
bucket_records(const Builder *builder, int member, uint32 bucket, uint64 *count)
{
	const uint64 *starts = starts_of(builder, member);
	const uint32 first = builder->first_buckets[dc_team_rank(builder->team)];

	*count = starts[bucket + 1] - starts[bucket];
	return *count == 0 ? NULL
					   : (const Record *) builder->records[member].data + starts[bucket] -
							 starts[first];
}

/* Appends the bucket's lists, using the room after them.  "cursors" is scratch. */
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
		const Record *records = bucket_records(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
			cursors[records[i].local + 1]++;
	}
	for (uint32 local = 0; local < width; local++)
		cursors[local + 1] += cursors[local];

	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const Record *records = bucket_records(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
		{
			lists[cursors[records[i].local]++] = records[i].neighbor;
			dc_poll_index(i);
		}
	}

	for (uint32 local = 0; local < width; local++)
	{
		degrees[local] = (uint32) dc_sort_distinct(lists + start, cursors[local] - start,
												   lists + kept);
		kept += degrees[local];
		start = cursors[local];
	}
	builder->edge_count += kept;
}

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
		dc_new(DcNode, records_before(builder, end) - records_before(builder, first));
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
		dc_free(builder->records[member].data);
}

/* Returns all members' lists in the leader, and nothing in the others. */
static DcAdjacency
join_runs(Builder *builder)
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
add_row_counts(const Builder *builder)
{
	DcRowCounts *all = dc_share_all(builder->team, &builder->input, sizeof(DcRowCounts));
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
	deal_edges(&builder, list, owner);
	if (!list->weighted)
		dc_edge_list_free_chunks(list);
	graph->input = add_row_counts(&builder);
	trade_buckets(&builder);
	sort_buckets(&builder);
	*adjacency = join_runs(&builder);
	if (adjacency->offsets == NULL)
		return NULL;

	graph->edge_count = adjacency->offsets[graph->node_count];
	if (list->weighted)
	{
		dc_sum_weights(adjacency, graph->edge_count, list, owner);
		dc_edge_list_free_chunks(list);
	}
	return graph;
}
