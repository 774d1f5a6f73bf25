/*
 * direction.c
 *	  Tells from the edges whether their direction means anything.
 *
 * The idea
 *
 * People list an undirected graph in three ways, and each leaves a mark.
 *
 * 1. Both ways.  Nearly all edges are mutual.
 * 2. Once, with the smaller id always on one side.  So are the edges from fans to centers
 *	  if the fans were numbered first, but those form no triangles.
 * 3. Once, in random directions.  Almost no edge is mutual, and a quarter of the
 *	  triangles are cycles, where citations and crawls have few.  A random directed
 *	  graph has that quarter too.  So we also ask for something that chance would not
 *	  give: far more triangles, or no mutual edge where there should be many.
 *
 * The sample
 *
 * We draw edges a>b, and look for b>a.  Then we draw one of b's edges b>c, and look for
 * a>c and c>a.  A cycle holds three such paths, and any other triangle one.  So if a
 * quarter of the triangles are cycles, half of the closed paths are.  With random
 * directions a node has about as many in-links as out-links, so the out-degrees alone say
 * what chance would give.
 */
#include "postgres.h"

#include <math.h>

#include "graph/edge_sample.h"
#include "measure/shape/direction.h"

/* A handful of edges can have any of the marks by luck. */
#define MIN_EDGES 20

/* From this size on, a graph that has none of the marks is not about to get one. */
#define AMPLE_EDGES 10000

/* This many closed paths give the share of cycles to within a tenth. */
#define AMPLE_CLOSED 128
#define MIN_CLOSED 32

/* How far that share may be from a half.  Crawls stay below 0.25. */
#define CYCLE_SLACK 0.17

#define FAR_MORE 3

/* A list in order may give a few pairs in the other direction too. */
#define MAX_MUTUAL_IN_ORDER 0.1

/* What chance gives this often on average is absent once in 20,000 samples. */
#define SURELY_SEEN 10

/* Of the edges, those whose target links on.  Fans and centers have none, or a few. */
#define MIN_ONWARD_SHARE 0.1

/* A closer look for triangles tries this many paths from each edge. */
#define PATHS_PER_EDGE 16

typedef struct Marks
{
	uint32 edges; /* drawn so far */
	uint32 mutual;
	double mutual_by_chance;

	/* The rest is counted only until there are AMPLE_CLOSED closed paths. */
	uint32 followed; /* edges */
	uint32 paths;
	uint32 closed;
	uint32 cycles;
	uint32 closed_both_ways;
	double cycles_by_chance;
	double closed_weight; /* each stands for all the paths that start with its edge */
} Marks;

/* The chance that a node links to one that has this many in-links. */
static double
link_chance(const DcGraph *graph, DcNode node, uint32 in_degree)
{
	const double product = (double) dc_degree(&graph->out, node) * in_degree;

	return product / (product + (double) graph->edge_count);
}

static void
follow_edge(const DcGraph *graph, DcDrawnEdge edge, DcRandom *random, Marks *marks)
{
	const DcSpan own = dc_neighbors(&graph->out, edge.source);
	const DcSpan onward = dc_neighbors(&graph->out, edge.target);
	DcNode last;
	bool is_cycle;
	bool has_shortcut;

	marks->followed++;
	if (onward.count == 0)
		return;
	last = onward.items[dc_random_below(random, onward.count)];
	is_cycle = dc_span_has(dc_neighbors(&graph->out, last), edge.source);
	has_shortcut = dc_span_has(own, last);

	marks->paths++;
	marks->closed += is_cycle || has_shortcut;
	marks->cycles += is_cycle;
	marks->closed_both_ways += is_cycle && has_shortcut;
	marks->closed_weight += is_cycle || has_shortcut ? onward.count : 0;
	marks->cycles_by_chance += link_chance(graph, last, own.count - 1);
}

/* Stops early once the share of mutual edges is neither near 0 nor near 1. */
static Marks
draw_marks(const DcGraph *graph)
{
	const uint32 count = dc_edge_sample_size(graph);
	const double few = (1 - DC_NEARLY_ALL) * count;
	DcRandom random = dc_random_seeded(0);
	Marks marks = {0};

	while (marks.edges < count && Min(marks.mutual, marks.edges - marks.mutual) <= few)
	{
		const DcDrawnEdge edge = dc_draw_edge(graph, &random);

		marks.edges++;
		marks.mutual += dc_span_has(dc_neighbors(&graph->out, edge.target), edge.source);
		marks.mutual_by_chance +=
			link_chance(graph, edge.target, dc_degree(&graph->out, edge.source) - 1);
		if (marks.mutual <= few && marks.closed < AMPLE_CLOSED)
			follow_edge(graph, edge, &random, &marks);
	}
	return marks;
}

static bool
goes_against(const DcGraph *graph, DcNode source, DcNode target, int order)
{
	const DcIds *ids = &graph->ids[DC_SOURCE];
	bool descends = source > target;

	if (order & DC_SHORTER_FIRST)
	{
		const Size source_length = dc_ids_text(ids, source).length;
		const Size target_length = dc_ids_text(ids, target).length;

		if (source_length != target_length)
			descends = source_length > target_length;
	}
	return descends != ((order & DC_DESCENDING) != 0);
}

bool
dc_follows_order(const DcGraph *graph, int order)
{
	if ((order & DC_SHORTER_FIRST) && graph->ids[DC_SOURCE].integers != NULL)
		return false;
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const DcSpan targets = dc_neighbors(&graph->out, node);

		for (uint32 i = 0; i < targets.count; i++)
		{
			const DcNode target =
				targets.items[order & DC_DESCENDING ? targets.count - 1 - i : i];

			if (goes_against(graph, node, target, order))
			{
				if (!dc_span_has(dc_neighbors(&graph->out, target), node))
					return false;
			}
			else if (!(order & DC_SHORTER_FIRST))
				break; /* the list is sorted, so its rest follows the order too */
			dc_poll(8);
		}
		dc_poll_index(node);
	}
	return true;
}

static bool
follows_some_order(const DcGraph *graph)
{
	for (int order = 0; order < DC_ORDERS; order++)
		if (dc_follows_order(graph, order))
			return true;
	return false;
}

/* Does a closer look meet no triangle where chance would give many, as in layers? */
static bool
avoids_triangles(const DcGraph *graph)
{
	DcRandom random = dc_random_seeded(1);
	double by_chance = 0;

	for (uint32 left = dc_edge_sample_size(graph); left > 0 && by_chance < SURELY_SEEN;
		 left--)
	{
		const DcDrawnEdge edge = dc_draw_edge(graph, &random);
		const DcSpan own = dc_neighbors(&graph->out, edge.source);
		const DcSpan onward = dc_neighbors(&graph->out, edge.target);
		const uint32 paths = Min(onward.count, PATHS_PER_EDGE);

		for (uint32 i = 0; i < paths; i++)
			if (dc_span_has(own, onward.items[i]))
				return false;
		by_chance += (double) paths * (own.count - 1) / graph->node_count;
	}
	return by_chance >= SURELY_SEEN;
}

/*
 * A large random graph has too few triangles for the sample to meet one.  It passes, so
 * that a small clique in it is not read as half a block.
 */
static bool
may_form_triangles(const DcGraph *graph, const Marks *marks)
{
	return marks->closed > 0 ||
		   (graph->edge_count > 2 * (uint64) graph->node_count &&
			marks->edges < graph->edge_count && !avoids_triangles(graph));
}

/* A small graph's triangles are drawn many times over, and that adds no evidence. */
static bool
shows_triangles(const DcGraph *graph, const Marks *marks)
{
	return marks->closed >= MIN_CLOSED &&
		   marks->closed_weight / marks->followed * (double) graph->edge_count >=
			   MIN_CLOSED;
}

static bool
has_random_directions(const DcGraph *graph, const Marks *marks)
{
	const double distinct_share = Min(1, (double) graph->edge_count / marks->edges);

	/* A few rings whose members all link to each other can hold most of the triangles. */
	if (!shows_triangles(graph, marks) || marks->closed_both_ways > marks->closed / 32 ||
		fabs((double) marks->cycles / marks->closed - 0.5) > CYCLE_SLACK)
		return false;
	return marks->cycles >= FAR_MORE * marks->cycles_by_chance ||
		   (marks->mutual == 0 &&
			marks->mutual_by_chance * distinct_share >= SURELY_SEEN);
}

DcListing
dc_judge_listing(const DcGraph *graph)
{
	Marks marks;
	double mutual_share;

	Assert(!graph->two_mode);
	if (graph->edge_count < MIN_EDGES)
		return DC_LISTED_UNCLEARLY;
	marks = draw_marks(graph);
	mutual_share = (double) marks.mutual / marks.edges;
	if (mutual_share >= DC_NEARLY_ALL)
		return DC_LISTED_BOTH_WAYS;
	if (mutual_share <= MAX_MUTUAL_IN_ORDER &&
		marks.paths >= MIN_ONWARD_SHARE * marks.followed && follows_some_order(graph) &&
		may_form_triangles(graph, &marks))
		return DC_LISTED_IN_ORDER;
	if (mutual_share <= 1 - DC_NEARLY_ALL && has_random_directions(graph, &marks))
		return DC_LISTED_EITHER_WAY;
	return graph->edge_count >= AMPLE_EDGES || shows_triangles(graph, &marks) ||
				   mutual_share * (double) graph->edge_count >= MIN_EDGES
			   ? DC_LISTED_WITH_DIRECTION
			   : DC_LISTED_UNCLEARLY;
}
