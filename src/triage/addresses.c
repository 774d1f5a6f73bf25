/*
 * addresses.c
 *	  Takes the nodes' URLs apart, for traits and flags.
 */
#include "postgres.h"

#include "support/bitset.h"
#include "support/progress.h"
#include "text/url/site.h"
#include "triage/addresses.h"

#define SAMPLED_IDS 100

static const char *const part_names[DC_URL_PARTS] = {
	"url_host", "url_domain", "url_suffix", "url_path", "url_folder"};

static const char *const front_pages[] = {"/index.", "/default.", "/home."};

/* Labels in public suffixes, as in "edu", "ac.uk" and "gouv.fr". */
static const char *const institutions[] = {"ac",   "edu", "go",	 "gob", "gouv", "gov",
										   "govt", "int", "k12", "mil", "nhs",	"sch"};

DcAddresses
dc_addresses(uint32 node_count)
{
	DcAddresses addresses = {.located = dc_bitset_new(node_count),
							 .spellings = dc_dictionary_create()};

	for (DcUrlPart part = 0; part < DC_URL_PARTS; part++)
		addresses.parts[part] = dc_attribute(part_names[part], addresses.located);
	return addresses;
}

static void
number_site(DcAddresses *addresses, DcBytes host, uint32 numbers[DC_URL_PATH])
{
	DcSite site;
	const char *domain = dc_site_parse(host, &site) ? dc_site_domain(&site) : NULL;
	const char *dot =
		domain != NULL && !site.host.is_address ? strchr(domain, '.') : NULL;
	const char *texts[DC_URL_PATH] = {domain != NULL ? site.name : "",
									  domain != NULL ? domain : "",
									  dot != NULL ? dot + 1 : ""};

	for (DcUrlPart part = 0; part < DC_URL_PATH; part++)
		numbers[part] =
			dc_attribute_number(&addresses->parts[part], dc_bytes_of(texts[part]), 0);
	dc_poll(64);
}

/* Cuts the text at the first of this character after its start, if there is one. */
static DcBytes
up_to(DcBytes text, char stop)
{
	const char *end =
		text.length > 1 ? memchr(text.data + 1, stop, text.length - 1) : NULL;

	return end != NULL ? (DcBytes){text.data, (uint32) (end - text.data)} : text;
}

/* Every host has a front page, so that path says nothing. */
static DcBytes
telling_path(DcBytes url, DcBytes host)
{
	const DcBytes rest =
		up_to((DcBytes){host.data, (uint32) (url.data + url.length - host.data)}, '#');
	const uint32 start = up_to(rest, '/').length;
	const DcBytes path = {rest.data + start, rest.length - start};

	for (Size i = 0; i < lengthof(front_pages); i++)
		if (path.length > strlen(front_pages[i]) &&
			path.length <= strlen(front_pages[i]) + strlen("shtml") &&
			pg_strncasecmp(path.data, front_pages[i], strlen(front_pages[i])) == 0)
			return (DcBytes){0};
	return path.length > 1 ? path : (DcBytes){0};
}

static void
give_text(DcAttribute *attribute, DcNode node, DcBytes text)
{
	dc_attribute_give(attribute, node, dc_attribute_number(attribute, text, 0));
}

void
dc_addresses_give(DcAddresses *addresses, DcNode node, DcBytes url)
{
	const DcBytes host = dc_url_host_part(url);
	const uint32 known = dc_dictionary_count(addresses->spellings);
	uint32 spelling;
	DcBytes path;
	DcBytes folder;

	if (host.length == 0)
		return;
	spelling = dc_dictionary_add(addresses->spellings, host);
	if (spelling == known)
	{
		dc_reserve(addresses->sites, addresses->site_capacity, (Size) known + 1);
		number_site(addresses, host, addresses->sites[spelling]);
	}
	if (addresses->sites[spelling][DC_URL_DOMAIN] == DC_NO_NODE)
		return;
	addresses->has_any = true;
	dc_bitset_add(addresses->located, node);
	for (DcUrlPart part = 0; part < DC_URL_PATH; part++)
		dc_attribute_give(&addresses->parts[part], node,
						  addresses->sites[spelling][part]);

	path = telling_path(url, host);
	folder = up_to(path, '/');
	give_text(&addresses->parts[DC_URL_PATH], node, path);
	if (folder.length < up_to(path, '?').length)
		give_text(&addresses->parts[DC_URL_FOLDER], node,
				  (DcBytes){folder.data, folder.length + 1});
	dc_poll(16);
}

void
dc_addresses_finish(DcAddresses *addresses, uint32 node_count)
{
	dc_dictionary_free(addresses->spellings);
	dc_free(addresses->sites);
	for (DcUrlPart part = 0; addresses->has_any && part < DC_URL_PARTS; part++)
		dc_attribute_finish(&addresses->parts[part], node_count);
}

void
dc_addresses_free(DcAddresses *addresses)
{
	dc_free(addresses->located);
	for (DcUrlPart part = 0; part < DC_URL_PARTS; part++)
		dc_attribute_free(&addresses->parts[part]);
}

/* A mail address has a host too, but accounts of one provider are not pages of a site. */
static bool
is_url(DcBytes id)
{
	const DcBytes host = dc_url_host_part(id);
	DcSite site;

	return host.length > 0 && (host.data == id.data || host.data[-1] != '@') &&
		   dc_site_parse(host, &site) && dc_site_domain(&site) != NULL;
}

bool
dc_are_urls(const DcIds *ids)
{
	const uint32 sampled = ids->integers == NULL ? Min(ids->count, SAMPLED_IDS) : 0;
	uint32 urls = 0;

	for (uint32 i = 0; i < sampled; i++)
		urls += is_url(dc_ids_text(ids, (uint32) ((uint64) i * ids->count / sampled)));
	return 2 * urls > sampled;
}

bool
dc_is_institution(const DcAddresses *addresses, DcNode node)
{
	const DcAttribute *suffixes = &addresses->parts[DC_URL_SUFFIX];
	const uint32 value = dc_first_value(suffixes, node);
	DcBytes rest = value != DC_NO_NODE ? dc_value_text(suffixes, value) : (DcBytes){0};

	/* The last two letters are a country, in which anybody can register. */
	while (rest.length > 2)
	{
		const DcBytes label = up_to(rest, '.');
		const uint32 used = Min(label.length + 1, rest.length);

		for (Size i = 0; i < lengthof(institutions); i++)
			if (dc_compare_bytes(label, dc_bytes_of(institutions[i])) == 0)
				return true;
		rest = (DcBytes){rest.data + used, rest.length - used};
	}
	return false;
}
