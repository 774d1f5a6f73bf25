/*
 * columns.h
 *	  Edges that have an account and several identifiers on each row.
 */
#ifndef DC_IDENTIFIER_COLUMNS_H
#define DC_IDENTIFIER_COLUMNS_H

#include "read/sql/id_type.h"
#include "read/sql/relation.h"

/* The name of a column of identifiers is this, followed by their kind. */
#define DC_KIND_MARK "target:"

typedef struct DcKind
{
	const char *prefix; /* of its nodes' ids: its name and a colon */
	const char *column; /* an expression, valid beside the events' "from" */
	bool is_array;
	DcIdType type; /* of one value */
} DcKind;

typedef struct DcIdentifiers
{
	/*
	 * The rows, and the same as plain edges with one row per value.  Both begin with the
	 * account and the columns that describe an edge, so expressions for those fit both.
	 */
	DcRelation *events;
	DcRelation *edges;
	DcIdType account_type;
	DcKind *kinds; /* in the bytewise order of their prefixes */
	int kind_count;
	bool one_per_event; /* should an event give only its most telling edge? */
} DcIdentifiers;

/* Returns NULL unless the relation has a column "source" and columns of identifiers. */
extern DcIdentifiers *dc_find_identifiers(const DcRelation *relation);

#endif
