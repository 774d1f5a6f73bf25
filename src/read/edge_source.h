/*
 * edge_source.h
 *	  The argument "edges": which columns hold the ends and the weight, and their types.
 */
#ifndef DC_EDGE_SOURCE_H
#define DC_EDGE_SOURCE_H

#include "call/call.h"
#include "read/identifiers/columns.h"
#include "read/sql/relation.h"
#include "read/sql/typed_ids.h"
#include "read/time_column.h"

/* How all the rows of a source are best fetched; see load.c. */
typedef enum DcReaderKind
{
	DC_READER_UNCHOSEN,
	DC_READER_TABLES,
	DC_READER_SHARDS,
	DC_READER_EXECUTOR
} DcReaderKind;

/* What a call has decided about its edges so far; see reading.c. */
typedef struct DcReading
{
	bool takes_direction; /* does the function's result follow what is decided? */
	bool modes_are_known;
	bool direction_is_known;
	bool directed;
	bool is_settled;	 /* is the evidence enough for later runs to keep this reading? */
	uint64 listed_edges; /* distinct, and before any reverse was added */
} DcReading;

typedef struct DcEdgeSource
{
	DcRelation *relation;
	bool two_mode;
	DcReading reading; /* all zeros unless it is a call's source */
	bool weighted;	   /* are weights read? */
	int weighing;	   /* what for; see edge_list.h */
	int columns[2];	   /* by end, as indexes in the relation */
	DcIdType types[2];
	bool has_sided_ids; /* of the form "user:7" */

	/* NULL for plain edges.  Otherwise "relation" has them as plain edges. */
	DcIdentifiers *identifiers;

	/* Selects the source, the target and, if they are read, the weight and the time. */
	const char *select_list;
	const char *query;
	const char *weight;		  /* the expression for the weight alone */
	const DcTimeColumn *time; /* NULL unless times are read */

	/* Set by load.c when edges are first asked for. */
	const struct PlannedStmt *plan;
	DcReaderKind reader;
	bool in_files; /* do loads keep the edges in temporary files? */

	/* By end: the ids of the latest load, if they are of the kind DC_ID_OTHER. */
	DcTypedIds *typed_ids[2];
} DcEdgeSource;

/* Checks and describes an edge relation or query, without running it. */
extern DcEdgeSource *dc_edge_source_open(const char *edges, bool two_mode, bool weighted);

/* The same, with two modes if the columns' types or names suggest them. */
extern DcEdgeSource *dc_edge_source_guess(const char *edges, bool weighted);
extern bool dc_columns_name_two_kinds(const DcEdgeSource *source);

/* Are the ends those of a table that the command has marked as having two modes? */
extern bool dc_table_has_two_modes(const DcEdgeSource *source);

/* Makes the loads fill in the graph's link weights.  They must ask for the view "out". */
extern void dc_edge_source_weigh_links(DcEdgeSource *source);

/* Do the rows that this function returns have a weight? */
extern bool dc_function_shows_weights(Oid function);

/* Makes the loads fill in the graph's timeline too. */
extern void dc_edge_source_read_times(DcEdgeSource *source);

/* Opens the call's "edges", with its "two_mode", "directed" and "weighted", if any. */
extern DcEdgeSource *dc_edge_source(DcCall *call);

/* An expression for one end of an edge, valid beside relation->from. */
extern char *dc_end_column(const DcEdgeSource *source, int end);

/* That end's column name, quoted for a message. */
extern const char *dc_end_name(const DcEdgeSource *source, int end);

/* A value of that type, as its output function prints it. */
extern char *dc_print_value(const DcIdType *type, Datum value);

#endif
