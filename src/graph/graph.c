/*
 * graph.c
 *	  Derives one view of a graph from another.
 */
#include "postgres.h"

#include <math.h>

#include "graph/build/reverse.h"
#include "graph/graph.h"
#include "support/progress.h"

double
dc_add_weights(double a, double b)
{
	if (unlikely(isinf(a + b)))
		ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
						errmsg("weights of a repeated edge add up to infinity"),
						errhint("Scale the weights down.")));
	return a + b;
}

DcAdjacency
dc_adjacency_transpose(const DcAdjacency *adjacency, uint32 node_count)
{
	return dc_reverse_edges(adjacency, node_count, node_count);
}

DcAdjacency
dc_adjacency_transpose_between(const DcAdjacency *adjacency, uint32 node_count,
							   uint32 neighbor_count)
{
	return dc_reverse_edges(adjacency, node_count, neighbor_count);
}

static DcAdjacency
copy_adjacency(const DcAdjacency *from, uint32 node_count)
{
	const uint64 count = from->offsets[node_count];
	const bool in_files = dc_is_in_file(from->neighbors);
	DcAdjacency copy = {dc_new_in(in_files, uint64, (Size) node_count + 1),
						dc_new_in(in_files, DcNode, count),
						from->weights != NULL ? dc_new(double, count) : NULL};

	dc_copy(copy.offsets, from->offsets, ((Size) node_count + 1) * sizeof(uint64));
	dc_copy(copy.neighbors, from->neighbors, count * sizeof(DcNode));
	if (from->weights != NULL)
		dc_copy(copy.weights, from->weights, count * sizeof(double));
	return copy;
}

/* In a symmetric graph, a view that is not kept can simply become another. */
static void
copy_views(DcGraph *graph, int views, int kept)
{
	DcAdjacency *all[] = {&graph->out, &graph->in, &graph->undirected};
	int from = graph->out.offsets != NULL ? 0 : graph->in.offsets != NULL ? 1 : 2;

	if (all[from]->offsets == NULL)
		elog(ERROR, "the graph's views were discarded");
	for (int to = 0; to < (int) lengthof(all); to++)
	{
		if (!(views & (1 << to)) || all[to]->offsets != NULL)
			continue;
		if ((kept | views) & (1 << from))
			*all[to] = copy_adjacency(all[from], graph->node_count);
		else
		{
			*all[to] = *all[from];
			*all[from] = (DcAdjacency){0};
			from = to;
		}
	}
}

/* The view that the others come from may be left unusable, unless it is among "kept". */
static void
derive_views(DcGraph *graph, int views, int kept)
{
	const int built_view = graph->out.offsets != NULL ? DC_OUT : DC_IN;
	DcAdjacency *built = built_view == DC_OUT ? &graph->out : &graph->in;
	bool out = (views & DC_OUT) && graph->out.offsets == NULL;
	bool in = (views & DC_IN) && graph->in.offsets == NULL;
	bool undirected = (views & DC_UNDIRECTED) && graph->undirected.offsets == NULL;

	if (!out && !in && !undirected)
		return;
	if (graph->is_symmetric)
	{
		copy_views(graph, views, kept);
		return;
	}
	if (built->offsets == NULL)
		elog(ERROR, "the graph's directed views were discarded");

	if (out)
		graph->out = dc_adjacency_transpose(built, graph->node_count);
	if (in)
		graph->in = dc_adjacency_transpose(built, graph->node_count);
	if (undirected)
		graph->undirected =
			dc_add_reversed_edges(built, graph->node_count, !(kept & built_view));
}

void
dc_graph_require(DcGraph *graph, int views)
{
	derive_views(graph, views, DC_OUT | DC_IN | DC_UNDIRECTED);
}

void
dc_graph_require_only(DcGraph *graph, int views)
{
	derive_views(graph, views, views);
	dc_graph_discard(graph, ~views);
}

/*
 * An edge and its reverse have the same hash, and cancel out.  That needs no look-ups,
 * and errs once in 2^64 graphs.
 */
bool
dc_graph_is_mutual(const DcGraph *graph)
{
	uint64 digest = 0;

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const DcSpan targets = dc_neighbors(&graph->out, node);

		for (uint32 i = 0; i < targets.count; i++)
			digest ^= dc_hash_uint64((uint64) Min(node, targets.items[i]) << 32 |
									 Max(node, targets.items[i]));
		dc_poll(targets.count + 1);
	}
	return digest == 0;
}

/*
 * Leaves one entry for two opposite links.  If they weigh the same, they are one link
 * that was listed both ways.  If they differ, each has its own rows.
 */
static void
merge_opposite_weights(DcGraph *graph)
{
	DcLinkWeights *list = &graph->link_weights;
	Size kept = 0;

	/* The first of two entries takes the sum, and the second is then marked to go. */
	for (Size i = 0; i < list->count; i++)
	{
		const DcNode source = dc_link_source(list->items[i]);
		const DcNode target = dc_link_target(list->items[i]);
		const double weight = dc_weight_of_link(list->items[i]);
		double back;

		dc_poll(32);
		if (!dc_span_has(dc_neighbors(&graph->out, target), source))
			continue;
		back = dc_find_link_weight(*list, target, source);
		if (target < source && dc_is_link_listed(*list, target, source))
			list->items[i] = dc_weighed_link(source, target, NAN);
		else if (back != weight)
			list->items[i] =
				dc_weighed_link(source, target, dc_add_weights(weight, back));
	}
	for (Size i = 0; i < list->count; i++)
	{
		if (!isnan(dc_weight_of_link(list->items[i])))
			list->items[kept++] = list->items[i];
		dc_poll_index(i);
	}
	list->count = kept;
	list->items = dc_resize(list->items, kept, sizeof(DcKeyed));
}

void
dc_graph_forget_direction(DcGraph *graph)
{
	Assert(!graph->two_mode);
	if (graph->link_weights.count > 0)
		merge_opposite_weights(graph);
	graph->is_symmetric = graph->out.weights == NULL && dc_graph_is_mutual(graph);
	dc_graph_require_only(graph, DC_UNDIRECTED);
	graph->is_symmetric = true;
	graph->edge_count = graph->undirected.offsets[graph->node_count];
}

void
dc_adjacency_free(DcAdjacency *adjacency)
{
	dc_free(adjacency->offsets);
	dc_free(adjacency->neighbors);
	dc_free(adjacency->weights);
	*adjacency = (DcAdjacency){0};
}

void
dc_timeline_free(DcTimeline *timeline)
{
	dc_adjacency_free(&timeline->links);
	dc_free(timeline->times);
	timeline->times = NULL;
}

void
dc_graph_discard(DcGraph *graph, int views)
{
	if (views & DC_OUT)
		dc_adjacency_free(&graph->out);
	if (views & DC_IN)
		dc_adjacency_free(&graph->in);
	if (views & DC_UNDIRECTED)
		dc_adjacency_free(&graph->undirected);
}

void
dc_graph_free(DcGraph *graph)
{
	dc_graph_discard(graph, DC_OUT | DC_IN | DC_UNDIRECTED);
	dc_timeline_free(&graph->timeline);
	dc_free(graph->link_weights.items);
	dc_ids_free(&graph->ids[DC_SOURCE]);
	dc_ids_free(&graph->ids[DC_TARGET]);
	dc_free(graph);
}

DcNode
dc_end_of_kind(const DcGraph *graph, DcNode target)
{
	const DcIds *ids = &graph->ids[DC_TARGET];
	const DcNode first = graph->ids[DC_SOURCE].count;
	DcBytes kind;

	Assert(graph->two_mode && target >= first);
	if (!graph->has_kinds)
		return graph->node_count;
	kind = dc_ids_text(ids, target - first);
	kind.length = (const char *) memchr(kind.data, ':', kind.length) - kind.data + 1;
	for (; target < graph->node_count; target++)
	{
		const DcBytes id = dc_ids_text(ids, target - first);

		if (id.length < kind.length || memcmp(id.data, kind.data, kind.length) != 0)
			break;
		dc_poll(4);
	}
	return target;
}

uint32 *
dc_graph_id_hashes(const DcGraph *graph)
{
	uint32 *hashes = dc_new(uint32, graph->node_count);

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		hashes[node] = (uint32) dc_id_hash(dc_graph_id(graph, node));
		dc_poll(8);
	}
	return hashes;
}

DcBytes
dc_graph_printed_id(const DcGraph *graph, DcNode node, char *digits)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	return dc_ids_printed(ids, node, digits);
}

bool
dc_graph_integer_id(const DcGraph *graph, DcNode node, bool sided, int64 *integer)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	if (ids->integers == NULL)
		return sided && dc_sided_id_integer(dc_ids_text(ids, node), integer);
	*integer = ids->integers[node];
	return true;
}
