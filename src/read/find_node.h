/*
 * find_node.h
 *	  Finds the nodes of a loaded graph by their printed ids.
 */
#ifndef DC_FIND_NODE_H
#define DC_FIND_NODE_H

#include "read/edge_source.h"

/* Returns the node at that end of the loaded source that has this id, or DC_NO_NODE. */
extern DcNode dc_find_node(const DcEdgeSource *source, const DcGraph *graph, int end,
						   const char *id);

/*
 * Returns the nodes of seeds from dc_arg_printed_array, in order and without repeats;
 * there are none for NIL.  It ends with dc_report_unknown_seeds.
 */
extern DcSpan dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph,
							List *seeds);

/*
 * "known" says of each seed whether it is in the graph.  A NOTICE counts those that are
 * not, and it is an error if none is.
 */
extern void dc_report_unknown_seeds(const DcEdgeSource *source, List *seeds,
									const bool *known);

/* Is this the default of "seeds", in a function that can do without any? */
extern bool dc_means_no_seeds(Datum array);

/* Such a function's seeds, or NIL if the caller left the argument out. */
extern List *dc_optional_seeds(const DcCall *call);

/* Returns false if the printed id is not an integer. */
extern bool dc_parse_integer_id(const char *id, int64 *value);

#endif
