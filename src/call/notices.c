/*
 * notices.c
 *	  Tells the user why a detector's answer may not be the one that they hoped for.
 */
#include "postgres.h"

#include <math.h>

#include "call/notices.h"

void
dc_if_nothing_found(DcCall *call, const char *reason, const char *advice)
{
	call->if_empty_reason = reason;
	call->if_empty_advice = advice;
}

void
dc_if_all_below(DcCall *call, double highest_surprise, double min_surprise)
{
	dc_if_nothing_found(
		call,
		psprintf(
			"The most surprising community has a surprise of %.1f, and min_surprise is %g.",
			floor(highest_surprise * 10) / 10, min_surprise),
		"Lower min_surprise.");
}

void
dc_report_nothing_found(const DcCall *call)
{
	const DcGraph *graph = call->graph; /* NULL if only a part of it was read */
	const char *reason = call->if_empty_reason;
	const char *advice = call->if_empty_advice;

	if (graph != NULL && graph->input.rows == 0)
	{
		reason = "Argument \"edges\" has no rows.";
		advice = "Check the query, and that row security does not hide its rows.";
	}
	else if (graph != NULL && graph->edge_count == 0)
	{
		reason =
			"The graph has no edges: in every row, an end is NULL or both ends are equal.";
		advice = "Check that the source and target columns are the ones that you mean.";
	}
	ereport(NOTICE, (errmsg("%s found no communities", call->function),
					 reason != NULL ? errdetail_internal("%s", reason) : 0,
					 advice != NULL ? errhint("%s", advice) : 0, errhidecontext(true)));
}
