/*
 * components.c
 *	  Weak components by union-find, and strong ones by depth-first search.
 *
 * The search is Tarjan's, in Pearce's form with one number per node (A space-efficient
 * algorithm for finding strongly connected components, 2016).  It keeps its own stack, so
 * the depth of the graph is no limit.
 *
 * A node that is entered gets the next visit number.  Until its component is finished,
 * its number is lowered to the earliest visit that it is known to reach.  A node that
 * still has its own visit number when it is left is the root of a component, which
 * consists of it and the waiting nodes that were entered after it.  Any other node waits.
 *
 * For example, take a -> b, b -> c and c -> b, visited as 1, 2 and 3.  Node c reaches b,
 * so its number falls to 2 and it waits.  Node b keeps 2, and forms a component with c.
 * Then a forms one alone.
 *
 * Visits count up from 1, and are reused once their component is finished.  Finished
 * components count down from the number of nodes, so an edge into one never lowers a
 * number, and no flag is needed to tell them apart.
 */
#include "postgres.h"

#include "measure/shape/components.h"
#include "support/progress.h"
#include "support/union_find.h"

/* A node on the path of the search, and where to resume in its list. */
typedef struct Frame
{
	DcNode node;
	uint32 visit;
	uint64 next_edge;
} Frame;

typedef struct Search
{
	const DcAdjacency *out;
	uint32 *numbers; /* 0 until visited */
	uint32 visits;
	uint32 next_component;
	Frame *path;
	uint32 depth;
	DcNode *waiting; /* searched, but their component's root is still on the path */
	uint32 waiting_count;
} Search;

uint32 *
dc_weak_components(const DcAdjacency *links, uint32 node_count, const uint32 *classes)
{
	uint32 *parents = dc_union_find_new(node_count);

	dc_phase("finding components", node_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		DcSpan neighbors = dc_neighbors(links, node);
		uint32 root = dc_union_find_find(parents, node);

		for (uint32 i = 0; i < neighbors.count; i++)
		{
			const DcNode other = neighbors.items[i];

			dc_poll_index(i);
			if (parents[other] == root ||
				(classes != NULL && classes[other] != classes[node]))
				continue;
			dc_union_find_join(parents, root, other);
			root = parents[root];
		}
		dc_poll(neighbors.count + 1);
		dc_advance(node);
	}

	/* A parent is lower than its child, so by now it points to the root itself. */
	for (DcNode node = 0; node < node_count; node++)
	{
		Assert(parents[node] <= node);
		parents[node] = parents[parents[node]];
	}
	return parents;
}

static inline void
enter_node(Search *search, DcNode node)
{
	search->numbers[node] = ++search->visits;
	search->path[search->depth++] =
		(Frame){node, search->visits, search->out->offsets[node]};
}

static inline void
leave_node(Search *search, const Frame *frame)
{
	uint32 *numbers = search->numbers;

	Assert(search->visits <= search->next_component);
	search->depth--;
	if (numbers[frame->node] < frame->visit)
	{
		search->waiting[search->waiting_count++] = frame->node;
		return;
	}
	while (search->waiting_count > 0 &&
		   numbers[search->waiting[search->waiting_count - 1]] >= frame->visit)
		numbers[search->waiting[--search->waiting_count]] = search->next_component;
	numbers[frame->node] = search->next_component--;
	search->visits = frame->visit - 1;
}

static void
search_from(Search *search, DcNode start)
{
	const DcNode *neighbors = search->out->neighbors;
	uint32 *numbers = search->numbers;

	enter_node(search, start);
	while (search->depth > 0)
	{
		Frame *frame = &search->path[search->depth - 1];
		const uint64 end = search->out->offsets[frame->node + 1];
		uint32 lowest = numbers[frame->node];
		uint64 edge = frame->next_edge;

		/* The edge to a new node is read again on return, to take that node's number. */
		for (; edge < end && numbers[neighbors[edge]] != 0; edge++)
			lowest = Min(lowest, numbers[neighbors[edge]]);
		dc_poll(edge - frame->next_edge + 1);
		numbers[frame->node] = lowest;
		frame->next_edge = edge;
		if (edge < end)
			enter_node(search, neighbors[edge]);
		else
			leave_node(search, frame);
	}
	Assert(search->waiting_count == 0 && search->visits == 0);
}

uint32 *
dc_strong_components(const DcAdjacency *out, uint32 node_count)
{
	Search search = {.out = out,
					 .numbers = dc_new_zero(uint32, node_count),
					 .next_component = node_count,
					 .path = dc_new(Frame, node_count),
					 .waiting = dc_new(DcNode, node_count)};

	dc_phase("finding strong components", node_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		if (search.numbers[node] == 0)
			search_from(&search, node);
		dc_advance(node);
	}
	for (DcNode node = 0; node < node_count; node++)
		search.numbers[node]--;
	dc_free(search.path);
	dc_free(search.waiting);
	return search.numbers;
}
