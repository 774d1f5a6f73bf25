/*
 * run_roster.h
 *	  Reads the members of a stored run, with their titles and addresses.
 */
#ifndef DC_RUN_ROSTER_H
#define DC_RUN_ROSTER_H

#include "graph/build/dictionary.h"
#include "read/edge_source.h"
#include "read/sql/scan.h"
#include "store/rights.h"
#include "text/names/roster.h"

/* Communities are numbered from 1 in the run, and from 0 in the roster. */
typedef struct DcRunRoster
{
	/* The caller sets these. */
	const DcStoredGraph *graph;
	int64 run_id;

	DcRoster roster;
	DcEdgeSource *source;
	bool has_bodies;
	bool two_mode;
	DcDictionary *numbers; /* of the profiles, by mode and id */
} DcRunRoster;

extern void dc_read_roster(DcRunRoster *run);

/* The profile of the node with this printed id at one end of an edge, or DC_NO_NODE. */
extern uint32 dc_find_profile(const DcRunRoster *run, int end, DcBytes id);

/* Passes on a row of (node, is a target, body) for each body of a center. */
extern void dc_scan_bodies(const DcRunRoster *run, DcRowCallback callback,
						   void *argument);

#endif
