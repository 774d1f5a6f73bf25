/*
 * lookup_plan.h
 *	  Prepares the query that finds a batch of nodes' rows through an index.
 */
#ifndef DC_LOOKUP_PLAN_H
#define DC_LOOKUP_PLAN_H

#include "read/edge_source.h"
#include "read/sql/scan.h"

/* The type in which ids are passed to a look-up, or InvalidOid if none will do. */
extern Oid dc_lookup_key_type(const DcEdgeSource *source);

/*
 * $1 is an array of ids at that end, and $2 the most rows for each, or NULL.  A row has
 * the source's select list, and then its id's position in the array, from 1.
 *
 * Returns NULL if no index serves the query.  Needs an SPI connection.
 */
extern SPIPlanPtr dc_prepare_lookup(const DcEdgeSource *source, int end);

/* Tells the user which indexes a named relation lacks; "missing" is by end. */
extern void dc_suggest_indexes(const DcEdgeSource *source, const bool missing[2]);

#endif
