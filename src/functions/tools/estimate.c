/*
 * estimate.c
 *	  densecomm.estimate
 */
#include "postgres.h"

#include <math.h>

#include "call/arguments.h"
#include "call/function.h"
#include "call/rows.h"
#include "call/settings.h"
#include "estimate/graph_size.h"
#include "estimate/options.h"

static const DcFunction *
function_argument(const DcCall *call)
{
	const DcFunction *function;
	const char **names;
	int count = 0;

	for (function = dc_functions(); function != NULL; function = function->next)
		count++;
	names = palloc0((count + 1) * sizeof(char *));
	count = 0;
	for (function = dc_functions(); function != NULL; function = function->next)
		names[count++] = function->name;

	function = dc_functions();
	for (int choice = dc_arg_choice(call, "algorithm", names); choice > 0; choice--)
		function = function->next;
	return function;
}

DC_FUNCTION(estimate)
{
	const DcFunction *function = function_argument(call);
	const DcOptions *options = dc_options_for(call, function->name);

	/*
	 * These two belong to the edges, and mean the same to every function that has them.
	 */
	const bool two_mode = dc_option_flag(options, "two_mode", false);
	const bool weighted = dc_option_flag(options, "weighted", false);
	const double limit = 1024.0 * dc_memory_limit_kb;
	char *edges = TextDatumGetCString(dc_arg_datum(call, "edges", DC_RELATION_OR_QUERY));
	DcFootprint footprint = function->footprint;
	DcEdgeSource *source;
	DcGraphSize size;
	double bytes;

	if (footprint.adjust != NULL)
		footprint.adjust(&footprint, options);
	source = dc_option_is_left_open(options, "two_mode")
				 ? dc_edge_source_guess(edges, weighted)
				 : dc_edge_source_open(edges, two_mode, weighted);
	if (dc_function_shows_weights(dc_options_function(options)))
		dc_edge_source_weigh_links(source);
	if (footprint.timed)
		dc_edge_source_read_times(source);
	size = dc_estimate_graph_size(source);
	bytes = dc_peak_bytes(&footprint, &size);

	/* The planner's guess for a large join can pass any integer. */
	dc_put_bigint(call, Min(rint(size.nodes), 0x1p62));
	dc_put_bigint(call, Min(rint(size.rows), 0x1p62));
	dc_put_bigint(call, Min(rint(bytes), 0x1p62));
	dc_put_bool(call, bytes <= limit);
	dc_put_bigint(call, limit);
	dc_put_bigint(call, Min(rint(dc_disk_bytes(&size)), 0x1p62));
	if (function->footprint.node_bytes_in_parts > 0 && source->identifiers == NULL)
		dc_put_bigint(call,
					  Min(rint(dc_bytes_in_parts(&function->footprint, &size)), 0x1p62));
	else
		dc_put_null(call);
	dc_end_row(call);
}
