/*
 * context.h
 *	  Adds to each community's words those of the communities that share its centers.
 */
#ifndef DC_CONTEXT_H
#define DC_CONTEXT_H

#include "text/names/roster.h"
#include "text/topics/corpus.h"

/* Returns new sets, with the same terms.  An empty set stays empty. */
extern DcWordSets dc_add_context(const DcWordSets *sets, const DcRoster *roster);

#endif
