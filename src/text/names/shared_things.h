/*
 * shared_things.h
 *	  Names a community by what its accounts share.
 */
#ifndef DC_SHARED_THINGS_H
#define DC_SHARED_THINGS_H

#include "text/names/roster.h"

/* True for names such as "device" and "card_id", of things that belong to one person. */
extern bool dc_names_identifier(DcBytes name);

/*
 * Returns a name such as "12 accounts on 3 devices and 1 card", in at most so many
 * characters, or NULL if a center has no kind.  Leaves garbage.
 */
extern char *dc_name_shared_things(const DcRoster *roster, uint32 community, int room);

#endif
