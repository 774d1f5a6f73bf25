/*
 * strategy.c
 *	  Chooses between shards, memory and passes.
 *
 * Whether a graph fits cannot be told from a query's text, so it is tried.  The work lost
 * is at most that of filling the memory limit.
 */
#include "postgres.h"

#include "call/rows.h"
#include "read/load.h"
#include "read/shards/by_source.h"
#include "read/shards/shards.h"
#include "read/strategy.h"
#include "support/attempt.h"

typedef struct Run
{
	DcCall *call;
	const DcStrategies *strategies;
	const void *params;
	DcPartialDetector detector; /* NULL for the whole graph */
	DcGraph *graph;
	DcCommunities *found;
} Run;

static void
detect(void *argument)
{
	Run *run = argument;

	if (run->detector != NULL)
		run->found = run->detector(run->call->source, run->params, &run->graph);
	else
	{
		run->graph = dc_load(run->call, DC_OUT);
		run->found = run->strategies->in_memory(run->graph, run->params);
	}
	dc_communities_rank(run->found, run->graph);
}

/* Returns false if there are no shards that can do it. */
static bool
detect_on_shards(Run *run, DcPartialDetector detector)
{
	run->detector = detector;
	return dc_on_shards(run->call->source, detect, run);
}

static void
detect_at_once(void *argument)
{
	Run *run = argument;

	if (!detect_on_shards(run, run->strategies->on_shards))
	{
		run->detector = NULL;
		detect(run);
	}
}

void
dc_detect_somehow(DcCall *call, const DcStrategies *strategies, const void *params)
{
	const DcEdgeSource *source = dc_edge_source(call);
	Run run = {.call = call, .strategies = strategies, .params = params};

	if (call->needs_whole_graph || !dc_can_group(source))
		detect(&run);
	else if (!dc_attempt(detect_at_once, &run))
	{
		call->graph = NULL;
		if (!detect_on_shards(&run, strategies->in_passes))
			detect(&run);
	}
	dc_emit_communities(call, run.graph, run.found);
}
