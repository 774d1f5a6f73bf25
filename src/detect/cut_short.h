/*
 * cut_short.h
 *	  Tells the user that a bound on the work kept a search from looking everywhere.
 */
#ifndef DC_CUT_SHORT_H
#define DC_CUT_SHORT_H

/* How many searches this process has cut short, for a stored run to compare. */
extern uint64 dc_searches_cut_short;

/*
 * Raises a WARNING with these sentences.  Call it once, as the search ends, and only if
 * what was skipped could have changed the result.
 */
extern void dc_warn_cut_short(const char *detail, const char *hint);

#endif
