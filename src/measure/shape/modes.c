/*
 * modes.c
 *	  Tells from the edges whether sources and targets are one kind of node.
 *
 * If user 3 rates film 7, that says nothing of whether user 7 rates film 3.  So many
 * mutual links show that the ids are one space, whatever the columns are called.
 *
 * But a dense table has mutual links by chance, and so has a block of the users 1 to 10
 * and the films 1 to 10.  Loops tell these apart from a network.  With two modes, user 3
 * is as likely to rate film 3 as user 7 is, so there should be about as many loops as the
 * sources' shares of returned links add up to.  In a network there are far fewer.
 */
#include "postgres.h"

#include "graph/edge_sample.h"
#include "measure/shape/modes.h"

/* Fewer edges may simply not have met yet. */
#define MIN_EDGES_APART 100

/* Networks of people and of blogs have from a fifth upwards. */
#define MIN_MUTUAL_SHARE 0.1

/* Of 20 expected loops, chance gives less than a quarter once in 50,000 tables. */
#define MIN_EXPECTED_LOOPS 20
#define MAX_LOOP_SHARE 0.25

bool
dc_ends_stay_apart(const DcGraph *graph)
{
	Assert(!graph->two_mode);
	if (graph->edge_count < MIN_EDGES_APART || graph->input.loops > 0)
		return false;
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		if (dc_degree(&graph->out, graph->out.neighbors[edge]) > 0)
			return false;
		dc_poll_index(edge);
	}
	return true;
}

/* The node of the other mode that has the same id, or DC_NO_NODE. */
static DcNode
namesake(const DcGraph *graph, DcNode node)
{
	const uint32 sources = graph->ids[DC_SOURCE].count;
	const bool is_source = node < sources;
	const DcIds *ids = dc_graph_ids(graph, &node);
	const DcNode other = dc_ids_find(&graph->ids[is_source ? DC_TARGET : DC_SOURCE],
									 dc_ids_get(ids, node));

	return is_source && other != DC_NO_NODE ? sources + other : other;
}

static bool
has_edge(const DcGraph *graph, DcNode source, DcNode target)
{
	return source != DC_NO_NODE && dc_span_has(dc_neighbors(&graph->out, source), target);
}

static bool
has_fewer_loops(const DcGraph *graph, double bound)
{
	uint32 loops = 0;

	for (DcNode node = 0; node < graph->ids[DC_SOURCE].count && loops < bound; node++)
	{
		loops += has_edge(graph, node, namesake(graph, node));
		dc_poll(32);
	}
	return loops < bound;
}

bool
dc_modes_share_nodes(const DcGraph *graph)
{
	/* A tenth is told from a fifth with fewer draws than a hundredth is from none. */
	const uint32 count = dc_edge_sample_size(graph) / 4;
	DcRandom random = dc_random_seeded(0);
	uint32 mutual = 0;
	double expected_loops = 0;

	Assert(graph->two_mode);
	for (uint32 i = 0; i < count; i++)
	{
		const DcDrawnEdge edge = dc_draw_edge(graph, &random);

		if (!has_edge(graph, namesake(graph, edge.target), namesake(graph, edge.source)))
			continue;
		mutual++;
		expected_loops +=
			(double) graph->edge_count / count / dc_degree(&graph->out, edge.source);
	}
	return mutual >= MIN_MUTUAL_SHARE * count && expected_loops >= MIN_EXPECTED_LOOPS &&
		   has_fewer_loops(graph, MAX_LOOP_SHARE * expected_loops);
}
