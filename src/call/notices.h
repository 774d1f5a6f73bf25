/*
 * notices.h
 *	  Tells the user why a detector's answer may not be the one that they hoped for.
 */
#ifndef DC_NOTICES_H
#define DC_NOTICES_H

#include "call/call.h"

/*
 * Gives the reason and the advice, as sentences, for the NOTICE that an empty result
 * raises. Every detector that can find nothing in a graph with edges calls this before it
 * emits.
 */
extern void dc_if_nothing_found(DcCall *call, const char *reason, const char *advice);

/* The same where min_surprise has filtered out every community. */
extern void dc_if_all_below(DcCall *call, double highest_surprise, double min_surprise);
extern void dc_report_nothing_found(const DcCall *call);

#endif
