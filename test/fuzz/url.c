/*
 * url.c
 *	  Fuzzes the URL parser.  A host that it accepts must be its own host, in each
 *	  spelling.
 */
#include "postgres.h"

#include "text/url/host.c" /* NOLINT(bugprone-suspicious-include) */
#include "text/url/page.c" /* NOLINT(bugprone-suspicious-include) */
#include "text/url/url.c"  /* NOLINT(bugprone-suspicious-include) */

#include "fuzz.h"

static void
check_spelling(const DcHost *host, const char *spelling)
{
	const char *domain = dc_host_domain(host, spelling);
	DcHost again;

	REQUIRE(dc_host_parse(dc_url_host_part(dc_bytes_of(spelling)), &again));
	REQUIRE(strcmp(again.ascii, host->ascii) == 0);
	REQUIRE(domain == NULL || domain == spelling ||
			(domain[-1] == '.' && *domain != '\0'));
}

/* The key must fit its room, and a fragment must not change it. */
static void
check_page_key(DcBytes url, DcBytes part)
{
	const DcBytes whole = trim(url);
	const char *end = part.data + part.length;
	const char *fragment = memchr(end, '#', whole.data + whole.length - end);
	char *keys[2] = {malloc(DC_PAGE_KEY_ROOM(url)), malloc(DC_PAGE_KEY_ROOM(url))};
	bool is_standard;
	const DcBytes key = {keys[0], dc_url_page_key(url, part, keys[0], &is_standard)};

	if (fragment != NULL)
	{
		const DcBytes shorter = {url.data, (uint32) (fragment - url.data) + 1};
		const DcBytes same = {keys[1],
							  dc_url_page_key(shorter, part, keys[1], &is_standard)};

		REQUIRE(dc_compare_bytes(key, same) == 0 && !is_standard);
	}
	free(keys[0]);
	free(keys[1]);
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	const DcBytes url = {(const char *) data, (uint32) size};
	const DcBytes part = dc_url_host_part(url);
	DcHost host;

	REQUIRE(part.length == 0 ||
			(part.data >= url.data && part.data + part.length <= url.data + size));
	if (!dc_host_parse(part, &host))
		return 0;
	check_page_key(url, part);
	for (const char *c = host.ascii; *c != '\0'; c++)
		REQUIRE(strchr("abcdefghijklmnopqrstuvwxyz0123456789-_.:", *c) != NULL);
	check_spelling(&host, host.ascii);
	if (host.unicode[0] != '\0')
		check_spelling(&host, host.unicode);
	return 0;
}
