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
	char name[DC_HOST_BUFFER]; /* as written, or in punycode if the database cannot hold
								  that */
} DcSite;

/* Takes the result of dc_url_host_part, and returns false if it is malformed. */
extern bool dc_site_parse(DcBytes part, DcSite *site);

/* The end of site->name that is its registrable domain, or NULL. */
extern const char *dc_site_domain(const DcSite *site);

#endif
