/*
 * similarity.c
 *	  densecomm.similarity
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "measure/similarity.h"
#include "read/load.h"

typedef struct Output
{
	DcCall *call;
	const DcGraph *graph;
	bool found_any;
} Output;

static void
emit_match(DcNode node, const DcSimilarNode *match, void *argument)
{
	Output *output = argument;
	DcCall *call = output->call;
	const DcGraph *graph = output->graph;

	output->found_any = true;
	dc_put_node(call, graph, node);
	dc_put_node(call, graph, match->other);
	dc_put_int(call, match->shared);
	dc_put_float(call, match->score);
	dc_put_node_id(call, graph, node);
	dc_put_node_id(call, graph, match->other);
	dc_end_row(call);
}

DC_MEASURE(similarity, .views = DC_OUT | DC_IN, .node_bytes = 28)
{
	static const char *const directions[] = {"cocitation", "coupling", NULL};
	static const char *const measures[] = {
		[DC_SIMILARITY_COUNT] = "count",	 [DC_SIMILARITY_JACCARD] = "jaccard",
		[DC_SIMILARITY_DICE] = "dice",		 [DC_SIMILARITY_TFIDF] = "tfidf",
		[DC_SIMILARITY_PEARSON] = "pearson", NULL};
	List *seeds = dc_optional_seeds(call);
	DcSimilarityParams params = {.min_score = -INFINITY};
	DcCrawler *crawler;
	Output output;

	params.view = dc_arg_choice(call, "direction", directions) == 0 ? DC_IN : DC_OUT;
	params.measure = dc_arg_choice(call, "measure", measures);
	params.top_k = dc_arg_int(call, "top_k", 1, PG_INT32_MAX);
	if (dc_arg_given(call, "min_score"))
		params.min_score =
			dc_arg_float(call, "min_score", -INFINITY, INFINITY, DC_CLOSED);

	crawler = seeds != NIL && params.measure < DC_SIMILARITY_TFIDF
				  ? dc_open_crawler(call, seeds, DC_OUT | DC_IN)
				  : dc_load_crawler(call, seeds, DC_OUT | DC_IN);
	output = (Output){.call = call, .graph = crawler->graph};
	dc_similarity(crawler, &params, emit_match, &output);
	dc_close_crawler(crawler);
	if (!output.found_any && crawler->graph->input.loops > 0)
		ereport(
			NOTICE,
			(errmsg("similarity found no matches"),
			 errdetail("Rows whose source and target are equal were left out as loops."),
			 errhint(
				 "If sources and targets are different things, pass densecomm.bipartite(edges) in place of the edges."),
			 errhidecontext(true)));
}
