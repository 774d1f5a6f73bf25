/*
 * placeholders.h
 *	  Finds the values that stand for "not known", and so tie nobody.
 */
#ifndef DC_PLACEHOLDERS_H
#define DC_PLACEHOLDERS_H

#include "read/identifiers/events.h"

/* Returns a bit set of the values that are empty, or words such as "unknown". */
extern uint64 *dc_find_blank_values(const DcEventTable *table);

/*
 * Adds those that too many accounts share, with a NOTICE for each, and returns whether
 * there were any.  "crowds" has each value's number of accounts.
 */
extern bool dc_find_placeholders(const DcEventTable *table, const uint32 *crowds,
								 uint64 *ignored);

#endif
