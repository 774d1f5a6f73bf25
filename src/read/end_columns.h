/*
 * end_columns.h
 *	  Tells from their names which columns are an edge's source and target.
 */
#ifndef DC_END_COLUMNS_H
#define DC_END_COLUMNS_H

#include "nodes/bitmapset.h"

#include "read/sql/relation.h"

/*
 * Sets both ends' indexes in the relation, or raises an error that shows what to write.
 */
extern void dc_find_end_columns(const DcRelation *relation, int columns[2]);

/*
 * Items for a select list, each after a comma: the other columns that describe an edge.
 * Selecting any more would need the privilege to read them.
 */
extern char *dc_describing_columns(const DcRelation *relation, const int columns[2]);

/* The same, beside any set of columns. */
extern char *dc_columns_beside(const DcRelation *relation, const Bitmapset *used);

#endif
