/*
 * names.h
 *	  Gives each community a short name.
 */
#ifndef DC_NAMES_H
#define DC_NAMES_H

#include "text/names/roster.h"
#include "text/topics/corpus.h"

/* In characters.  It is the promised length of findings.name. */
#define DC_MAX_NAME_LENGTH 60

/*
 * Returns one name per community.  The keywords serve where only bodies or anchors say
 * anything.  The text search configuration knows the stop words and stems.
 */
extern DcBytes *dc_name_communities(const DcRoster *roster, const DcWordSets *keywords,
									Oid configuration);

#endif
