/*
 * characters.h
 *	  What url.c and host.c both ask of characters and short texts.
 */
#ifndef DC_CHARACTERS_H
#define DC_CHARACTERS_H

#include "graph/ids.h"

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
is_ignored(char c)
{
	return c == '\t' || c == '\n' || c == '\r';
}

static inline DcBytes
skip_bytes(DcBytes text, uint32 count)
{
	return (DcBytes){text.data + count, text.length - count};
}

static inline DcBytes
trim(DcBytes text)
{
	while (text.length > 0 && (uint8) text.data[0] <= ' ')
		text = skip_bytes(text, 1);
	while (text.length > 0 && (uint8) text.data[text.length - 1] <= ' ')
		text.length--;
	return text;
}

static inline uint32
count_char(DcBytes text, char wanted)
{
	uint32 count = 0;

	for (uint32 i = 0; i < text.length; i++)
		count += text.data[i] == wanted;
	return count;
}

#endif
