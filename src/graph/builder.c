/*
 * builder.c
 *	  Turns edge lists into adjacency arrays.
 *
 * Writing each edge straight into its node's list would miss the cache every time.  So:
 *
 * 1. Each member deals its edges into a few hundred buckets of consecutive nodes.
 * 2. Members claim buckets.  A bucket fits in the cache, where its edges are grouped by
 *	  node, sorted and freed of repeats.  The lists overwrite the bucket's records.
 * 3. The leader copies the buckets together.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/builder.h"
#include "graph/numbering.h"
#include "graph/weights.h"
#include "support/progress.h"
#include "support/sort.h"

/* About as many buckets as the first-level cache can keep a line open for. */
#define BUCKET_BITS 9
#define MAX_LOCAL_BITS 16

/* Lists up to this long are sorted by counting smaller items, in groups of LANES. */
#define SHORT_LIST 64
#define LANES 8

typedef struct pg_attribute_packed() Record
{
	DcNode neighbor;
	uint16 local; /* the owning node, counted from its bucket's first */
}
Record;

/* The head of a member's block; its records follow. */
typedef struct Share
{
	DcRowCounts input;
	uint64 starts[FLEXIBLE_ARRAY_MEMBER]; /* of each bucket among the records */
} Share;

typedef struct Builder
{
	DcTeam *team;
	uint32 node_count;
	int local_bits;
	uint32 bucket_count;
	void **shares;
	uint32 *degrees; /* shared */

	/* Room to sort one bucket. */
	uint64 *cursors;
	DcNode *lists;
	Size list_capacity;
} Builder;

static Record *
records_of(const Builder *builder, Share *share)
{
	return (Record *) (share->starts + builder->bucket_count + 1);
}

static void
deal_edges(Builder *builder, const DcEdgeList *list, int owner)
{
	const int bits = builder->local_bits;
	uint64 *cursors = dc_new_zero(uint64, builder->bucket_count + 1);
	DcRowCounts input = {.rows = dc_edge_list_count(list)};
	Size head = sizeof(Share) + (builder->bucket_count + 1) * sizeof(uint64);
	Share *share;
	Record *records;

	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			DcEdge edge = chunk->edges[i];

			if (likely(dc_edge_is_real(edge)))
				cursors[(chunk->edges[i].ends[owner] >> bits) + 1]++;
			else if (edge.ends[DC_SOURCE] == DC_NO_NODE ||
					 edge.ends[DC_TARGET] == DC_NO_NODE)
				input.nulls++;
			else
				input.loops++;
			dc_poll_index(i);
		}
	for (uint32 bucket = 0; bucket < builder->bucket_count; bucket++)
		cursors[bucket + 1] += cursors[bucket];

	builder->shares = dc_team_blocks(
		builder->team, head + cursors[builder->bucket_count] * sizeof(Record));
	share = builder->shares[dc_team_rank(builder->team)];
	share->input = input;
	memcpy(share->starts, cursors, (builder->bucket_count + 1) * sizeof(uint64));
	records = records_of(builder, share);

	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0, count = chunk->count; i < count; i++)
		{
			const DcEdge *edge = &chunk->edges[i];

			if (likely(dc_edge_is_real(*edge)))
			{
				DcNode node = edge->ends[owner];
				Record *record = &records[cursors[node >> bits]++];

				*record = (Record){edge->ends[1 - owner], node & ((1U << bits) - 1)};
				dc_prefetch((char *) record + PG_CACHE_LINE_SIZE);
			}
			dc_poll_index(i);
		}
	dc_free(cursors);
}

/*
 * An item's place is the number of smaller ones, which vector compares count without a
 * branch.  Repeats land on one place and leave holes, which are then closed.
 */
static uint64
sort_short_list(const DcNode *list, uint32 count, DcNode *sorted)
{
	int32 padded[SHORT_LIST + LANES];
	DcNode places[SHORT_LIST];
	uint32 kept = 0;

	for (uint32 i = 0; i < count; i++)
	{
		padded[i] = (int32) list[i];
		places[i] = DC_NO_NODE;
	}
	for (uint32 lane = 0; lane < LANES; lane++)
		padded[count + lane] = PG_INT32_MAX;

	for (uint32 first = 0; first < count; first += LANES)
	{
		int32 smaller[LANES] = {0};

		for (uint32 i = 0; i < count; i++)
			for (uint32 lane = 0; lane < LANES; lane++)
				smaller[lane] += padded[i] < padded[first + lane];
		for (uint32 lane = 0; lane < Min(LANES, count - first); lane++)
			places[smaller[lane]] = (DcNode) padded[first + lane];
	}
	for (uint32 i = 0; i < count; i++)
	{
		sorted[kept] = places[i];
		kept += places[i] != DC_NO_NODE;
	}
	return kept;
}

/* Writes the list in order and without repeats to "sorted", which is not after it. */
static uint64
sort_list(DcNode *list, uint64 count, DcNode *sorted)
{
	uint64 kept = 1;

	dc_poll(count + 1);
	if (count <= SHORT_LIST)
		return sort_short_list(list, (uint32) count, sorted);

	dc_sort_uint32(list, count);
	sorted[0] = list[0];
	for (uint64 i = 1; i < count; i++)
		if (list[i] != sorted[kept - 1])
			sorted[kept++] = list[i];
	return kept;
}

static Record *
bucket_records(const Builder *builder, int member, uint32 bucket, uint64 *count)
{
	Share *share = builder->shares[member];

	*count = share->starts[bucket + 1] - share->starts[bucket];
	return records_of(builder, share) + share->starts[bucket];
}

/* Copies a bucket's lists to or from the places of its records, member after member. */
static void
transfer_lists(const Builder *builder, uint32 bucket, DcNode *lists, uint64 count,
			   bool store)
{
	for (int member = 0; count > 0; member++)
	{
		uint64 part;
		Record *records = bucket_records(builder, member, bucket, &part);

		part = Min(part, count);
		if (store)
			dc_copy(records, lists, part * sizeof(DcNode));
		else
			dc_copy(lists, records, part * sizeof(DcNode));
		lists += part;
		count -= part;
	}
}

static uint32
bucket_width(const Builder *builder, uint32 bucket)
{
	return Min(1U << builder->local_bits,
			   builder->node_count - (bucket << builder->local_bits));
}

static void
sort_bucket(Builder *builder, uint32 bucket)
{
	const uint32 width = bucket_width(builder, bucket);
	uint32 *degrees = builder->degrees + (bucket << builder->local_bits);
	uint64 *cursors = builder->cursors;
	uint64 count;
	uint64 start = 0;
	uint64 kept = 0;
	DcNode *lists;

	memset(cursors, 0, (width + 1) * sizeof(uint64));
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const Record *records = bucket_records(builder, member, bucket, &count);

		for (uint64 i = 0, n = count; i < n; i++)
			cursors[records[i].local + 1]++;
	}
	for (uint32 local = 0; local < width; local++)
		cursors[local + 1] += cursors[local];

	dc_reserve(builder->lists, builder->list_capacity, cursors[width]);
	lists = builder->lists;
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
		degrees[local] =
			(uint32) sort_list(lists + start, cursors[local] - start, lists + kept);
		kept += degrees[local];
		start = cursors[local];
	}
	transfer_lists(builder, bucket, lists, kept, true);
}

static DcAdjacency
join_buckets(const Builder *builder)
{
	DcAdjacency adjacency = {.offsets = dc_new(uint64, (Size) builder->node_count + 1)};

	adjacency.offsets[0] = 0;
	for (DcNode node = 0; node < builder->node_count; node++)
		adjacency.offsets[node + 1] = adjacency.offsets[node] + builder->degrees[node];

	adjacency.neighbors = dc_new(DcNode, adjacency.offsets[builder->node_count]);
	for (uint32 bucket = 0; bucket < builder->bucket_count; bucket++)
	{
		const uint64 *offsets = adjacency.offsets + (bucket << builder->local_bits);

		transfer_lists(builder, bucket, adjacency.neighbors + offsets[0],
					   offsets[bucket_width(builder, bucket)] - offsets[0], false);
	}
	return adjacency;
}

static void
sort_buckets(Builder *builder)
{
	uint64 bucket;
	uint64 end;

	builder->cursors = dc_new(uint64, (1U << builder->local_bits) + 1);
	while (dc_team_claim(builder->team, builder->bucket_count, 1, &bucket, &end))
	{
		dc_advance(bucket);
		sort_bucket(builder, (uint32) bucket);
	}
	dc_free(builder->cursors);
	dc_free(builder->lists);
	dc_team_wait(builder->team);
}

static void
add_row_counts(const Builder *builder, DcRowCounts *sum)
{
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const Share *share = builder->shares[member];

		sum->rows += share->input.rows;
		sum->nulls += share->input.nulls;
		sum->loops += share->input.loops;
	}
}

DcGraph *
dc_build_graph(DcTeam *team, DcEdgeList *list, int view)
{
	const bool leader = dc_team_rank(team) == 0;
	const int owner = view == DC_OUT ? DC_SOURCE : DC_TARGET;
	DcGraph *graph = dc_new_zero(DcGraph, 1);
	DcAdjacency *adjacency = view == DC_OUT ? &graph->out : &graph->in;
	Builder builder = {.team = team};
	void **degrees;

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

	degrees = dc_team_blocks(team, leader ? graph->node_count * sizeof(uint32) : 0);
	builder.degrees = degrees[0];
	dc_team_wait(team);
	sort_buckets(&builder);

	if (leader)
	{
		*adjacency = join_buckets(&builder);
		graph->edge_count = adjacency->offsets[graph->node_count];
		add_row_counts(&builder, &graph->input);
	}
	dc_team_release(team, degrees);
	dc_team_release(team, builder.shares);

	if (list->weighted)
	{
		dc_sum_weights(adjacency, graph->edge_count, list, owner);
		dc_edge_list_free_chunks(list);
	}
	return leader ? graph : NULL;
}
