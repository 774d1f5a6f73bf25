/*
 * graph.h
 *	  The graph as flat arrays.
 *
 * A graph has up to three views: each node's targets ("out"), its sources ("in"), and
 * both together ("undirected").  Only the views that an algorithm needs are built.  In
 * a view, the lists of all nodes lie one after another in one array, and node n's list
 * runs from offsets[n] up to offsets[n + 1].  Every list is sorted, and has no loops
 * or repeats.
 *
 * The edges 0>1, 0>2 and 2>1 give:
 *
 *     view          offsets    neighbors
 *     out           0 2 2 3    1 2 1
 *     in            0 0 2 3    0 2 0
 *     undirected    0 2 4 6    1 2 0 2 0 1
 */
#ifndef DC_GRAPH_H
#define DC_GRAPH_H

#include "graph/ids.h"
#include "graph/link_weights.h"

typedef struct DcAdjacency
{
	uint64 *offsets; /* node_count + 1 positions; NULL if this view is not built */
	DcNode *neighbors;
	double *weights; /* one per neighbour; NULL if the graph is not weighted */
} DcAdjacency;

/*
 * The rows of a timed graph, which we call events, by target and then by time and source.
 * Unlike a view, it has a source once for each of its rows.  An event is known by its
 * position.
 */
typedef struct DcTimeline
{
	DcAdjacency links; /* by target: the sources */
	int64 *times; /* beside the sources, in microseconds as a timestamp counts them */
} DcTimeline;

#define DC_MAX_EVENTS (PG_UINT32_MAX - 1)

/* The views of a graph; combine them with "|". */
#define DC_OUT 0x1
#define DC_IN 0x2
#define DC_UNDIRECTED 0x4

/* An edge's ends, as array indexes. */
#define DC_SOURCE 0
#define DC_TARGET 1

/* The sides of a community.  Its edges lead from its fans to its centers. */
#define DC_FANS DC_SOURCE
#define DC_CENTERS DC_TARGET

/*
 * What became of the input.  Rows that are neither nulls, loops nor edges were repeats.
 */
typedef struct DcRowCounts
{
	uint64 rows;
	uint64 nulls; /* rows with NULL at either end */
	uint64 loops; /* rows from a node to itself */
} DcRowCounts;

typedef struct DcGraph
{
	uint32 node_count;
	uint64 edge_count; /* directed edges */
	DcAdjacency out;
	DcAdjacency in;
	DcAdjacency undirected; /* a -> b and b -> a are one edge, with the sum of weights */
	bool is_symmetric;		/* has it lost its direction?  Then all views are alike */
	DcTimeline timeline;	/* all zeros unless times were read */
	DcLinkWeights link_weights; /* empty unless the result shows weights */

	/*
	 * With one mode, all ids are in ids[DC_SOURCE].  With two, the sources and
	 * targets are separate nodes, and the targets in ids[DC_TARGET] are numbered
	 * after the sources.
	 */
	bool two_mode;
	DcIds ids[2];
	DcRowCounts input;

	/* Are the targets of several kinds?  Then each id starts with its kind and a colon.
	 */
	bool has_kinds;
} DcGraph;

static inline uint32
dc_degree(const DcAdjacency *adjacency, DcNode node)
{
	Assert(adjacency->offsets != NULL);
	return (uint32) (adjacency->offsets[node + 1] - adjacency->offsets[node]);
}

/* Do its lists lie in temporary files?  Then so will those of any further view. */
static inline bool
dc_graph_is_in_files(const DcGraph *graph)
{
	return dc_is_in_file(graph->out.neighbors) ||
		   dc_is_in_file(graph->undirected.neighbors);
}

/* Counts an edge without direction once. */
static inline uint64
dc_graph_distinct_edges(const DcGraph *graph)
{
	return graph->edge_count / (graph->is_symmetric ? 2 : 1);
}

static inline DcSpan
dc_neighbors(const DcAdjacency *adjacency, DcNode node)
{
	return (DcSpan){adjacency->neighbors + adjacency->offsets[node],
					dc_degree(adjacency, node)};
}

/*
 * For a loop that reads the list of one node after another, and is at "position": fetches
 * the lists of later nodes, and the offsets of still later ones, so that their cache
 * misses overlap.
 */
static inline void
dc_look_ahead(const DcAdjacency *adjacency, DcSpan nodes, uint32 position)
{
	const uint32 lead = 8;

	for (uint32 i = position == 0 ? 0 : position + 2 * lead;
		 i <= position + 2 * lead && i < nodes.count; i++)
		dc_prefetch(&adjacency->offsets[nodes.items[i]]);
	for (uint32 i = position == 0 ? 0 : position + lead;
		 i <= position + lead && i < nodes.count; i++)
	{
		const DcSpan list = dc_neighbors(adjacency, nodes.items[i]);

		dc_prefetch(list.items);
		dc_prefetch(list.items + Min(list.count, 16));
	}
}

static inline double
dc_weight(const DcAdjacency *adjacency, uint64 position)
{
	return adjacency->weights != NULL ? adjacency->weights[position] : 1.0;
}

/* For assertions: is every list sorted, in range, and free of loops and repeats? */
static inline bool
dc_adjacency_is_valid(const DcAdjacency *adjacency, uint32 node_count)
{
	for (DcNode node = 0; node < node_count; node++)
	{
		const DcSpan list = dc_neighbors(adjacency, node);

		if (!dc_span_is_ascending(list) || dc_span_has(list, node) ||
			(list.count > 0 && list.items[list.count - 1] >= node_count))
			return false;
	}
	return true;
}

/* Returns the table that holds a node's id, and turns *node into its index there. */
static inline const DcIds *
dc_graph_ids(const DcGraph *graph, DcNode *node)
{
	if (*node < graph->ids[DC_SOURCE].count)
		return &graph->ids[DC_SOURCE];
	*node -= graph->ids[DC_SOURCE].count;
	return &graph->ids[DC_TARGET];
}

static inline DcId
dc_graph_id(const DcGraph *graph, DcNode node)
{
	const DcIds *ids = dc_graph_ids(graph, &node);

	return dc_ids_get(ids, node);
}

/* The first node after a target that is not of its kind.  The graph has two modes. */
extern DcNode dc_end_of_kind(const DcGraph *graph, DcNode target);

/* A hash of each node's id.  Unlike its number, that does not depend on the others. */
extern uint32 *dc_graph_id_hashes(const DcGraph *graph);

/* A node's id as results print it.  "digits" has room for MAXINT8LEN + 1 bytes. */
extern DcBytes dc_graph_printed_id(const DcGraph *graph, DcNode node, char *digits);

/* Returns false unless the id is an integer or, with "sided", is like "user:7". */
extern bool dc_graph_integer_id(const DcGraph *graph, DcNode node, bool sided,
								int64 *integer);

/* Raises an error if the sum overflows. */
extern double dc_add_weights(double a, double b);

/* Builds the missing views, from a directed one unless the graph is symmetric. */
extern void dc_graph_require(DcGraph *graph, int views);

/* The same, and discards the other views, whose memory may go into the new ones. */
extern void dc_graph_require_only(DcGraph *graph, int views);
extern void dc_graph_discard(DcGraph *graph, int views);
extern void dc_graph_free(DcGraph *graph);

/* Is the reverse of every edge there too?  Needs the view "out". */
extern bool dc_graph_is_mutual(const DcGraph *graph);

/*
 * Gives a graph with the view "out" the reverse of each edge.  Only the view "undirected"
 * is left, and any other can then be required.
 */
extern void dc_graph_forget_direction(DcGraph *graph);

/*
 * Returns the lists with every edge reversed.  They are sorted even if the input is not.
 */
extern DcAdjacency dc_adjacency_transpose(const DcAdjacency *adjacency,
										  uint32 node_count);

/*
 * The same for lists whose neighbours have a numbering of their own, such as the members
 * of communities.  The result has "neighbor_count" lists.
 */
extern DcAdjacency dc_adjacency_transpose_between(const DcAdjacency *adjacency,
												  uint32 node_count,
												  uint32 neighbor_count);

extern void dc_adjacency_free(DcAdjacency *adjacency);
extern void dc_timeline_free(DcTimeline *timeline);

#endif
