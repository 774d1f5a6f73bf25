/*
 * list_column.h
 *	  Edges with one row per node, and an array or JSON that lists its links.
 */
#ifndef DC_LIST_COLUMN_H
#define DC_LIST_COLUMN_H

#include "read/sql/relation.h"

/*
 * Among many columns, looks for a list of links and for the id that owns it.  Sets those
 * that it finds in "columns", as the target and the source, and returns true if both.
 */
extern bool dc_find_list_columns(const DcRelation *relation, int columns[2]);

/*
 * If just one end is a list, returns a relation with a row per item, and changes
 * "columns" to suit it.  Otherwise it returns the relation itself.
 */
extern DcRelation *dc_unnest_ends(DcRelation *relation, int columns[2]);

#endif
