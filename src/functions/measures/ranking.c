/*
 * ranking.c
 *	  densecomm.pagerank, hits and hits_communities
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "detect/spectral.h"
#include "estimate/options.h"
#include "measure/ranking/hits.h"
#include "measure/ranking/pagerank.h"
#include "read/load.h"

/* Each vector is kept orthogonal to all before it, so the cost is quadratic in them. */
#define MAX_VECTORS 1000

/*
 * HITS has no bound in theory.  Link graphs need some tens of iterations, and only long,
 * thin graphs such as paths come near this.
 */
#define MAX_HITS_ITERATIONS 10000

/* Covers the first step, and some rounding error. */
#define SPARE_ITERATIONS 10

static double
tolerance_argument(const DcCall *call)
{
	return dc_arg_float(call, "tolerance", 0, INFINITY, DC_OPEN_BELOW);
}

/* "enough" is the bound if the caller gives none. */
static DcIteration
iteration_arguments(const DcCall *call, double enough)
{
	DcIteration iteration = {.tolerance = tolerance_argument(call)};

	iteration.max_count = dc_arg_given(call, "max_iterations")
							  ? dc_arg_int(call, "max_iterations", 1, PG_INT32_MAX)
							  : (int32) Min(enough, PG_INT32_MAX);
	return iteration;
}

/* PageRank's residual starts at 2 or less, and each step multiplies it by the damping. */
static double
enough_for_pagerank(double damping, double tolerance)
{
	const double steps = damping > 0 ? (log(tolerance) - M_LN2) / log(damping) : 0;

	return Max(steps, 0) + SPARE_ITERATIONS;
}

/* Only a caller who bounds the iterations has asked for unfinished scores. */
static void
check_convergence(const DcCall *call, const DcIteration *iteration)
{
	const bool bounded = dc_arg_given(call, "max_iterations");

	elog(DEBUG1, "%s: %u iterations", call->function, iteration->count);
	if (iteration->residual > iteration->tolerance)
		ereport(
			bounded ? WARNING : ERROR,
			(bounded ? 0 : errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			 errmsg("%s did not converge: the residual is %g after iteration %u",
					call->function, iteration->residual, iteration->count),
			 errdetail("The tolerance is %g.", iteration->tolerance),
			 bounded
				 ? errhint("Raise max_iterations or tolerance.")
				 : errhint(
					   "Raise tolerance, or set max_iterations to get the scores after that many iterations.")));
}

/* A node takes 24 bytes, or 56 if slow convergence calls for extrapolation. */
DC_MEASURE(pagerank, .views = DC_IN, .node_bytes = 42)
{
	double damping = dc_arg_float(call, "damping", 0, 1, DC_OPEN_ABOVE);
	List *seeds = dc_optional_seeds(call);
	DcIteration iteration =
		iteration_arguments(call, enough_for_pagerank(damping, tolerance_argument(call)));
	DcGraph *graph = dc_load(call, DC_IN);
	double *scores = dc_pagerank(graph, damping,
								 dc_find_seeds(call->source, graph, seeds), &iteration);

	check_convergence(call, &iteration);
	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_float(call, scores[node]);
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}

static DcGraph *
load_base_set(DcCall *call, List *seeds, uint32 radius)
{
	DcCrawler *crawler = dc_open_crawler(call, seeds, DC_OUT | DC_IN);
	DcNodeList nodes = dc_crawler_nodes_within(crawler, crawler->seeds, radius);
	DcGraph *graph = dc_crawler_subgraph(crawler, dc_list_span(&nodes));

	dc_graph_discard(crawler->graph, DC_OUT | DC_IN);
	dc_close_crawler(crawler);
	return graph;
}

DC_MEASURE(hits, .views = DC_OUT | DC_IN, .node_bytes = 46)
{
	List *seeds = dc_optional_seeds(call);
	uint32 radius = dc_arg_int(call, "radius", 0, PG_INT32_MAX);
	DcIteration iteration = iteration_arguments(call, MAX_HITS_ITERATIONS);
	DcGraph *graph =
		seeds != NIL ? load_base_set(call, seeds, radius) : dc_load(call, DC_OUT | DC_IN);
	DcHits hits = dc_hits(graph, &iteration);

	check_convergence(call, &iteration);
	dc_begin_rows(graph->node_count);
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		dc_put_node(call, graph, node);
		dc_put_float(call, hits.hubs[node]);
		dc_put_float(call, hits.authorities[node]);
		dc_put_node_id(call, graph, node);
		dc_end_row(call);
	}
}

/* Four is the default of "vectors". */
static void
add_vectors(DcFootprint *footprint, const DcOptions *options)
{
	footprint->node_bytes += sizeof(double) * dc_option_count(options, "vectors", 4);
}

DC_DETECTOR(hits_communities, .views = DC_OUT | DC_IN, .node_bytes = 108,
			.adjust = add_vectors)
{
	uint32 vectors = dc_arg_int(call, "vectors", 1, MAX_VECTORS);
	uint32 size = dc_arg_int(call, "size", 1, PG_INT32_MAX);
	DcIteration iteration = iteration_arguments(call, MAX_HITS_ITERATIONS);
	DcGraph *graph = dc_load(call, DC_OUT | DC_IN);
	DcCommunities *set = dc_hits_communities(graph, vectors, size, &iteration);

	check_convergence(call, &iteration);
	return (DcDetection){graph, set};
}
