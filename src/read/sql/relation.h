/*
 * relation.h
 *	  Arguments that name a relation or hold one read-only query.
 */
#ifndef DC_RELATION_H
#define DC_RELATION_H

#include "access/tupdesc.h"

#define DC_RELATION_OR_QUERY "a relation's name or one read-only query"

/* The column of a table or view that a query selects unchanged, or zeros. */
typedef struct DcOrigin
{
	Oid table;
	AttrNumber column;
} DcOrigin;

typedef struct DcRelation
{
	const char *argument; /* its name, for messages */
	Oid oid;			  /* InvalidOid for a query */
	const char *from;	  /* an item for a FROM clause, with the alias "r" */
	TupleDesc columns;
	DcOrigin *origins; /* by column; NULL for a copy */

	/* Does its query show that two readings in one snapshot may give different rows? */
	bool may_vary;

	/* The rows that "from" names, if they are not in the database; see one_reading.h. */
	struct EphemeralNamedRelationData *copy;
} DcRelation;

/* Checks and describes the text, without running it. */
extern DcRelation *dc_relation_open(const char *argument, const char *text);

/* The name of a column, without quotes. */
extern const char *dc_relation_name(const DcRelation *relation, int index);

/* The index of the column with this name in any letter case, or -1. */
extern int dc_relation_find(const DcRelation *relation, const char *name);

/* An expression for a column, valid beside relation->from. */
extern char *dc_relation_column(const DcRelation *relation, int index);

/* The same as an item of a select list, which keeps the name. */
extern char *dc_relation_item(const DcRelation *relation, int index);

/* What follows FROM in a query that a hint suggests: the name, or "..." for a query. */
extern const char *dc_relation_for_hint(const DcRelation *relation);

/* The columns' quoted names, separated by commas. */
extern char *dc_relation_list_columns(const DcRelation *relation);

#endif
