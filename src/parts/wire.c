/*
 * wire.c
 *	  The words of a parcel, or of its finds, as bytes for the network.
 *
 * Most words are nodes in sorted lists.  So each is written as its difference from the
 * one before, with the sign in the lowest bit, and then at seven bits per byte.  All its
 * bytes but the last have the high bit set.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "parts/parcel.h"
#include "parts/wire.h"
#include "support/progress.h"

#define MAX_WORD_BYTES 5

bytea *
dc_words_to_bytes(DcSpan words)
{
	StringInfoData bytes;
	uint32 last = 0;

	initStringInfo(&bytes);
	bytes.len = VARHDRSZ;
	for (uint32 i = 0; i < words.count; last = words.items[i++])
	{
		const uint32 step = words.items[i] - last;
		uint32 rest = step << 1 ^ -(step >> 31);

		if (unlikely(bytes.maxlen - bytes.len <= MAX_WORD_BYTES))
			enlargeStringInfo(&bytes, MAX_WORD_BYTES);
		for (; rest >= 0x80; rest >>= 7)
			bytes.data[bytes.len++] = (char) (rest | 0x80);
		bytes.data[bytes.len++] = (char) rest;
		dc_poll_index(i);
	}
	SET_VARSIZE(bytes.data, bytes.len);
	return (bytea *) bytes.data;
}

DcNodeList
dc_bytes_to_words(DcBytes bytes)
{
	DcNodeList words = dc_new_words();
	uint32 last = 0;
	uint32 step = 0;
	int shift = 0;

	for (uint32 i = 0; i < bytes.length; i++)
	{
		const uint32 byte = (uint8) bytes.data[i];

		step |= (byte & 0x7F) << shift;
		shift += 7;
		if (byte < 0x80 || shift == 7 * MAX_WORD_BYTES)
		{
			last += step >> 1 ^ -(step & 1);
			dc_list_push(&words, last);
			step = shift = 0;
		}
		dc_poll_index(i);
	}
	return words;
}
