/*
 * url.c
 *	  Hosts and domains of URLs.
 *
 * A URL is reduced in three stages.  Take "http://me@WWW.Example.co.uk:80/a":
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
 */
#include "postgres.h"

#include <arpa/inet.h>
#include <idn2.h>
#include <libpsl.h>
#include <sys/socket.h>

#include "text/url/url.h"

/* After these, browsers take any number of slashes to start the host. */
static const char *const web_schemes[] = {"http", "https", "ftp", "ws", "wss", NULL};

/*
 * These schemes have no host.  They must be listed because what follows them could be
 * mistaken for a password or a port, as in "mailto:a@b.org" or "tel:123".
 */
static const char *const hostless_schemes[] = {
	"about", "blob", "callto", "data",	"fax", "file", "javascript", "magnet", "mailto",
	"news",	 "sip",	 "sips",   "skype", "sms", "tel",  "urn",		 "xmpp",   NULL};

static const DcBytes no_host = {"", 0};

/* The tests of <ctype.h> would depend on the database's locale. */
static inline bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static inline bool
is_alphanumeric(char c)
{
	return is_digit(c) || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
}

static inline bool
is_slash(char c)
{
	return c == '/' || c == '\\';
}

static int
hex_value(char c)
{
	if (is_digit(c))
		return c - '0';
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10 : -1;
}

static inline DcBytes
skip_bytes(DcBytes text, uint32 count)
{
	return (DcBytes){text.data + count, text.length - count};
}

static DcBytes
trim(DcBytes text)
{
	while (text.length > 0 && (uint8) text.data[0] <= ' ')
		text = skip_bytes(text, 1);
	while (text.length > 0 && (uint8) text.data[text.length - 1] <= ' ')
		text.length--;
	return text;
}

static uint32
count_char(DcBytes text, char wanted)
{
	uint32 count = 0;

	for (uint32 i = 0; i < text.length; i++)
		count += text.data[i] == wanted;
	return count;
}

static uint32
leading_slashes(DcBytes text)
{
	uint32 count = 0;

	while (count < text.length && is_slash(text.data[count]))
		count++;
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
		if (!is_alphanumeric(c) && c != '+' && c != '-' && c != '.')
			break;
	}
	return no_host;
}

static bool
is_among(DcBytes scheme, const char *const *names)
{
	for (; *names != NULL; names++)
	{
		uint32 i = 0;

		while (i < scheme.length && (scheme.data[i] | 0x20) == (*names)[i])
			i++;
		if (i == scheme.length && (*names)[i] == '\0')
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

	while (end > 0 && is_digit(text.data[end - 1]))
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
		if (!is_digit(text.data[i]) && text.data[i] != '.')
			return false;
	return count_char(text, '.') < 3;
}

DcBytes
dc_url_host_part(DcBytes url)
{
	DcBytes rest = trim(url);
	DcBytes scheme = scheme_of(rest);
	DcBytes host;

	if (scheme.length > 0)
	{
		DcBytes specific = skip_bytes(rest, scheme.length + 1);
		uint32 slashes = leading_slashes(specific);

		if (is_among(scheme, web_schemes))
			return without_port(host_and_port(skip_bytes(specific, slashes)));
		if (slashes >= 2)
			rest = specific;
		else if (is_among(scheme, hostless_schemes))
			return no_host;
	}
	if (leading_slashes(rest) >= 2)
		return without_port(host_and_port(skip_bytes(rest, 2)));
	host = without_port(host_and_port(rest));
	return is_number(host) ? no_host : host;
}

uint32
dc_url_unescape(DcBytes text, char *plain)
{
	uint32 length = 0;

	for (uint32 i = 0; i < text.length; i++)
	{
		char c = text.data[i];

		if (c == '%' && i + 2 < text.length && hex_value(text.data[i + 1]) >= 0 &&
			hex_value(text.data[i + 2]) >= 0)
		{
			c = (char) (hex_value(text.data[i + 1]) * 16 + hex_value(text.data[i + 2]));
			i += 2;
		}
		plain[length++] = c;
	}
	return length;
}

/* Undoes percent-encoding, drops line breaks and tabs, and puts ASCII in lower case. */
static bool
decode_host(DcBytes part, char name[DC_HOST_BUFFER])
{
	uint32 length;
	uint32 kept = 0;

	if (part.length >= DC_HOST_BUFFER)
		return false;
	length = dc_url_unescape(part, name);
	for (uint32 i = 0; i < length; i++)
	{
		char c = name[i];

		if (c == '\0')
			return false;
		if (c != '\t' && c != '\n' && c != '\r')
			name[kept++] = (char) (c >= 'A' && c <= 'Z' ? c | 0x20 : c);
	}
	name[kept] = '\0';
	return true;
}

static bool
parse_ipv6(char *name, DcHost *host)
{
	Size last = strlen(name) - 1;
	struct in6_addr address;

	if (name[0] == '[' && name[last] == ']')
	{
		name[last] = '\0';
		name++;
	}

	/* A zone means something only on the machine that wrote it. */
	name[strcspn(name, "%")] = '\0';
	host->is_address = true;
	return inet_pton(AF_INET6, name, &address) == 1 &&
		   inet_ntop(AF_INET6, &address, host->ascii, sizeof(host->ascii)) != NULL;
}

/* inet_aton also knows the octal, hexadecimal and short forms that spam hides behind. */
static bool
parse_ipv4(DcHost *host)
{
	struct in_addr address;

	host->is_address = true;
	return inet_aton(host->ascii, &address) != 0 &&
		   inet_ntop(AF_INET, &address, host->ascii, sizeof(host->ascii)) != NULL;
}

/* A host whose last label is a number must be an IPv4 address. */
static bool
is_numeric_label(const char *label)
{
	if (label[0] == '0' && label[1] == 'x')
		return label[2 + strspn(label + 2, "0123456789abcdef")] == '\0';
	return label[strspn(label, "0123456789")] == '\0';
}

static bool
parse_ascii(DcBytes name, DcHost *host)
{
	uint32 label = 0;

	if (name.length > 0 && name.data[name.length - 1] == '.')
		name.length--;
	if (name.length > DC_MAX_HOST)
		return false;
	for (uint32 i = 0; i < name.length; i++)
	{
		char c = name.data[i];

		if (c == '.' && i > label)
			label = i + 1;
		else if (!is_alphanumeric(c) && c != '-' && c != '_')
			return false;
	}
	if (label == name.length)
		return false;

	memcpy(host->ascii, name.data, name.length);
	host->ascii[name.length] = '\0';
	return !is_numeric_label(host->ascii + label) || parse_ipv4(host);
}

/*
 * Tries the rules of IDNA 2008, and then the older ones, which allow symbols.  Returns
 * NULL if neither accepts the name.  The caller frees the result with idn2_free.
 */
static char *
to_punycode(const char *name)
{
	char *ascii = NULL;

	if (idn2_to_ascii_8z(name, &ascii, IDN2_NFC_INPUT | IDN2_NONTRANSITIONAL) ==
			IDN2_OK ||
		idn2_to_ascii_8z(name, &ascii, IDN2_NFC_INPUT | IDN2_TRANSITIONAL) == IDN2_OK)
		return ascii;
	return NULL;
}

static bool
parse_international(const char *name, DcHost *host)
{
	char *ascii = to_punycode(name);
	char *unicode = NULL;
	bool valid = ascii != NULL && parse_ascii(trim(dc_bytes_of(ascii)), host);

	idn2_free(ascii);
	if (!valid || idn2_to_unicode_8z8z(host->ascii, &unicode, 0) != IDN2_OK)
		return valid;

	/*
	 * Made-up punycode may decode to another host's name, or to an invalid one.  So the
	 * Unicode form is shown only if it encodes back to the same ASCII form.
	 */
	ascii = to_punycode(unicode);
	if (ascii != NULL && strcmp(ascii, host->ascii) == 0)
		snprintf(host->unicode, sizeof(host->unicode), "%s", unicode);
	idn2_free(ascii);
	idn2_free(unicode);
	return true;
}

bool
dc_host_parse(DcBytes part, DcHost *host)
{
	char name[DC_HOST_BUFFER] = "";

	host->is_address = false;
	host->unicode[0] = '\0';
	if (!decode_host(trim(part), name))
		return false;
	if (strchr(name, ':') != NULL)
		return parse_ipv6(name, host);
	for (const char *c = name; *c != '\0'; c++)
		if (IS_HIGHBIT_SET(*c))
			return parse_international(name, host);
	return parse_ascii(dc_bytes_of(name), host);
}

/*
 * Prefers the list that is built into libpsl, because it changes less often than the one
 * on disk.
 */
static const psl_ctx_t *
suffix_list(void)
{
	static const psl_ctx_t *list;

	if (list == NULL)
		list = psl_builtin();
	if (list == NULL)
		list = psl_latest(NULL);
	return list;
}

bool
dc_suffix_list_exists(void)
{
	return suffix_list() != NULL;
}

const char *
dc_host_domain(const DcHost *host, const char *spelling)
{
	const char *domain;

	if (host->is_address)
		return spelling;
	domain = psl_registrable_domain(suffix_list(), host->ascii);
	if (domain == NULL)
		return NULL;

	/*
	 * All spellings have the same number of labels, so skip as many in this one as
	 * precede the domain in the ASCII form.
	 */
	for (const char *c = host->ascii; c < domain; c++)
		if (*c == '.')
		{
			spelling += strcspn(spelling, ".");
			spelling += *spelling == '.';
		}
	return spelling;
}
