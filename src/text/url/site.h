/*
 * site.h
 *	  Hosts and domains in the database's encoding.
 */
#ifndef DC_SITE_H
#define DC_SITE_H

#include "text/url/url.h"

typedef struct DcSite
{
	DcHost host;

	/* The name as written, or in punycode if the database's encoding cannot hold it. */
	char name[DC_HOST_BUFFER];
} DcSite;

/* Takes the result of dc_url_host_part, and returns false if it is malformed. */
extern bool dc_site_parse(DcBytes part, DcSite *site);

/* Returns the suffix of site->name that is its registrable domain, or NULL. */
extern const char *dc_site_domain(const DcSite *site);

#endif
