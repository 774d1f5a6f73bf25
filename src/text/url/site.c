/*
 * site.c
 *	  Converts host names between the database's encoding and UTF-8.
 *
 * host.c works in UTF-8.  A character that cannot be converted raises no error, so that
 * one odd URL does not stop a whole crawl.
 */
#include "postgres.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace.h"
#include "mb/pg_wchar.h"

#include "text/url/site.h"

#define CONVERSION_BUFFER (DC_HOST_BUFFER * MAX_CONVERSION_GROWTH + 1)

static bool
is_ascii(DcBytes text)
{
	for (uint32 i = 0; i < text.length; i++)
		if (IS_HIGHBIT_SET(text.data[i]))
			return false;
	return true;
}

/*
 * Converts *text, using the buffer if it has to.  If a character has no equivalent,
 * returns false and leaves *text unchanged.
 */
static bool
convert(DcBytes *text, int from, int to, char buffer[CONVERSION_BUFFER])
{
	Oid conversion;

	Assert(text->length < DC_HOST_BUFFER);

	/* SQL_ASCII says nothing about high bytes, and UTF-8 is the best guess. */
	if (from == to || GetDatabaseEncoding() == PG_SQL_ASCII || is_ascii(*text))
		return true;
	conversion = FindDefaultConversion(PG_CATALOG_NAMESPACE, from, to);
	if (!OidIsValid(conversion) ||
		pg_do_encoding_conversion_buf(conversion, from, to, (unsigned char *) text->data,
									  (int) text->length, (unsigned char *) buffer,
									  CONVERSION_BUFFER, true) != (int) text->length)
		return false;
	*text = dc_bytes_of(buffer);
	return true;
}

bool
dc_site_parse(DcBytes part, DcSite *site)
{
	char buffer[CONVERSION_BUFFER];
	DcBytes name;

	if (part.length >= DC_HOST_BUFFER ||
		!convert(&part, GetDatabaseEncoding(), PG_UTF8, buffer) ||
		!dc_host_parse(part, &site->host))
		return false;

	name = dc_bytes_of(site->host.unicode);
	if (name.length == 0 || !convert(&name, PG_UTF8, GetDatabaseEncoding(), buffer))
		name.data = site->host.ascii;
	strlcpy(site->name, name.data, sizeof(site->name));
	return true;
}

const char *
dc_site_domain(const DcSite *site)
{
	if (!dc_suffix_list_exists())
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("libpsl has no Public Suffix List"),
						errhint("Install your system's \"publicsuffix\" package.")));
	return dc_host_domain(&site->host, site->name);
}
