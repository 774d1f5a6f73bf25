/*
 * context.h
 *	  Adds to each community's words those of the communities that share its members.
 */
#ifndef DC_CONTEXT_H
#define DC_CONTEXT_H

#include "text/names/roster.h"
#include "text/topics/corpus.h"

/* Replaces the sets' terms, and frees the old ones.  An empty set stays empty. */
extern void dc_add_context(DcWordSets *sets, const DcRoster *roster);

#endif
