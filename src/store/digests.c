/*
 * digests.c
 *	  A hash of each node's links, by which the next run can tell whether they changed.
 *
 * A digest is a sum with a term for each link, in or out.  The terms come from the
 * neighbours' ids, because one new node shifts the numbers of all later ones.  The sum
 * starts from the way in which the graph was read, so another reading changes every node.
 * One change in four billion goes unnoticed, until the node or a neighbour changes again.
 */
#include "postgres.h"

#include "store/digests.h"
#include "support/progress.h"

/* This only hides cache misses, and its exact value is not critical. */
#define PREFETCH_DISTANCE 48

/* The two fields are kept together so that an edge misses the cache only once. */
typedef struct NodeState
{
	uint32 id_hash;
	uint32 sum;
} NodeState;

static NodeState *
hash_ids(const DcGraph *graph)
{
	const uint64 reading = 1 + graph->two_mode + 2 * graph->is_symmetric;
	NodeState *states = dc_new(NodeState, graph->node_count);

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		DcNode index = node;
		const DcIds *ids = dc_graph_ids(graph, &index);

		states[node] = (NodeState){(uint32) dc_id_hash(dc_ids_get(ids, index)),
								   (uint32) dc_hash_uint64(reading)};
		dc_poll(8);
	}
	return states;
}

static void
add_links(const DcAdjacency *out, uint32 node_count, NodeState *states)
{
	const uint64 edge_count = out->offsets[node_count];

	for (DcNode node = 0; node < node_count; node++)
	{
		/* Hashing once more tells a link from this node from a link to it. */
		const uint32 as_source = (uint32) dc_hash_uint64(states[node].id_hash);
		const uint64 end = out->offsets[node + 1];
		uint32 sum = 0;

		for (uint64 edge = out->offsets[node]; edge < end; edge++)
		{
			NodeState *target = &states[out->neighbors[edge]];

			if (likely(edge + PREFETCH_DISTANCE < edge_count))
				dc_prefetch(&states[out->neighbors[edge + PREFETCH_DISTANCE]]);
			sum += target->id_hash;
			target->sum += as_source;
			dc_poll_index(edge);
		}
		states[node].sum += sum;
		dc_advance(node);
	}
}

static uint32 *
digest_times(const DcGraph *graph, const NodeState *states)
{
	const DcAdjacency *links = &graph->timeline.links;
	uint32 *digests = dc_new_zero(uint32, graph->node_count);

	for (DcNode target = 0; target < graph->node_count; target++)
		for (uint64 event = links->offsets[target]; event < links->offsets[target + 1];
			 event++)
		{
			const DcNode source = links->neighbors[event];
			const uint64 term = dc_hash_combine((uint64) states[source].id_hash << 32 |
													states[target].id_hash,
												(uint64) graph->timeline.times[event]);

			digests[source] += (uint32) term;
			digests[target] += (uint32) (term >> 32);
			dc_poll_index(event);
		}
	return digests;
}

DcDigests *
dc_digests(const DcGraph *graph)
{
	DcDigests *digests = dc_new_zero(DcDigests, 1);
	NodeState *states;

	Assert(graph->out.offsets != NULL || graph->is_symmetric);
	dc_phase("summing up links", graph->node_count);
	states = hash_ids(graph);
	add_links(graph->out.offsets != NULL ? &graph->out : &graph->undirected,
			  graph->node_count, states);
	digests->links = dc_new(uint32, graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
		digests->links[node] = states[node].sum;
	if (graph->timeline.times != NULL)
		digests->times = digest_times(graph, states);
	dc_free(states);
	return digests;
}
