/*
 * shingle_check.h
 *	  Checks that later passes see the links that the first one shingled.
 */
#ifndef DC_SHINGLE_CHECK_H
#define DC_SHINGLE_CHECK_H

#include "detect/shingle/groups.h"

typedef struct DcShingleCheck DcShingleCheck;

/* Remembers which first-level groups each item is in. */
extern DcShingleCheck *dc_shingle_check_create(const DcLists *groups, uint32 item_count,
											   const DcMinHash *minhash);
extern void dc_shingle_check_free(DcShingleCheck *check);

/*
 * Calls dc_report_changed_edges if an item's out-links in the graph would put it in other
 * groups.  "nodes" gives each item's node or DC_NO_NODE.  The items in "required" must
 * have out-links.
 */
extern void dc_check_shingles(const DcShingleCheck *check, const DcGraph *graph,
							  const DcNode *nodes, const DcLists *required);

#endif
