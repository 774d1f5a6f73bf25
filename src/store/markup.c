/*
 * markup.c
 *	  The report's page, and the escaping that keeps users' text from becoming markup.
 *
 * XML and JSON come out as ASCII, so that a saved file is right in any client encoding.
 */
#include "postgres.h"

#include "fmgr.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "call/version.h"
#include "support/compat.h"

/*
 * Unicode has a visible stand-in for each control character, starting at
 * CONTROL_PICTURES, and one for any other character that cannot be shown.
 */
#define CONTROL_PICTURES 0x2400
#define REPLACEMENT_CHARACTER 0xFFFD

/* scripts/embed-report generates this from the folder "report". */
extern const char dc_report_page[];

typedef void (*CharacterWriter)(StringInfo output, pg_wchar character);

/*
 * Passes each character of the input to "write", as a Unicode code point.  An SQL_ASCII
 * database may hold any bytes; those that are not valid UTF-8 are read as Latin-1.
 */
static text *
escape_characters(const text *input, CharacterWriter write)
{
	const char *bytes = text_to_cstring(input);
	const char *end;
	StringInfoData output;

	if (GetDatabaseEncoding() != PG_SQL_ASCII)
		bytes = pg_server_to_any(bytes, (int) strlen(bytes), PG_UTF8);
	end = bytes + strlen(bytes);
	initStringInfo(&output);
	while (bytes < end)
	{
		const unsigned char *next = (const unsigned char *) bytes;
		int length = IS_HIGHBIT_SET(*next)
						 ? pg_encoding_verifymbchar(PG_UTF8, bytes, (int) (end - bytes))
						 : 1;

		write(&output, length > 1 ? utf8_to_unicode(next) : *next);
		bytes += Max(length, 1);
		CHECK_FOR_INTERRUPTS();
	}
	return cstring_to_text_with_len(output.data, output.len);
}

/* Is the character printable ASCII, and not one of those in "special"? */
static bool
is_plain(pg_wchar character, const char *special)
{
	return character >= ' ' && character <= '~' &&
		   strchr(special, (int) character) == NULL;
}

static void
write_xml(StringInfo output, pg_wchar character)
{
	/* XML 1.0 cannot hold these, even as references. */
	if (character < ' ' && strchr("\t\n\r", (int) character) == NULL)
		character += CONTROL_PICTURES;
	else if (character == 0xFFFE || character == 0xFFFF)
		character = REPLACEMENT_CHARACTER;

	if (is_plain(character, "<>&\"'"))
		appendStringInfoCharMacro(output, (char) character);
	else
		appendStringInfo(output, "&#%u;", character);
}

/*
 * Makes printed JSON safe inside an HTML script element, which "</script" would end.  In
 * printed JSON, "<" and non-ASCII characters occur only inside strings, where a \u
 * escape means the same.  Control characters occur only as white space, and are kept.  A
 * character beyond 16 bits is written as a surrogate pair.
 */
static void
write_json(StringInfo output, pg_wchar character)
{
	if (character < ' ' || is_plain(character, "<"))
		appendStringInfoCharMacro(output, (char) character);
	else if (character <= 0xFFFF)
		appendStringInfo(output, "\\u%04x", character);
	else
		appendStringInfo(output, "\\u%04x\\u%04x", 0xD800 + ((character - 0x10000) >> 10),
						 0xDC00 + (character & 0x3FF));
}

PG_FUNCTION_INFO_V1(densecomm_xml_text);
Datum
densecomm_xml_text(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(escape_characters(PG_GETARG_TEXT_PP(0), write_xml));
}

PG_FUNCTION_INFO_V1(densecomm_script_json);
Datum
densecomm_script_json(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(escape_characters(PG_GETARG_TEXT_PP(0), write_json));
}

PG_FUNCTION_INFO_V1(densecomm_report_page);
Datum
densecomm_report_page(PG_FUNCTION_ARGS)
{
	dc_check_version();
	PG_RETURN_TEXT_P(cstring_to_text(dc_report_page));
}
