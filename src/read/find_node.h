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
 * there are none for NIL.  A seed that is not in the graph is an error.
 */
extern DcSpan dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph,
							List *seeds);
extern dc_noreturn void dc_report_unknown_seed(const DcEdgeSource *source,
											   const char *seed);

/* Returns false if the printed id is not an integer. */
extern bool dc_parse_integer_id(const char *id, int64 *value);

#endif
