/*
 * local.c
 *	  densecomm.local_community, local_community_trace and pagerank_community
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "call/rows.h"
#include "detect/local/local_modularity.h"
#include "detect/local/local_pagerank.h"
#include "read/load.h"

/* Returns 0 if max_size is NULL, which has the algorithm choose the size. */
static uint32
max_size_argument(const DcCall *call)
{
	return dc_arg_given(call, "max_size") ? dc_arg_int(call, "max_size", 1, PG_INT32_MAX)
										  : 0;
}

static DcLocalResult
grow_community(DcCall *call, DcCrawler **crawler)
{
	List *seeds = dc_arg_printed_array(call, "seeds");
	DcLocalParams params = {.max_size = max_size_argument(call), .target = INFINITY};

	if (dc_arg_given(call, "target"))
		params.target = dc_arg_float(call, "target", 0, 1, DC_OPEN_BELOW);
	params.prune = dc_arg_bool(call, "prune");
	*crawler = dc_open_crawler(call, seeds, DC_AS_READ);
	return dc_local_community(*crawler, &params);
}

/*
 * Local modularity is 1 once no link leads out.  So growth that has room to get there
 * passes every smaller community on the way, and the user should know.
 */
static void
report_if_all_taken(const DcLocalResult *result, bool directed)
{
	const DcLocalStep *last = &result->steps[result->step_count - 1];
	Size peak;

	if (last->action != DC_LOCAL_ADD || last->modularity < 1)
		return;
	peak = dc_local_sharpest_peak(result);
	ereport(
		NOTICE,
		(directed ? errmsg("local_community took all %zu nodes that the seeds lead to",
						   result->step_count)
				  : errmsg("local_community took the whole component of %zu nodes",
						   result->step_count),
		 peak > 0
			 ? errdetail(
				   "On the way, local modularity had its sharpest peak, %.2f, at %zu nodes.",
				   result->steps[peak - 1].modularity, peak)
			 : errdetail("On the way, local modularity never fell."),
		 peak > 0
			 ? errhint(
				   "Pass max_size => %zu for that community, or call densecomm.local_community_trace to see all steps.",
				   peak)
			 : 0,
		 errhidecontext(true)));
}

DC_DETECTOR(local_community, .views = DC_OUT | DC_UNDIRECTED, .node_bytes = 12)
{
	DcCrawler *crawler;
	DcLocalResult result = grow_community(call, &crawler);

	if (dc_arg_given(call, "max_size"))
		report_if_all_taken(&result, crawler->views == DC_OUT);
	return dc_crawled_community(crawler, result.members);
}

DC_MEASURE(local_community_trace, .views = DC_OUT, .node_bytes = 32)
{
	static const char *const actions[] = {
		[DC_LOCAL_SEED] = "seed", [DC_LOCAL_ADD] = "add", [DC_LOCAL_PRUNE] = "prune"};
	DcCrawler *crawler;
	DcLocalResult result = grow_community(call, &crawler);

	dc_close_crawler(crawler);
	dc_begin_rows(result.step_count);
	for (Size i = 0; i < result.step_count; i++)
	{
		dc_put_int(call, i + 1);
		dc_put_text(call, actions[result.steps[i].action]);
		dc_put_node(call, crawler->graph, result.steps[i].node);
		dc_put_float(call, result.steps[i].modularity);
		dc_put_node_id(call, crawler->graph, result.steps[i].node);
		dc_end_row(call);
	}
}

DC_DETECTOR(pagerank_community, .views = DC_UNDIRECTED, .node_bytes = 28)
{
	List *seeds = dc_arg_printed_array(call, "seeds");
	bool sweep = !dc_arg_given(call, "min_score");
	double min_score = sweep ? 0 : dc_arg_float(call, "min_score", 0, 1, DC_CLOSED);
	uint32 max_size = max_size_argument(call);
	double damping = dc_arg_float(call, "damping", 0, 1, DC_OPEN_ABOVE);
	DcCrawler *crawler = dc_open_crawler(call, seeds, sweep ? DC_UNDIRECTED : DC_OUT);

	dc_if_nothing_found(call, psprintf("No node has a score of at least %g.", min_score),
						"Lower min_score, or leave it out.");
	return dc_crawled_community(
		crawler, sweep ? dc_pagerank_sweep(crawler, damping, max_size)
					   : dc_pagerank_threshold(crawler, damping, max_size, min_score));
}
