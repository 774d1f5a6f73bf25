/*
 * page.h
 *	  Tells which URLs on one host name the same page.
 */
#ifndef DC_PAGE_H
#define DC_PAGE_H

#include "graph/ids.h"

/* A key may be longer than its URL by the slash of an empty path. */
#define DC_PAGE_KEY_ROOM(url) ((Size) (url).length + 1)

/*
 * Writes all that counts in the URL but its host, and returns the length.  "host" is the
 * result of dc_url_host_part, and not empty.  Sets *is_standard if the URL has nothing
 * that does not count.  Like url.h, this needs no backend.
 */
extern uint32 dc_url_page_key(DcBytes url, DcBytes host, char *key, bool *is_standard);

#endif
