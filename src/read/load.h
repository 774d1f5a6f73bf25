/*
 * load.h
 *	  Reads edges into a graph.
 */
#ifndef DC_LOAD_H
#define DC_LOAD_H

#include "read/shards/by_source.h"

/*
 * Loads the call's "edges", with these views and no others.  Check the arguments first.
 */
extern DcGraph *dc_load(DcCall *call, int views);
extern DcGraph *dc_load_source(DcEdgeSource *source, int views);

/* Loads the edges that a grouping packs. */
extern DcGraph *dc_load_grouped(DcEdgeSource *source, const DcGrouping *grouping,
								int views);

/*
 * For rows that come some other way: create a reader, hand it rows shaped like
 * source->select_list (dc_read_edge is a DcRowCallback) or ids (dc_read_ids is a
 * DcEdgeCallback), and finish it.
 */
typedef struct DcEdgeReader
{
	DcEdgeSource *source;
	DcEdgeList *list;
} DcEdgeReader;

extern DcEdgeReader dc_edge_reader(DcEdgeSource *source);
extern void dc_read_edge(const Datum *values, const bool *nulls, void *reader);
extern void dc_read_ids(void *reader, const DcId *source, const DcId *target,
						double weight);
extern DcGraph *dc_finish_reading(DcEdgeReader *reader, int views);

/* The node at that end of the loaded source that has this printed id, or DC_NO_NODE. */
extern DcNode dc_find_node(const DcEdgeSource *source, const DcGraph *graph, int end,
						   const char *id);

/*
 * The nodes of seeds from dc_arg_printed_array, in order and without repeats; none for
 * NIL. A seed that is not in the graph is an error.
 */
extern DcSpan dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph,
							List *seeds);
extern dc_noreturn void dc_report_unknown_seed(const char *seed);

/* False if the printed id is no integer. */
extern bool dc_parse_integer_id(const char *id, int64 *value);

#endif
