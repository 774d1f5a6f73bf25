/*
 * node_table.h
 *	  The columns of a graph's "nodes".
 */
#ifndef DC_NODE_TABLE_H
#define DC_NODE_TABLE_H

#include "read/sql/relation.h"
#include "store/rights.h"

typedef struct DcNodeTable
{
	const DcRelation *relation;
	int key;		/* the index of the column that holds the ids */
	const char *id; /* an expression for the id as results print it */

	/*
	 * An expression for the side.  NULL in the column becomes 'either', so that NULL can
	 * mean that there is no such column.
	 */
	const char *side;
} DcNodeTable;

/* Belongs inside dc_as_owner.  The graph must have "nodes". */
extern DcNodeTable dc_open_node_table(const DcStoredGraph *graph);

/* An expression for the column of this name as text, or for NULL if there is none. */
extern char *dc_node_text(const DcNodeTable *table, const char *name);

/* Is the column one whose values are traits? */
extern bool dc_is_trait_column(const DcNodeTable *table, int index);

#endif
