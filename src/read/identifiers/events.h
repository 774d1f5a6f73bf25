/*
 * events.h
 *	  Reads rows that have an account and several identifiers.
 */
#ifndef DC_IDENTIFIER_EVENTS_H
#define DC_IDENTIFIER_EVENTS_H

#include "read/edge_source.h"

/* Accounts and values are numbered apart, each from 0 in the order of their ids. */
typedef struct DcEventTable
{
	uint32 count;
	DcNode *accounts; /* by event, as are the next two */
	double *weights;  /* NULL unless they are read */
	int64 *times;	  /* likewise */
	uint32 *offsets;  /* count + 1 positions in "values" */
	DcNode *values;

	DcIds account_ids;
	DcIds value_ids; /* such as "device:17" */
	int kind_count;
	DcNode *kind_starts; /* kind_count + 1 value numbers */
} DcEventTable;

/* Rows without an account are left out. */
extern DcEventTable dc_read_events(DcEdgeSource *source);

/* Frees all but the ids. */
extern void dc_free_events(DcEventTable *table);

#endif
