/*
 * addresses.h
 *	  The parts of the nodes' URLs.
 */
#ifndef DC_ADDRESSES_H
#define DC_ADDRESSES_H

#include "triage/attributes.h"

/* In each of the two runs of parts, a part says more than the next. */
typedef enum DcUrlPart
{
	DC_URL_HOST,
	DC_URL_DOMAIN,
	DC_URL_SUFFIX, /* the public one, such as "co.uk" */
	DC_URL_PATH,   /* with the query; a front page has none */
	DC_URL_FOLDER, /* the first in the path */
	DC_URL_PARTS
} DcUrlPart;

typedef struct DcAddresses
{
	DcAttribute parts[DC_URL_PARTS];
	uint64 *located; /* the nodes that have a URL */
	bool has_any;

	/* While URLs are added. */
	DcDictionary *spellings;
	uint32 (*sites)[DC_URL_PATH]; /* by spelling of a host: the numbers of its parts */
	Size site_capacity;
} DcAddresses;

extern DcAddresses dc_addresses(uint32 node_count);

/* Does nothing for a text without a domain. */
extern void dc_addresses_give(DcAddresses *addresses, DcNode node, DcBytes url);
extern void dc_addresses_finish(DcAddresses *addresses, uint32 node_count);
extern void dc_addresses_free(DcAddresses *addresses);

/* Are most ids of one mode URLs or hosts, as a sample of them tells? */
extern bool dc_are_urls(const DcIds *ids);

/* Is the node's domain one that only a school or an authority can register? */
extern bool dc_is_institution(const DcAddresses *addresses, DcNode node);

#endif
