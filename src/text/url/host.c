/*
 * host.c
 *	  Gives a host its standard spelling, and finds its registrable domain.
 *
 * These are the second and third of the stages that url.c describes.
 */
#include "postgres.h"

#include <arpa/inet.h>
#include <idn2.h>
#include <libpsl.h>
#include <sys/socket.h>

#include "text/url/characters.h"
#include "text/url/url.h"

static int
hex_value(char c)
{
	if (is_digit(c))
		return c - '0';
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'f' ? (c | 0x20) - 'a' + 10 : -1;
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
	uint32 length = 0;
	uint32 kept = 0;

	if (part.length >= DC_HOST_BUFFER)
		return false;

	/* A line break may stand inside an escape, and one may also be escaped itself. */
	for (uint32 i = 0; i < part.length; i++)
		if (!is_ignored(part.data[i]))
			name[length++] = part.data[i];
	length = dc_url_unescape((DcBytes){name, length}, name);
	for (uint32 i = 0; i < length; i++)
	{
		char c = name[i];

		if (c == '\0')
			return false;
		if (!is_ignored(c))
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

static bool
is_ascii(const char *text)
{
	for (; *text != '\0'; text++)
		if (IS_HIGHBIT_SET(*text))
			return false;
	return true;
}

/*
 * libidn2 refuses a hyphen at either end of a label, and two in the third and fourth
 * places, all of which browsers allow.  Punycode copies ASCII characters in their order,
 * and otherwise depends only on their positions.  So underscores can stand in for the
 * hyphens, and be changed back afterwards.
 *
 * Returns NULL if the label is invalid.  The caller frees the result with idn2_free.
 */
static char *
encode_label(const char *label, int rules)
{
	char masked[DC_HOST_BUFFER];
	char *ascii = NULL;

	if (idn2_to_ascii_8z(label, &ascii, IDN2_NFC_INPUT | rules) == IDN2_OK)
		return ascii;
	snprintf(masked, sizeof(masked), "%s", label);
	for (char *c = masked; (c = strchr(c, '-')) != NULL;)
		*c = '_';
	if (idn2_to_ascii_8z(masked, &ascii, IDN2_NFC_INPUT | rules) != IDN2_OK)
		return NULL;
	if (count_char(dc_bytes_of(ascii), '_') != count_char(dc_bytes_of(masked), '_'))
	{
		idn2_free(ascii);
		return NULL;
	}
	for (char *c = ascii; (c = strchr(c, '_')) != NULL;)
	{
		label += strcspn(label, "-_");
		*c++ = *label++;
	}
	return ascii;
}

/* Returns the length of the dot that the text starts with, or 0.  Unicode has four. */
static Size
dot_length(const char *text)
{
	static const char *const dots[] = {".", "\xE3\x80\x82", "\xEF\xBC\x8E",
									   "\xEF\xBD\xA1"};

	for (Size i = 0; i < lengthof(dots); i++)
		if (strncmp(text, dots[i], strlen(dots[i])) == 0)
			return strlen(dots[i]);
	return 0;
}

/*
 * Encodes one label at a time, so that an ASCII label is held to the same rules as in a
 * name that is all ASCII.  Returns false if a label is invalid, or the name too long.
 */
static bool
to_punycode(const char *name, char ascii[DC_HOST_BUFFER])
{
	Size used = 0;

	ascii[0] = '\0';
	while (*name != '\0' && used < DC_HOST_BUFFER)
	{
		char label[DC_HOST_BUFFER];
		char *encoded = NULL;
		Size length = 0;

		while (*name != '\0' && dot_length(name) == 0)
			label[length++] = *name++;
		label[length] = '\0';
		if (!is_ascii(label))
		{
			/* The rules of IDNA 2008 come first.  The older ones also allow symbols. */
			encoded = encode_label(label, IDN2_NONTRANSITIONAL);
			if (encoded == NULL)
				encoded = encode_label(label, IDN2_TRANSITIONAL);
			if (encoded == NULL)
				return false;
		}
		used += snprintf(ascii + used, DC_HOST_BUFFER - used, "%s%s",
						 encoded != NULL ? encoded : label, *name != '\0' ? "." : "");
		idn2_free(encoded);
		name += dot_length(name);
	}
	return used < DC_HOST_BUFFER;
}

static bool
parse_international(const char *name, DcHost *host)
{
	char ascii[DC_HOST_BUFFER];
	char *unicode = NULL;

	if (!to_punycode(name, ascii) || !parse_ascii(trim(dc_bytes_of(ascii)), host))
		return false;
	if (idn2_to_unicode_8z8z(host->ascii, &unicode, 0) != IDN2_OK)
		return true;

	/*
	 * Made-up punycode may decode to another host's name, or to an invalid one.  So the
	 * Unicode form is shown only if it encodes back to the same ASCII form.
	 */
	if (strlen(unicode) < sizeof(host->unicode) && to_punycode(unicode, ascii) &&
		strcmp(ascii, host->ascii) == 0)
		snprintf(host->unicode, sizeof(host->unicode), "%s", unicode);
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
	return is_ascii(name) ? parse_ascii(dc_bytes_of(name), host)
						  : parse_international(name, host);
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
