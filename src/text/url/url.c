/*
 * url.c
 *	  Finds the part of a URL that names its host.
 *
 * A URL is reduced in three stages, of which the last two are in host.c.  For example,
 * take "http://me@WWW.Example.co.uk:80/a":
 *
 * 1. dc_url_host_part cuts away the scheme, user, port and path, which leaves
 *	  "WWW.Example.co.uk".
 * 2. dc_host_parse checks the host and gives it one standard spelling, here
 *	  "www.example.co.uk".  International names become punycode, and IP addresses get
 *	  their usual form.
 * 3. dc_host_domain finds the registrable domain, "example.co.uk", which is a suffix from
 *	  the Public Suffix List and one more label.
 *
 * The rules are a browser's, with one addition: the scheme may be missing.  So in
 * "a:b@c.org:80/d", "a" is a user unless it is one of the well-known schemes below.
 * Like a browser, every stage passes over tabs and line breaks wherever they are.
 */
#include "postgres.h"

#include "text/url/characters.h"
#include "text/url/url.h"

/* After these, browsers allow more or fewer than two slashes before the host. */
static const char *const web_schemes[] = {"http", "https", "ftp", "ws", "wss", NULL};

/*
 * The schemes of both lists have no host.  They must be listed because what follows them
 * could be mistaken for a password or a port, as in "mailto:a@b.org" or "tel:123".
 */
static const char *const document_schemes[] = {"file", "news", "urn", NULL};
static const char *const pageless_schemes[] = {
	"about", "blob", "callto", "data", "fax", "javascript", "magnet", "mailto",
	"sip",	 "sips", "skype",  "sms",  "tel", "xmpp",		NULL};

static const DcBytes no_host = {"", 0};

static inline bool
is_slash(char c)
{
	return c == '/' || c == '\\';
}

/* Moves past up to "most" leading slashes, and returns how many there were. */
static uint32
skip_slashes(DcBytes *text, uint32 most)
{
	uint32 count = 0;

	while (text->length > 0 && count < most &&
		   (is_slash(text->data[0]) || is_ignored(text->data[0])))
	{
		count += is_slash(text->data[0]);
		*text = skip_bytes(*text, 1);
	}
	return count;
}

/* What stands before the first colon, if it is spelled like a scheme. */
static DcBytes
scheme_of(DcBytes url)
{
	for (uint32 i = 0; i < url.length; i++)
	{
		char c = url.data[i];

		if (c == ':')
			return (DcBytes){url.data, i};
		if (!is_alphanumeric(c) && c != '+' && c != '-' && c != '.' && !is_ignored(c))
			break;
	}
	return no_host;
}

static bool
is_among(DcBytes scheme, const char *const *names)
{
	for (; *names != NULL; names++)
	{
		const char *expected = *names;
		uint32 i = 0;

		for (; i < scheme.length; i++)
			if (!is_ignored(scheme.data[i]) && (scheme.data[i] | 0x20) != *expected++)
				break;
		if (i == scheme.length && *expected == '\0')
			return true;
	}
	return false;
}

/* Cuts off the path and what follows it, and the user. */
static DcBytes
host_and_port(DcBytes text)
{
	uint32 start = 0;
	uint32 end = 0;

	for (; end < text.length; end++)
	{
		char c = text.data[end];

		if (is_slash(c) || c == '?' || c == '#')
			break;
		if (c == '@')
			start = end + 1;
	}
	return trim((DcBytes){text.data + start, end - start});
}

/*
 * Cuts off the port.  If anything but digits follows the last colon, it is kept, so that
 * the host is later rejected as malformed.
 */
static DcBytes
without_port(DcBytes text)
{
	uint32 end = text.length;

	while (end > 0 && (is_digit(text.data[end - 1]) || is_ignored(text.data[end - 1])))
		end--;
	if (end == 0 || text.data[end - 1] != ':')
		return text;

	/* Several colons outside brackets are a bare IPv6 address. */
	if (text.data[0] != '[' && count_char(text, ':') > 1)
		return text;
	return (DcBytes){text.data, end - 1};
}

/* "http://42/" names an address, but a bare "42" or "1.5" is just a number. */
static bool
is_number(DcBytes text)
{
	for (uint32 i = 0; i < text.length; i++)
		if (!is_digit(text.data[i]) && text.data[i] != '.' && !is_ignored(text.data[i]))
			return false;
	return count_char(text, '.') < 3;
}

/*
 * With fewer than two slashes, as in "http:photos/x.html", a link is relative to its page
 * and has no host.  But "http:/a.org" is far more often a slip than a path, so after one
 * slash we accept a name with a dot.
 */
static DcBytes
host_after_web_scheme(DcBytes text)
{
	const uint32 slashes = skip_slashes(&text, PG_UINT32_MAX);
	const DcBytes host = without_port(host_and_port(text));

	return slashes >= 2 || (slashes == 1 && count_char(host, '.') > 0) ? host : no_host;
}

DcBytes
dc_url_host_part(DcBytes url)
{
	const DcBytes whole = trim(url);
	const DcBytes scheme = scheme_of(whole);
	DcBytes rest = scheme.length > 0 ? skip_bytes(whole, scheme.length + 1) : whole;
	DcBytes host;

	if (is_among(scheme, web_schemes))
		return host_after_web_scheme(rest);
	if (skip_slashes(&rest, 2) == 2)
		return without_port(host_and_port(rest));
	if (is_among(scheme, document_schemes) || is_among(scheme, pageless_schemes))
		return no_host;
	host = without_port(host_and_port(whole));
	return is_number(host) ? no_host : host;
}

bool
dc_url_is_pageless(DcBytes url)
{
	return is_among(scheme_of(trim(url)), pageless_schemes);
}
