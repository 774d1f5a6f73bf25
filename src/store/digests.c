/*
 * digests.c
 *	  A hash of each node's links, by which the next run can tell whether they changed.
 *
 * A digest is a sum with a term for each link that the node makes.  Links to it do not
 * count, or a few changed fans would make a large share of all nodes look changed.  The
 * terms come from the targets' ids, because one new node shifts the numbers of all later
 * ones.  The sum starts from the way in which the graph was read, so another reading
 * changes every node.  One change in four billion goes unnoticed, until the node changes
 * again.
 */
#include "postgres.h"

#include "store/digests.h"
#include "support/progress.h"

/* This only hides cache misses, and its exact value is not critical. */
#define PREFETCH_DISTANCE 48

static uint32 *
digest_links(const DcGraph *graph, const uint32 *id_hashes)
{
	const DcAdjacency *out =
		graph->out.offsets != NULL ? &graph->out : &graph->undirected;
	const uint64 edge_count = out->offsets[graph->node_count];
	const uint64 reading = 1 + graph->two_mode + 2 * graph->is_symmetric;
	uint32 *digests = dc_new(uint32, graph->node_count);

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const uint64 end = out->offsets[node + 1];
		uint32 sum = (uint32) dc_hash_uint64(reading);

		for (uint64 edge = out->offsets[node]; edge < end; edge++)
		{
			if (likely(edge + PREFETCH_DISTANCE < edge_count))
				dc_prefetch(&id_hashes[out->neighbors[edge + PREFETCH_DISTANCE]]);
			sum += id_hashes[out->neighbors[edge]];
			dc_poll_index(edge);
		}
		digests[node] = sum;
		dc_advance(node);
	}
	return digests;
}

static uint32 *
digest_times(const DcGraph *graph, const uint32 *id_hashes)
{
	const DcAdjacency *links = &graph->timeline.links;
	uint32 *digests = dc_new_zero(uint32, graph->node_count);

	for (DcNode target = 0; target < graph->node_count; target++)
		for (uint64 event = links->offsets[target]; event < links->offsets[target + 1];
			 event++)
		{
			digests[links->neighbors[event]] += (uint32) dc_hash_combine(
				id_hashes[target], (uint64) graph->timeline.times[event]);
			dc_poll_index(event);
		}
	return digests;
}

DcDigests *
dc_digests(const DcGraph *graph)
{
	DcDigests *digests = dc_new_zero(DcDigests, 1);
	uint32 *id_hashes;

	Assert(graph->out.offsets != NULL || graph->is_symmetric);
	dc_phase("summing up links", graph->node_count);
	id_hashes = dc_graph_id_hashes(graph);
	digests->links = digest_links(graph, id_hashes);
	if (graph->timeline.times != NULL)
		digests->times = digest_times(graph, id_hashes);
	dc_free(id_hashes);
	return digests;
}
