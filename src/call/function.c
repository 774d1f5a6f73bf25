/*
 * function.c
 *	  The list of described functions, and what all detectors have in common.
 */
#include "postgres.h"

#include "call/function.h"
#include "call/notices.h"
#include "call/rows.h"

static DcFunction *first_function;

/*
 * This runs while the library is being loaded, so it must not allocate or raise an error.
 */
void
dc_register_function(DcFunction *function)
{
	DcFunction **link = &first_function;

	while (*link != NULL && strcmp((*link)->name, function->name) < 0)
		link = &(*link)->next;
	function->next = *link;
	*link = function;
}

const DcFunction *
dc_functions(void)
{
	return first_function;
}

const DcFunction *
dc_function_at(PGFunction entry)
{
	const DcFunction *function = first_function;

	while (function != NULL && function->entry != entry)
		function = function->next;
	return function;
}

DcDetection
dc_run_detector(DcCall *call, DcDetectorBody body)
{
	const DcDetection detection = body(call);

	Assert(!call->needs_whole_graph || detection.graph == call->graph);
	if (detection.communities->count == 0)
		dc_report_nothing_found(call);
	if (detection.communities->links == NULL)
		dc_communities_rank(detection.communities, detection.graph);
	return detection;
}

void
dc_emit_detector(DcCall *call, DcDetectorBody body)
{
	dc_emit_communities(call, dc_run_detector(call, body));
}
