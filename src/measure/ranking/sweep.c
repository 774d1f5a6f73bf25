/*
 * sweep.c
 *	  Sums over each node's neighbours, by a team.
 *
 * A sweep multiplies a vector by the adjacency matrix.  If node 7 has the neighbours
 * 2 and 5, its sum is values[2] + values[5].  A callback turns the sums into the
 * next vector.
 *
 * 1. dc_sweep_create cuts the nodes into blocks of consecutive numbers.
 * 2. dc_sweep_join gives each member of the team a run of blocks with about the same
 *	  amount of work.  A worker receives a private copy of only those lists.
 * 3. In each dc_sweep, the members compute their own blocks and then send each other what
 *	  they wrote, so that all have the whole vector for the next sweep.  If the vector is
 *	  in shared memory, they only wait for each other.
 *
 * Floating-point sums depend on their order.  Totals are therefore kept per block, and
 * added in block order however the blocks were assigned.
 */
#include "postgres.h"

#include "measure/ranking/list_sum.h"
#include "measure/ranking/sweep.h"
#include "parallel/exchange.h"
#include "support/progress.h"

/*
 * A block ends at this many edges, or at DC_BLOCK_NODES nodes.  Blocks must be small
 * enough to divide the work evenly, and the sums of one block must fit on the stack.  The
 * exact values are not critical, but changing them changes the last bits of the totals.
 */
#define BLOCK_EDGES 65536

/*
 * A node takes about as long as this many edges.  The estimate only affects how evenly
 * the members are loaded.
 */
#define NODE_WORK 6

typedef struct DcBlockStart
{
	DcNode node;
	uint64 edge;
} DcBlockStart;

DcSweep
dc_sweep_create(const DcAdjacency *links, uint32 node_count)
{
	const uint64 edge_count = links->offsets[node_count];
	const Size max_blocks = node_count / DC_BLOCK_NODES + edge_count / BLOCK_EDGES + 1;
	DcBlockStart *starts = dc_new_zero(DcBlockStart, max_blocks + 1);
	uint32 count = 0;

	for (DcNode end = 1; end <= node_count; end++)
	{
		if (end == node_count || end - starts[count].node == DC_BLOCK_NODES ||
			links->offsets[end] - starts[count].edge >= BLOCK_EDGES)
			starts[++count] = (DcBlockStart){end, links->offsets[end]};
		dc_poll_index(end);
	}
	Assert(count <= max_blocks);
	return (DcSweep){node_count, count, starts, *links, .edges_held = edge_count};
}

void
dc_sweep_declare(DcTeam *team, DcSweep *sweep)
{
	dc_team_share(team, &sweep->starts);
}

static uint64
work_before(const DcSweep *sweep, uint32 block)
{
	return sweep->starts[block].edge + (uint64) NODE_WORK * sweep->starts[block].node;
}

/* Returns the first block of each member of a team of this size, and then the end. */
static uint32 *
assign_blocks(const DcSweep *sweep, int size)
{
	const uint64 total = work_before(sweep, sweep->block_count);
	uint32 *first_blocks = dc_new_zero(uint32, size + 1);
	uint32 block = 0;

	for (int member = 1; member < size; member++)
	{
		while (work_before(sweep, block) < total * member / size)
			block++;
		first_blocks[member] = block;
	}
	first_blocks[size] = sweep->block_count;
	return first_blocks;
}

/* Says whether an array has one item per node, list offset, edge or block. */
typedef enum Indexing
{
	BY_NODE,
	BY_OFFSET,
	BY_EDGE,
	BY_BLOCK
} Indexing;

/*
 * Returns the size in bytes of a member's part of an array, and sets *begin to its byte
 * offset.  A part of the offsets includes the one that ends its last list.
 */
static Size
locate_member_part(const DcSweep *sweep, int member, Indexing indexing, Size item_size,
				   Size *begin)
{
	const DcBlockStart first = sweep->starts[sweep->first_blocks[member]];
	const DcBlockStart end = sweep->starts[sweep->first_blocks[member + 1]];

	if (indexing == BY_BLOCK)
	{
		*begin = sweep->first_blocks[member] * item_size;
		return sweep->first_blocks[member + 1] * item_size - *begin;
	}
	*begin = (indexing == BY_EDGE ? first.edge : first.node) * item_size;
	return (indexing == BY_EDGE ? end.edge : end.node + (indexing == BY_OFFSET)) *
			   item_size -
		   *begin;
}

/*
 * Sends each worker its part of the leader's array.  Returns the whole array in the
 * leader, and the part in a worker.
 */
static void *
hand_out(DcSweep *sweep, void *array, Indexing indexing, Size item_size)
{
	const bool leader = dc_team_rank(sweep->team) == 0;
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel incoming[DC_MAX_TEAM] = {{0}};

	for (int member = 1; leader && member < dc_team_size(sweep->team); member++)
	{
		Size begin;

		outgoing[member].bytes =
			locate_member_part(sweep, member, indexing, item_size, &begin);
		outgoing[member].data = (char *) array + begin;
	}
	dc_exchange(sweep->team, outgoing, incoming);
	if (leader)
		return array;
	return incoming[0].data != NULL ? incoming[0].data : dc_alloc(0, 1);
}

const void *
dc_sweep_hand_out(DcSweep *sweep, const void *array, Size item_size)
{
	return hand_out(sweep, (void *) array, BY_NODE, item_size);
}

void
dc_sweep_join(DcSweep *sweep, DcTeam *team)
{
	const int rank = dc_team_rank(team);
	DcAdjacency *links = &sweep->links;
	const DcBlockStart *first;
	const DcBlockStart *end;

	sweep->team = team;
	sweep->first_blocks = assign_blocks(sweep, dc_team_size(team));
	sweep->totals = dc_new(DcSweepTotals, sweep->block_count);

	links->offsets = hand_out(sweep, links->offsets, BY_OFFSET, sizeof(uint64));
	links->neighbors = hand_out(sweep, links->neighbors, BY_EDGE, sizeof(DcNode));
	if (links->weights != NULL)
		links->weights = hand_out(sweep, links->weights, BY_EDGE, sizeof(double));

	/* A worker's lists start at position 0, so its offsets must be shifted. */
	first = &sweep->starts[sweep->first_blocks[rank]];
	end = &sweep->starts[sweep->first_blocks[rank + 1]];
	sweep->own_count = end->node - first->node;
	if (rank != 0)
	{
		sweep->first_held = first->node;
		sweep->edges_held = end->edge - first->edge;
		for (uint32 i = 0; i <= end->node - first->node; i++)
			links->offsets[i] -= first->edge;
	}
}

void
dc_sweep_leave(DcSweep *sweep)
{
	dc_free(sweep->totals);
	dc_free(sweep->first_blocks);
	if (dc_team_rank(sweep->team) != 0)
		dc_adjacency_free(&sweep->links);
}

/* The flags are constants at most calls, so the compiler writes a loop for each case. */
static pg_attribute_always_inline void
sum_lists(const DcAdjacency *links, uint32 first, uint32 last, const double *values,
		  double *sums, bool weighted, bool look_ahead)
{
	for (uint32 list = first; list < last; list++)
		sums[list - first] =
			dc_sum_list(values, links->neighbors + links->offsets[list],
						weighted ? links->weights + links->offsets[list] : NULL,
						dc_degree(links, list), weighted, look_ahead);
}

static void
sum_block(const DcSweep *sweep, uint32 block, const double *values, double *sums)
{
	const DcAdjacency *links = &sweep->links;
	const uint32 first = sweep->starts[block].node - sweep->first_held;
	const uint32 last = sweep->starts[block + 1].node - sweep->first_held;
	const bool look_ahead = sweep->node_count > DC_CACHED_NODES &&
							links->offsets[last] + DC_SUM_LOOKAHEAD <= sweep->edges_held;

	Assert(last - first <= DC_BLOCK_NODES);
	if (links->weights != NULL)
		sum_lists(links, first, last, values, sums, true, look_ahead);
	else if (look_ahead)
		sum_lists(links, first, last, values, sums, false, true);
	else
		sum_lists(links, first, last, values, sums, false, false);
	Assert(links->offsets[last] <= sweep->edges_held);
	dc_poll(links->offsets[last] - links->offsets[first]);
}

/* Completes each member's array with the parts of the others. */
static void
exchange_parts(const DcSweep *sweep, void *array, Indexing indexing, Size item_size)
{
	DcParcel outgoing[DC_MAX_TEAM] = {{0}};
	DcParcel parts[DC_MAX_TEAM] = {{0}};

	for (int member = 0; member < dc_team_size(sweep->team); member++)
	{
		Size begin;

		parts[member].bytes =
			locate_member_part(sweep, member, indexing, item_size, &begin);
		parts[member].data = (char *) array + begin;
	}
	for (int member = 0; member < dc_team_size(sweep->team); member++)
		outgoing[member] = parts[dc_team_rank(sweep->team)];
	dc_exchange(sweep->team, outgoing, parts);
}

DcSweepTotals
dc_sweep(DcSweep *sweep, const double *values, DcBlockCallback callback, void *argument,
		 double *written)
{
	const int rank = dc_team_rank(sweep->team);
	DcSweepTotals all = {0};
	double sums[DC_BLOCK_NODES];

	Assert(sweep->first_blocks != NULL);
	for (uint32 block = sweep->first_blocks[rank]; block < sweep->first_blocks[rank + 1];
		 block++)
	{
		const DcNode first = sweep->starts[block].node;
		const DcNode end = sweep->starts[block + 1].node;

		if (values == NULL)
			memset(sums, 0, (end - first) * sizeof(double));
		else
			sum_block(sweep, block, values, sums);
		sweep->totals[block] = callback(argument, first, end, sums);
		dc_poll(end - first);
	}
	if (!sweep->writes_in_common)
		exchange_parts(sweep, written, BY_NODE, sizeof(double));

	/* This also waits until every member has written its part. */
	exchange_parts(sweep, sweep->totals, BY_BLOCK, sizeof(DcSweepTotals));

	for (uint32 block = 0; block < sweep->block_count; block++)
	{
		all.change += sweep->totals[block].change;
		all.mass += sweep->totals[block].mass;
	}
	return all;
}

void
dc_sweep_add_up(const DcSweep *sweep, DcAddingCallback callback, void *argument,
				int count, double *sums)
{
	const int rank = dc_team_rank(sweep->team);
	const Size block_count = sweep->block_count;
	double *by_block = dc_alloc_zero(block_count, count * sizeof(double));

	for (Size block = sweep->first_blocks[rank]; block < sweep->first_blocks[rank + 1];
		 block++)
		callback(argument, sweep->starts[block].node, sweep->starts[block + 1].node,
				 by_block + block * count);
	exchange_parts(sweep, by_block, BY_BLOCK, count * sizeof(double));
	memset(sums, 0, count * sizeof(double));
	for (Size block = 0; block < block_count; block++)
		for (int i = 0; i < count; i++)
			sums[i] += by_block[block * count + i];
	dc_free(by_block);
}
