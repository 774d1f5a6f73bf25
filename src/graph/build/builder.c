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
 * 2. The edges go into buckets, and each member gets the edges of some runs of buckets
 *    (buckets.c).  Loops and rows with a NULL are dropped.
 * 3. The edges of each bucket are grouped by owner, and each list is sorted and freed
 *    of repeats.  Their weights are added up (weights.c), and the repeats are counted if
 *    the result will show them (graph/link_weights.h).
 * 4. The leader appends the other members' lists to its own.
 *
 * Stages 3 and 4 go through the buckets in slices, and the edges of each slice are freed
 * before the next.  Times (times.c) are filled in last.
 *
 * An example
 *
 * With four nodes, two nodes per bucket and DC_OUT, the rows 3>0, 0>2, 1>1, 0>1, 2>3 and
 * 0>2 become:
 *
 *     stage 2    bucket 0: 0>2 0>1 0>2        bucket 1: 3>0 2>3
 *     stage 3    node 0: 1 2    node 1: none    node 2: 3    node 3: 0
 *     stage 4    offsets: 0 2 2 3 4           neighbors: 1 2 3 0
 */
#include "postgres.h"

#include "graph/build/buckets.h"
#include "graph/build/builder.h"
#include "graph/build/numbering.h"
#include "graph/build/times.h"
#include "graph/build/weights.h"
#include "parallel/exchange.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct Builder
{
	DcTeam *team;
	DcBuckets buckets;
	bool weighted; /* have the rows weights? */
	int weighing;
	bool in_files;

	/* The lists of this member's run.  In the leader, they follow all earlier slices. */
	DcAdjacency lists;
	uint64 edge_count;
	DcLinkWeights link_weights; /* likewise */

	/* Scratch, for one bucket. */
	DcFragment *fragments;
	int fragment_count;
	uint64 *cursors; /* by owner */
	bool *is_marked; /* by owner: may any of its links not weigh 1? */
	DcKeyed *keyed;	 /* with weights */
	Size keyed_capacity;
	double *sums; /* by edge of the bucket, unless the lists have weights */
	Size sum_capacity;
} Builder;

/*
 * A counting sort of a bucket's edges by their owners, repeats included.  Weighted edges
 * go to builder->keyed, and others to "neighbors".  Each cursor ends at the end of its
 * list. The flag is a constant at each call, so the compiler writes a loop for each case.
 */
static pg_attribute_always_inline void
group_by_owner(const Builder *builder, uint32 width, DcNode *neighbors, bool weighted)
{
	const Size edge_size = weighted ? sizeof(DcWeightedHalfEdge) : sizeof(DcHalfEdge);
	uint64 *cursors = builder->cursors;
	DcKeyed *keyed = builder->keyed;

	memset(cursors, 0, (width + 1) * sizeof(uint64));
	for (int part = 0; part < builder->fragment_count; part++)
	{
		const DcFragment fragment = builder->fragments[part];

		for (uint64 i = 0; i < fragment.count; i++)
			cursors[((const DcHalfEdge *) (fragment.edges + i * edge_size))->local + 1]++;
		dc_poll(fragment.count);
	}
	for (uint32 local = 0; local < width; local++)
		cursors[local + 1] += cursors[local];

	for (int part = 0; part < builder->fragment_count; part++)
	{
		const DcFragment fragment = builder->fragments[part];
		const DcHalfEdge *plain = (const DcHalfEdge *) fragment.edges;
		const DcWeightedHalfEdge *heavy = (const DcWeightedHalfEdge *) fragment.edges;

		for (uint64 i = 0; i < fragment.count; i++)
		{
			if (weighted)
				keyed[cursors[heavy[i].edge.local]++] =
					(DcKeyed){heavy[i].edge.neighbor, heavy[i].weight_bits};
			else
				neighbors[cursors[plain[i].local]++] = plain[i].neighbor;
			dc_poll_index(i);
		}
	}
}

static uint32
count_owners(const DcBuckets *buckets, DcRun run)
{
	return dc_first_owner(buckets, run.end) - dc_first_owner(buckets, run.first);
}

static double *
room_for_sums(Builder *builder, uint64 count)
{
	if (builder->lists.weights != NULL)
		return builder->lists.weights + builder->edge_count;
	dc_reserve(builder->sums, builder->sum_capacity, count);
	return builder->sums;
}

/*
 * Returns the rows of each edge of a bucket's marked owners.  Sorting has lost them, so
 * a bucket with repeats is read again, and the others cost nothing.
 */
static const double *
count_repeats(Builder *builder, const uint32 *degrees, uint32 width, uint64 count)
{
	const DcNode *neighbors = builder->lists.neighbors + builder->edge_count;
	const bool *is_marked = builder->is_marked;
	double *rows = room_for_sums(builder, count);
	uint64 *starts = builder->cursors;

	starts[0] = 0;
	for (uint32 local = 0; local < width; local++)
	{
		if (is_marked[local])
			dc_fill(rows + starts[local], 0, degrees[local] * sizeof(double));
		starts[local + 1] = starts[local] + degrees[local];
	}
	for (int part = 0; part < builder->fragment_count; part++)
	{
		const DcFragment fragment = builder->fragments[part];
		const DcHalfEdge *edges = (const DcHalfEdge *) fragment.edges;

		for (uint64 i = 0; i < fragment.count; i++)
		{
			const uint32 local = edges[i].local;

			if (is_marked[local])
				rows[starts[local] +
					 dc_span_position((DcSpan){neighbors + starts[local], degrees[local]},
									  edges[i].neighbor)]++;
			dc_poll_index(i);
		}
		dc_poll(fragment.count);
	}
	return rows;
}

static void
list_link_weights(Builder *builder, DcNode first, const uint32 *degrees, uint32 width,
				  const double *sums)
{
	const DcNode *neighbors = builder->lists.neighbors + builder->edge_count;
	DcLinkWeights *list = &builder->link_weights;
	Size most = list->count;
	uint64 start = 0;

	for (uint32 local = 0; local < width; local++)
		most += builder->is_marked[local] ? degrees[local] : 0;
	list->items = dc_resize(list->items, most, sizeof(DcKeyed));
	for (uint32 local = 0; local < width; start += degrees[local++])
		for (uint64 edge = start;
			 builder->is_marked[local] && edge < start + degrees[local]; edge++)
		{
			if (sums[edge] != 1)
				list->items[list->count++] =
					dc_weighed_link(first + local, neighbors[edge], sums[edge]);
			dc_poll(2);
		}
}

/*
 * Appends the lists of a bucket's nodes to builder->lists, and writes their lengths to
 * "degrees".  Without weights, the edges are grouped in the unused room after the
 * finished lists, and the gaps that repeats leave are then closed.
 */
static void
sort_bucket(Builder *builder, int slice, uint32 bucket, uint32 *degrees)
{
	const DcRun alone = {bucket, bucket + 1};
	const uint32 width = count_owners(&builder->buckets, alone);
	DcNode *grouped = builder->lists.neighbors + builder->edge_count;
	const uint64 rows = dc_run_edge_count(&builder->buckets, alone);
	double *sums = builder->weighted ? room_for_sums(builder, rows) : NULL;
	uint64 start = 0;
	uint64 kept = 0;

	builder->fragment_count =
		dc_list_fragments(&builder->buckets, slice, bucket, builder->fragments);
	if (builder->weighted)
	{
		dc_reserve(builder->keyed, builder->keyed_capacity, rows);
		group_by_owner(builder, width, NULL, true);
	}
	else
		group_by_owner(builder, width, grouped, false);
	for (uint32 local = 0; local < width; local++)
	{
		const uint64 count = builder->cursors[local] - start;

		degrees[local] =
			(uint32) (builder->weighted
						  ? dc_sum_weights(builder->keyed + start, count, grouped + kept,
										   sums + kept)
						  : dc_sort_distinct(grouped + start, count, grouped + kept));
		builder->is_marked[local] = builder->weighted || degrees[local] < count;
		kept += degrees[local];
		start += count;
	}
	if ((builder->weighing & DC_WEIGH_LINKS) && (builder->weighted || kept < rows))
		list_link_weights(
			builder, dc_first_owner(&builder->buckets, bucket), degrees, width,
			builder->weighted ? sums : count_repeats(builder, degrees, width, kept));
	builder->edge_count += kept;
}

static void
extend_lists(Builder *builder, uint64 edge_count)
{
	dc_extend(builder->lists.neighbors, edge_count, sizeof(DcNode));
	if (builder->weighing & DC_WEIGH_VIEWS)
		dc_extend(builder->lists.weights, edge_count, sizeof(double));
}

/* Stage 3, for this member's run.  Returns the lengths of the new lists. */
static DcParcel
sort_run(Builder *builder, int slice)
{
	DcBuckets *buckets = &builder->buckets;
	const DcRun run = dc_run_of(buckets, slice, dc_team_rank(builder->team));
	uint32 *degrees = dc_new(uint32, count_owners(buckets, run));

	extend_lists(builder, builder->edge_count + dc_run_edge_count(buckets, run));
	for (uint32 bucket = run.first; bucket < run.end; bucket++)
	{
		dc_advance(bucket);
		sort_bucket(builder, slice, bucket,
					degrees + count_owners(buckets, (DcRun){run.first, bucket}));
	}
	dc_free(buckets->slices[slice]);
	return (DcParcel){degrees, dc_block_size(degrees)};
}

/* Only the leader does, and only it needs offsets. */
static inline bool
holds_all_lists(const Builder *builder)
{
	return builder->lists.offsets != NULL;
}

/* Gives the leader the offsets of the slice, and room for its lists. */
static void
collect_degrees(Builder *builder, int slice, DcParcel own)
{
	const DcBuckets *buckets = &builder->buckets;
	DcParcel degrees[DC_MAX_TEAM] = {{0}};

	dc_gather(builder->team, own, degrees);
	if (!holds_all_lists(builder))
	{
		dc_free(own.data);
		return;
	}
	for (int member = 0; member < dc_team_size(builder->team); member++)
	{
		const DcRun run = dc_run_of(buckets, slice, member);
		uint64 *offset = builder->lists.offsets + dc_first_owner(buckets, run.first);

		dc_extend(builder->lists.offsets, (Size) dc_first_owner(buckets, run.end) + 1,
				  sizeof(uint64));
		for (Size i = 0; i < degrees[member].bytes / sizeof(uint32); i++, offset++)
			offset[1] = offset[0] + ((const uint32 *) degrees[member].data)[i];
		dc_free(degrees[member].data);
		builder->edge_count = *offset;
	}
	extend_lists(builder, builder->edge_count);
}

/* The leader receives each member's part of an array by edge, at its final place. */
static void
collect_by_edge(const Builder *builder, int slice, void *array, Size item_size)
{
	const DcBuckets *buckets = &builder->buckets;
	DcParcel parts[DC_MAX_TEAM] = {{0}};

	if (holds_all_lists(builder))
		for (int member = 1; member < dc_team_size(builder->team); member++)
		{
			const DcNode first =
				dc_first_owner(buckets, dc_run_of(buckets, slice, member).first);

			parts[member].data =
				(char *) array + builder->lists.offsets[first] * item_size;
		}
	dc_gather(builder->team, (DcParcel){array, builder->edge_count * item_size}, parts);
}

/* The runs of a slice follow each other by rank, so the leader's list stays in order. */
static void
collect_link_weights(Builder *builder)
{
	DcLinkWeights *list = &builder->link_weights;
	DcParcel parts[DC_MAX_TEAM] = {{0}};

	dc_gather(builder->team, (DcParcel){list->items, list->count * sizeof(DcKeyed)},
			  parts);
	if (!holds_all_lists(builder))
	{
		list->count = 0;
		return;
	}
	for (int member = 1; member < dc_team_size(builder->team); member++)
	{
		const Size count = parts[member].bytes / sizeof(DcKeyed);

		if (count == 0)
			continue;
		list->items = dc_resize(list->items, list->count + count, sizeof(DcKeyed));
		dc_copy(list->items + list->count, parts[member].data, parts[member].bytes);
		list->count += count;
		dc_free(parts[member].data);
	}
}

/* The leader has room for all lists, and a worker for those of its longest run. */
static void
allocate_lists(Builder *builder)
{
	const DcBuckets *buckets = &builder->buckets;
	const int rank = dc_team_rank(builder->team);
	uint64 most = rank == 0 ? buckets->edges_before[buckets->count] : 0;

	for (int slice = 0; slice < buckets->slice_count; slice++)
		most = Max(most, dc_run_edge_count(buckets, dc_run_of(buckets, slice, rank)));
	builder->lists.neighbors = dc_alloc_room_in(builder->in_files, most, sizeof(DcNode));
	if (builder->in_files)
		builder->link_weights.items = dc_new_in(true, DcKeyed, 0);
	if (builder->weighing & DC_WEIGH_VIEWS)
		builder->lists.weights = dc_alloc_room(most, sizeof(double));
	if (rank == 0)
	{
		builder->lists.offsets = dc_alloc_room_in(
			builder->in_files, (Size) buckets->node_count + 1, sizeof(uint64));
		dc_extend(builder->lists.offsets, 1, sizeof(uint64));
		builder->lists.offsets[0] = 0;
	}
}

/* Stages 3 and 4. */
static void
build_lists(Builder *builder)
{
	DcBuckets *buckets = &builder->buckets;
	DcAdjacency *lists = &builder->lists;

	allocate_lists(builder);
	builder->cursors = dc_new(uint64, (1U << buckets->local_bits) + 1);
	builder->is_marked = dc_new(bool, 1U << buckets->local_bits);
	builder->fragments =
		dc_new(DcFragment, (Size) buckets->round_count * dc_team_size(builder->team));
	for (int slice = 0; slice < buckets->slice_count; slice++)
	{
		collect_degrees(builder, slice, sort_run(builder, slice));
		collect_by_edge(builder, slice, lists->neighbors, sizeof(DcNode));
		if (builder->weighing & DC_WEIGH_VIEWS)
			collect_by_edge(builder, slice, lists->weights, sizeof(double));
		if (builder->weighing & DC_WEIGH_LINKS)
			collect_link_weights(builder);
		if (!holds_all_lists(builder))
			builder->edge_count = 0;
	}

	/* Repeats have left room at the end. */
	lists->neighbors = dc_resize(lists->neighbors, builder->edge_count, sizeof(DcNode));
	if (builder->weighing & DC_WEIGH_VIEWS)
		lists->weights = dc_resize(lists->weights, builder->edge_count, sizeof(double));
	if (builder->link_weights.items != NULL)
		builder->link_weights.items = dc_resize(
			builder->link_weights.items, builder->link_weights.count, sizeof(DcKeyed));
	dc_free(builder->sums);
	dc_free(builder->keyed);
	dc_free(builder->fragments);
	dc_free(builder->is_marked);
	dc_free(builder->cursors);
	dc_free(buckets->starts);
	dc_free(buckets->edges_before);
}

static DcRowCounts
sum_row_counts(const Builder *builder)
{
	DcRowCounts *all =
		dc_all_gather(builder->team, &builder->buckets.input, sizeof(DcRowCounts));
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
					   .weighing = list->weighing,
					   .in_files = list->in_files};

	Assert(view == DC_OUT || view == DC_IN);
	Assert(view == DC_OUT || !(list->weighing & DC_WEIGH_LINKS));
	Assert(!list->timed || dc_team_size(team) == 1);

	dc_phase("numbering nodes", 0);
	dc_edge_list_close(list);
	graph->two_mode = list->spaces[DC_SOURCE] != list->spaces[DC_TARGET];
	for (int end = DC_SOURCE; end <= (graph->two_mode ? DC_TARGET : DC_SOURCE); end++)
	{
		graph->ids[end] = dc_number_ids(team, list, list->spaces[end], graph->node_count);
		graph->node_count += graph->ids[end].count;
	}

	dc_phase("building the graph", 0);
	builder.buckets = dc_deal_edges(team, list, owner, graph->node_count);
	dc_phase("building the graph", builder.buckets.count);
	build_lists(&builder);
	graph->input = sum_row_counts(&builder);
	if (dc_team_rank(team) != 0)
		return NULL;

	*adjacency = builder.lists;
	graph->edge_count = builder.edge_count;
	graph->link_weights = builder.link_weights;
	Assert(dc_adjacency_is_valid(adjacency, graph->node_count));
	if (list->timed)
		graph->timeline = dc_build_timeline(list, graph->node_count);
	return graph;
}
