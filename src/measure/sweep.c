/*
 * sweep.c
 *	  Sums over each node's neighbours.
 */
#include "postgres.h"

#include "measure/sweep.h"
#include "support/progress.h"

/* Small enough to balance a team, and large enough to make a claim's cost vanish. */
#define BLOCK_EDGES 65536

/* Values are fetched this many edges ahead, once there are too many for the cache. */
#define LOOKAHEAD 48
#define CACHED_NODES (1 << 19)

DcSweep
dc_sweep_create(const DcAdjacency *links, uint32 node_count)
{
	DcNodeList starts = {0};
	DcNode start = 0;

	dc_list_push(&starts, start);
	for (DcNode end = 1; end <= node_count; end++)
	{
		if (end == node_count || end - start == DC_MAX_BLOCK_NODES ||
			links->offsets[end] - links->offsets[start] >= BLOCK_EDGES)
		{
			start = end;
			dc_list_push(&starts, start);
		}
		dc_poll_index(end);
	}
	return (DcSweep){*links, node_count, (uint32) starts.count - 1, starts.items};
}

void
dc_sweep_share(DcTeam *team, DcSweep *sweep)
{
	dc_team_reads(team, &sweep->links.offsets);
	dc_team_reads(team, &sweep->links.neighbors);
	dc_team_reads(team, &sweep->links.weights);
	dc_team_reads(team, &sweep->starts);
}

uint64
dc_sweep_work(const DcGraph *graph)
{
	return (graph->edge_count + graph->node_count) * sizeof(double);
}

/*
 * Four partial sums keep the additions from waiting for each other.  The flags are
 * constants at each call, so the compiler writes a loop for each case.
 */
static pg_attribute_always_inline void
sum_lists(const DcAdjacency *links, DcNode first, DcNode last, const double *values,
		  double *sums, bool weighted, bool look_ahead)
{
	const DcNode *neighbors = links->neighbors;
	uint64 edge = links->offsets[first];

	for (DcNode node = first; node < last; node++)
	{
		const uint64 end = links->offsets[node + 1];
		double lanes[4] = {0};

		for (; edge + 4 <= end; edge += 4)
#pragma GCC unroll 4
			for (int lane = 0; lane < 4; lane++)
			{
				if (look_ahead)
					dc_prefetch(&values[neighbors[edge + lane + LOOKAHEAD]]);
				lanes[lane] += values[neighbors[edge + lane]] *
							   (weighted ? links->weights[edge + lane] : 1);
			}
		for (; edge < end; edge++)
		{
			if (look_ahead)
				dc_prefetch(&values[neighbors[edge + LOOKAHEAD]]);
			lanes[0] += values[neighbors[edge]] * (weighted ? links->weights[edge] : 1);
		}
		sums[node - first] = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]);
	}
}

void
dc_sweep_block(const DcSweep *sweep, uint32 block, const double *values, double *sums)
{
	const DcAdjacency *links = &sweep->links;
	const DcNode first = sweep->starts[block];
	const DcNode last = sweep->starts[block + 1];

	if (links->weights != NULL)
		sum_lists(links, first, last, values, sums, true, false);
	else if (sweep->node_count > CACHED_NODES &&
			 links->offsets[last] + LOOKAHEAD <= links->offsets[sweep->node_count])
		sum_lists(links, first, last, values, sums, false, true);
	else
		sum_lists(links, first, last, values, sums, false, false);
	dc_poll(links->offsets[last] - links->offsets[first] + (last - first));
}
