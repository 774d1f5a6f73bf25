/*
 * url.h
 *	  Finds the host in a URL, as crawls hold them, and its registrable domain.
 *
 * Nothing here raises an error or needs a backend, so it can be fuzzed by itself.
 */
#ifndef DC_URL_H
#define DC_URL_H

#include "graph/ids.h"

/* The longest name that the DNS allows. */
#define DC_MAX_HOST 253

/*
 * Room for any spelling of such a name.  A character takes up to four bytes, and
 * percent-encoding triples each, which makes 3,036 bytes.
 */
#define DC_HOST_BUFFER 4096

typedef struct DcHost
{
	bool is_address;
	char ascii[DC_MAX_HOST + 1];  /* the same for all spellings of a host */
	char unicode[DC_HOST_BUFFER]; /* in UTF-8; empty if ASCII is the form to show */
} DcHost;

/*
 * Returns the part of the URL that names its host, which may be empty.  The URL may be in
 * any server encoding.
 */
extern DcBytes dc_url_host_part(DcBytes url);

/* Does it start a program, as "mailto:" and "javascript:" do, instead of naming a page?
 */
extern bool dc_url_is_pageless(DcBytes url);

/* Checks and normalizes such a part, in UTF-8.  Returns false if it is malformed. */
extern bool dc_host_parse(DcBytes part, DcHost *host);

/*
 * Returns the suffix of "spelling" that is the registrable domain, or NULL if the host
 * has none.  "spelling" must be a name of this host.
 */
extern const char *dc_host_domain(const DcHost *host, const char *spelling);

/*
 * Undoes percent-encoding into a buffer as long as the text, which may be the text's own,
 * and returns the length.
 */
extern uint32 dc_url_unescape(DcBytes text, char *plain);

/* False if libpsl has no Public Suffix List; no name has a domain then. */
extern bool dc_suffix_list_exists(void);

#endif
