/*
 * trees.c
 *	  A maximum flow by capacity scaling, with trees in the place of single paths.
 *
 * A round sends at least "width", or fills all that edges of that width reach.  What is
 * left to send must then cross narrower edges, of which a thin graph has few side by
 * side.  So each width takes few rounds.  Only the sources ever keep excess.
 */
#include "postgres.h"

#include "detect/flow/network.h"
#include "detect/flow/trees.h"
#include "support/progress.h"

/* Each round costs about as much as a pass over the nodes that the flow fills. */
#define MAX_TREE_ROUNDS 256

/* A node of a tree of edges with capacity to spare. */
typedef struct Branch
{
	DcNode node;
	uint32 parent; /* a place in the tree */
	uint64 edge;   /* from the parent */
	int64 wanted;  /* what this node and those below it can absorb */
} Branch;

/* The sources come first, and every other node after its parent. */
typedef struct Tree
{
	Branch *branches;
	Size count;
	Size capacity;
	uint32 roots;
} Tree;

/* A node counts as raised from now on, so that stage 3 finds it.  CUT_OFF marks it. */
static void
add_branch(DcFlow *flow, Tree *tree, Branch branch)
{
	raise_node(flow, branch.node, CUT_OFF);
	dc_reserve(tree->branches, tree->capacity, tree->count + 1);
	tree->branches[tree->count++] = branch;
}

/*
 * Grows the tree breadth first, over edges that can take at least "width", until its
 * nodes could absorb all that the sources can send.  Returns the most that one of the
 * narrower edges that it met can take.
 */
static int64
grow_tree(DcFlow *flow, Tree *tree, int64 width)
{
	const DcAdjacency *graph = flow->graph;
	int64 supply = 0;
	int64 shortage = 0;
	int64 narrower = 0;

	for (uint32 place = 0;
		 place < tree->count && (place < tree->roots || shortage < supply); place++)
	{
		const DcNode node = tree->branches[place].node;

		for (uint64 edge = graph->offsets[node]; edge < graph->offsets[node + 1]; edge++)
		{
			const DcNode next = graph->neighbors[edge];
			const int64 residual = residual_out(flow, edge);
			const int64 wanted = -flow->nodes[next].excess;

			if (flow->nodes[next].height == CUT_OFF)
				continue;
			if (residual < width)
			{
				narrower = Max(narrower, residual);
				continue;
			}
			add_branch(flow, tree, (Branch){next, place, edge, wanted});
			shortage = Min(shortage + Min(wanted, residual), DC_UNLIMITED);
			if (place < tree->roots)
				supply = Min(supply + residual, DC_UNLIMITED);
		}
		dc_poll(dc_degree(graph, node) + 1);
	}
	return narrower;
}

/* Sends what the tree can absorb, and cuts it back.  Returns whether any was sent. */
static bool
fill_tree(DcFlow *flow, Tree *tree)
{
	bool sent = false;

	for (Size place = tree->count; place-- > tree->roots;)
	{
		Branch *branch = &tree->branches[place];
		Branch *parent = &tree->branches[branch->parent];

		branch->wanted = Min(branch->wanted, residual_out(flow, branch->edge));
		parent->wanted = Min(parent->wanted + branch->wanted, DC_UNLIMITED);
		dc_poll(4);
	}
	for (Size place = tree->roots; place < tree->count; place++)
	{
		const Branch *branch = &tree->branches[place];
		NodeState *from = &flow->nodes[tree->branches[branch->parent].node];
		const int64 amount = Min(branch->wanted, Max(from->excess, 0));

		add_flow(flow, branch->edge, amount);
		if (branch->parent >= tree->roots)
			from->excess -= amount;
		flow->nodes[branch->node].excess += amount;
		flow->nodes[branch->node].height = 1;
		sent |= amount > 0;
		dc_poll(4);
	}
	tree->count = tree->roots;
	return sent;
}

bool
dc_fill_trees(DcFlow *flow, DcSpan sources)
{
	Tree tree = {.roots = sources.count};
	int64 width = DC_UNLIMITED;

	tie_to_source(flow, sources);
	for (uint32 i = 0; i < sources.count; i++)
		add_branch(flow, &tree, (Branch){.node = sources.items[i]});
	for (int round = 0; round < MAX_TREE_ROUNDS && width > 0; round++)
	{
		const int64 narrower = grow_tree(flow, &tree, width);

		if (!fill_tree(flow, &tree))
			width = narrower - narrower / 2;
	}
	dc_free(tree.branches);
	return width == 0;
}
