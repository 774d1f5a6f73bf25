/*
 * quotient.c
 *	  Merges the nodes of a graph into groups, within a memory allowance.
 */
#include "postgres.h"

#include "detect/leiden/quotient.h"

/*
 * Merged lists may have a quarter as many entries as the original ones.  An entry takes
 * 12 bytes and an edge has two, so they add at most 6 bytes per edge.
 */
#define ALLOWANCE_DIVISOR 4

DcQuotient
dc_quotient_of(const DcAdjacency *undirected, uint32 node_count)
{
	return (DcQuotient){.node_count = node_count,
						.links = *undirected,
						.base_count = node_count,
						.allowance = undirected->offsets[node_count] / ALLOWANCE_DIVISOR};
}

void
dc_quotient_free(DcQuotient *graph)
{
	if (graph->owns_links)
		dc_adjacency_free(&graph->links);
	dc_free(graph->group_of);
	dc_groups_free(&graph->groups);
}

/* Inlined with NULL for what is absent, so that each common case gets its own loop. */
static pg_attribute_always_inline void
tally_list(DcTally *tally, DcSpan list, const double *weights, const uint32 *group_of,
		   DcNode node, const uint32 *labels)
{
	double *sums = tally->weights;
	uint32 *found = tally->labels;
	uint32 count = tally->count;

	for (uint32 i = 0; i < list.count; i++)
	{
		const DcNode other = group_of != NULL ? group_of[list.items[i]] : list.items[i];
		const uint32 label = labels != NULL ? labels[other] : other;
		const double before = sums[label];
		const double after =
			before + (weights != NULL ? weights[i] : 1) * (other != node);

		found[count] = label;
		count += (before == 0) & (after != 0);
		sums[label] = after;
	}
	tally->count = count;
}

void
dc_tally_links(DcTally *tally, const DcQuotient *graph, DcNode node, const uint32 *labels)
{
	const DcAdjacency *links = &graph->links;
	const DcSpan members = dc_quotient_members(graph, &node);

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcSpan list = dc_neighbors(links, members.items[i]);

		if (links->weights != NULL)
			tally_list(tally, list, links->weights + links->offsets[members.items[i]],
					   graph->group_of, node, labels);
		else if (graph->group_of != NULL)
			tally_list(tally, list, NULL, graph->group_of, node, labels);
		else
			tally_list(tally, list, NULL, NULL, node, labels);
		dc_poll(2 * (uint64) list.count + 1);
	}
}

double
dc_weight_within_label(const DcQuotient *graph, DcNode node, const uint32 *labels)
{
	const DcAdjacency *links = &graph->links;
	const DcSpan members = dc_quotient_members(graph, &node);
	double sum = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcNode member = members.items[i];

		for (uint64 edge = links->offsets[member]; edge < links->offsets[member + 1];
			 edge++)
		{
			const DcNode other = dc_quotient_node(graph, links->neighbors[edge]);

			sum += dc_weight(links, edge) *
				   ((other != node) & (labels[other] == labels[node]));
		}
		dc_poll(dc_degree(links, member) + 1);
	}
	return sum;
}

/* Returns false if the lists outgrow the room. */
static bool
write_lists(const DcQuotient *graph, DcAdjacency *lists, uint64 room, DcTally *tally)
{
	uint64 count = 0;

	Assert(tally->count == 0);
	lists->offsets[0] = 0;
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_tally_links(tally, graph, node, NULL);
		if (count + tally->count > room)
		{
			dc_tally_clear(tally);
			return false;
		}
		for (uint32 i = 0; i < tally->count; i++, count++)
		{
			lists->neighbors[count] = tally->labels[i];
			lists->weights[count] = tally->weights[tally->labels[i]];
		}
		lists->offsets[node + 1] = count;
		dc_tally_clear(tally);
	}
	lists->neighbors = dc_resize(lists->neighbors, count, sizeof(DcNode));
	lists->weights = dc_resize(lists->weights, count, sizeof(double));
	return true;
}

static void
try_to_write_lists(DcQuotient *graph, DcTally *tally)
{
	const uint64 held = graph->owns_links ? graph->links.offsets[graph->base_count] : 0;
	const uint64 room = graph->allowance - held;
	DcAdjacency lists = {dc_new(uint64, (Size) graph->node_count + 1),
						 dc_new(DcNode, room), dc_new(double, room)};

	if (!write_lists(graph, &lists, room, tally))
	{
		dc_adjacency_free(&lists);
		return;
	}
	dc_quotient_free(graph);
	graph->links = lists;
	graph->base_count = graph->node_count;
	graph->owns_links = true;
	graph->group_of = NULL;
}

void
dc_quotient_merge(DcQuotient *graph, const uint32 *labels, uint32 label_count,
				  DcTally *tally)
{
	uint32 *group_of =
		graph->group_of != NULL ? graph->group_of : dc_new(uint32, graph->base_count);

	for (DcNode node = 0; node < graph->base_count; node++)
	{
		group_of[node] = labels[dc_quotient_node(graph, node)];
		Assert(group_of[node] < label_count);
		dc_poll_index(node);
	}
	dc_groups_free(&graph->groups);
	graph->group_of = group_of;
	graph->groups = dc_group_by_label(group_of, graph->base_count, label_count);
	graph->node_count = label_count;
	try_to_write_lists(graph, tally);
}
