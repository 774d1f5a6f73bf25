/*
 * lockstep_communities.c
 *	  densecomm.lockstep_communities
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/notices.h"
#include "detect/lockstep/lockstep.h"
#include "read/load.h"
#include "read/time_step.h"
#include "store/earlier_run.h"

DC_DETECTOR(lockstep_communities, .views = DC_OUT, .timed = true, .edge_bytes = 28,
			.node_bytes = 32)
{
	DcLockstepParams params = {.within = dc_arg_duration(call, "within")};
	DcLockstepMisses misses;
	DcCommunities *found;
	DcGraph *graph;

	params.min_surprise = dc_arg_float(call, "min_surprise", 0, INFINITY, DC_CLOSED);
	call->reads_times = true;
	graph = dc_load(call, DC_OUT);
	dc_settle_timeline(dc_edge_source(call)->time, graph, params.within);
	params.earlier = dc_earlier_run(call, graph, true);
	found = dc_lockstep_communities(graph, &params, &misses);

	if (isfinite(misses.below_bar))
		dc_if_all_below(call, misses.below_bar, params.min_surprise);
	else if (misses.ordinary > 0)
		dc_if_nothing_found(
			call,
			"Some groups link to the same centers, but busy times, releases or single sittings explain when they do.",
			"Try a shorter window, or use significant_communities to see groups whatever their times.");
	else
		dc_if_nothing_found(
			call,
			"No fans meet at the same centers and times more often than chance explains.",
			"Try a longer window, or use significant_communities to see groups whatever their times.");
	return (DcDetection){graph, found};
}
