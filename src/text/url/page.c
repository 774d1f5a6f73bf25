/*
 * page.c
 *	  Tells which URLs on one host name the same page.
 *
 * What a server never sees, or takes no notice of, is left out of a page's key: the
 * letter case of the scheme, the user, a default port, the fragment, and parameters that
 * only track visitors.  An empty path becomes "/", and escapes that change nothing are
 * undone.  So "HTTP://a.org:80?utm_source=x&q=%7E#top" has the key "http:///?q=~".
 */
#include "postgres.h"

#include "text/url/characters.h"
#include "text/url/page.h"
#include "text/url/url.h"

/* Only names that no site uses to choose what it shows.  A star stands for any ending. */
static const char *const tracking_names[] = {
	"utm_*",   "gclid",	 "gclsrc",	"dclid",   "gbraid", "wbraid", "gad_source",
	"srsltid", "fbclid", "igshid",	"msclkid", "yclid",	 "twclid", "ttclid",
	"mc_cid",  "mc_eid", "mkt_tok", "_ga",	   "_gl",	 "_hsenc", "_hsmi"};

static bool
is_tracking(DcBytes parameter)
{
	const char *equals = memchr(parameter.data, '=', parameter.length);
	const Size length =
		equals != NULL ? (Size) (equals - parameter.data) : parameter.length;

	for (Size i = 0; i < lengthof(tracking_names); i++)
	{
		const char *name = tracking_names[i];
		const Size fixed = strcspn(name, "*");

		if ((name[fixed] == '*' ? length >= fixed : length == fixed) &&
			pg_strncasecmp(parameter.data, name, fixed) == 0)
			return true;
	}
	return false;
}

/* Cuts off and returns what comes before the first of these characters. */
static DcBytes
take_until(DcBytes *text, const char *stops)
{
	DcBytes taken = {text->data, 0};

	while (taken.length < text->length &&
		   (text->data[taken.length] == '\0' ||
			strchr(stops, text->data[taken.length]) == NULL))
		taken.length++;
	*text = skip_bytes(*text, taken.length);
	return taken;
}

/* Browsers escape spaces and all but ASCII, and an escaped letter is that letter. */
static char *
put_unescaped(char *out, DcBytes text)
{
	for (uint32 i = 0; i < text.length; i++)
	{
		char plain[3];

		if (text.data[i] != '%' || i + 3 > text.length ||
			dc_url_unescape((DcBytes){text.data + i, 3}, plain) != 1)
		{
			*out++ = text.data[i];
			continue;
		}
		if (IS_HIGHBIT_SET(plain[0]) || is_alphanumeric(plain[0]) ||
			(plain[0] != '\0' && strchr(" -._~", plain[0]) != NULL))
			*out++ = plain[0];
		else
			for (int j = 0; j < 3; j++)
				*out++ = (char) pg_ascii_toupper(text.data[i + j]);
		i += 2;
	}
	return out;
}

static char *
put_query(char *out, DcBytes query)
{
	char mark = '?';

	while (query.length > 0)
	{
		DcBytes parameter;

		query = skip_bytes(query, 1);
		parameter = take_until(&query, "&");
		if (parameter.length > 0 && !is_tracking(parameter))
		{
			*out++ = mark;
			out = put_unescaped(out, parameter);
			mark = '&';
		}
	}
	return out;
}

static bool
is_text(DcBytes bytes, const char *text)
{
	return dc_compare_bytes(bytes, dc_bytes_of(text)) == 0;
}

uint32
dc_url_page_key(DcBytes url, DcBytes host, char *key, bool *is_standard)
{
	const DcBytes whole = trim(url);
	const uint32 host_end = (uint32) (host.data - whole.data) + host.length;
	DcBytes rest = skip_bytes(whole, host_end);
	const DcBytes port = take_until(&rest, "/\\?#");
	const DcBytes path = take_until(&rest, "?#");
	DcBytes scheme = {key, (uint32) (host.data - whole.data)};
	char *out;

	/* The scheme ends with its slashes, and what follows them is the user. */
	while (scheme.length > 0 && whole.data[scheme.length - 1] != '/')
		scheme.length--;
	for (out = key; out < key + scheme.length; out++)
		*out = (char) pg_ascii_tolower(whole.data[out - key]);

	if (port.length > 1 && !(is_text(scheme, "http://") && is_text(port, ":80")) &&
		!(is_text(scheme, "https://") && is_text(port, ":443")))
		out = put_unescaped(out, port);
	*out++ = '/';
	out = put_unescaped(out, skip_bytes(path, Min(path.length, 1)));
	out = put_query(out, take_until(&rest, "#"));

	*is_standard = path.length > 0 && path.data[0] == '/' &&
				   (Size) (out - key) + host.length == url.length;
	for (uint32 i = 0; i < host_end; i++)
		*is_standard &= whole.data[i] == (char) pg_ascii_tolower(whole.data[i]);
	return (uint32) (out - key);
}
