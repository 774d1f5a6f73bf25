/*
 * nearness.c
 *	  The chance that a short random walk from a node comes upon a bad one.
 *
 * The walk follows links in either direction.  It ends at a node that is known to be good
 * and at a hub, through which everybody is near everybody.  At each step it may also just
 * stop, and the more so at a node with few links, since one link to a bad node may be a
 * victim's.
 *
 * This is PageRank from the bad nodes, divided by degree, but for one thing: a walk is
 * counted once, so the result is a share and means the same in every graph.
 */
#include "postgres.h"

#include "support/progress.h"
#include "triage/hub.h"
#include "triage/marks.h"
#include "triage/nearness.h"

/* Further steps add less than they blur. */
#define STEPS 4

/* Each node has as if this many more links, which end the walk. */
#define IDLE_LINKS 1

/* A smaller chance is not passed on, so the work stays near the bad nodes. */
#define NEGLIGIBLE 0.001

float *
dc_nearness(const DcGraph *graph, const uint8 *marks)
{
	const double edges = (double) dc_graph_distinct_edges(graph);
	float *nearness = dc_new_zero(float, graph->node_count);
	float *arriving = dc_new_zero(float, graph->node_count);

	for (int step = 0; step <= STEPS; step++)
	{
		for (DcNode node = 0; step > 0 && node < graph->node_count; node++)
		{
			const DcSpan neighbors = dc_neighbors(&graph->undirected, node);

			for (uint32 i = 0; nearness[node] >= NEGLIGIBLE && i < neighbors.count; i++)
				arriving[neighbors.items[i]] += nearness[node];
			dc_poll(neighbors.count + 1);
		}
		for (DcNode node = 0; node < graph->node_count; node++)
		{
			const uint32 degree = dc_degree(&graph->undirected, node);

			if (dc_is_bad(marks[node]))
				nearness[node] = 1;
			else if (!(marks[node] & (DC_KNOWN_GOOD | DC_SPARED)) &&
					 !dc_is_hub(degree, 0, edges))
				nearness[node] = arriving[node] / (float) (degree + IDLE_LINKS);
			arriving[node] = 0;
			dc_poll_index(node);
		}
	}
	dc_free(arriving);
	return nearness;
}
