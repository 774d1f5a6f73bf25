/*
 * cut_short.c
 *	  The WARNING for a search that a bound has cut short.
 */
#include "postgres.h"

#include "detect/cut_short.h"
#include "support/progress.h"

uint64 dc_searches_cut_short = 0;

void
dc_warn_cut_short(const char *detail, const char *hint)
{
	dc_searches_cut_short++;
	ereport(WARNING, (errmsg("%s cut its search short", dc_progress.function),
					  errdetail_internal("%s", detail), errhint("%s", hint),
					  errhidecontext(true)));
}
