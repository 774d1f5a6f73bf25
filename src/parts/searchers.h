/*
 * searchers.h
 *	  Whoever searches the parts of a graph: this process, or other servers.
 */
#ifndef DC_SEARCHERS_H
#define DC_SEARCHERS_H

#include "graph/node.h"

/* All three are in temporary files; see parcel.h. */
typedef struct DcDealtPart
{
	DcNodeList parcel;
	DcNodeList nodes; /* by their numbers in the parcel */
	DcNodeList finds; /* without items until the parcel has been searched */
} DcDealtPart;

typedef struct DcSearchers
{
	int count;		   /* of the parts that are searched at once */
	double part_share; /* of this process's free memory, for the search of each */
	double most_bytes; /* and never more than this */

	/* Does what dc_search_parcel does, for each part. */
	void (*search)(const struct DcSearchers *searchers, DcDealtPart *parts, int count,
				   bool must_fit);
	const struct List *servers;
} DcSearchers;

extern const DcSearchers dc_this_process;

#endif
