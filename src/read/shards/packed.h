/*
 * packed.h
 *	  The format in which a shard sends one source's targets, or its shingles.
 *
 * Sending one packed list per source takes far fewer rows and bytes than sending one row
 * per edge.  A list is made of "numbers" and "words".  A number takes seven bits per
 * byte, lowest bits first, and every byte but its last has the high bit set.  A word
 * takes eight bytes, big-endian.
 *
 * Every list starts with these numbers: the version, the flags of its form, and, if the
 * ids are text, their encoding.
 *
 * A list of targets continues with two numbers, the count of NULLs and the count of
 * targets.  Then comes each target, followed by its weight as a word if the list is
 * weighted.  An integer target is written as its difference from the previous one,
 * modulo 2^64.  A text target is written as the length of the prefix that it shares with
 * the previous one, the length of the rest, and the bytes of the rest.  Both are short
 * when the targets are sorted.  For example, the targets 5, 7, 300 and one NULL are:
 *
 *   01        00     01      03        05   02   A5 02
 *   version   form   NULLs   targets   +5   +2   +293
 *
 * A list of shingles continues with one word per shingle.
 */
#ifndef DC_PACKED_H
#define DC_PACKED_H

#include "lib/stringinfo.h"

#include "graph/ids.h"

#define DC_PACKED_VERSION 1

typedef struct DcPackedForm
{
	bool shingles; /* does it hold shingles, rather than targets? */
	bool text;	   /* are the ids text, rather than integers? */
	bool weighted;
	int encoding; /* used only if the ids are text */
} DcPackedForm;

typedef struct DcPacker
{
	StringInfo bytes;
	DcPackedForm form;
	DcId previous; /* the caller keeps its bytes until the next target is packed */
} DcPacker;

/* Begin a list, and then pack either the counts and the targets, or the shingles. */
extern DcPacker dc_pack_begin(StringInfo bytes, DcPackedForm form);
extern void dc_pack_counts(DcPacker *packer, uint64 null_count, uint64 count);
extern void dc_pack_target(DcPacker *packer, DcId target, double weight);
extern void dc_pack_word(DcPacker *packer, uint64 word);

/*
 * The bytes are not trusted.  Malformed ones raise invalid_binary_representation, and
 * another version raises feature_not_supported.  Text is checked for zero bytes, not for
 * its encoding.
 */
typedef struct DcUnpacker
{
	const uint8 *next;
	const uint8 *end;
	DcPackedForm form;
	uint64 null_count;
	uint64 targets_left;
	DcId target; /* the target that was read last */
	double weight;
	char *text; /* holds the bytes of a text target */
	Size text_capacity;
} DcUnpacker;

/* Zero an unpacker before its first use.  It may then be opened on many lists. */
extern void dc_unpack_open(DcUnpacker *unpacker, DcBytes bytes);

/* Sets "target" and "weight", or returns false at the end. */
extern bool dc_unpack_target(DcUnpacker *unpacker);

/* Reads exactly "count" shingles, of which the i-th must come from hash function i. */
extern void dc_unpack_shingles(DcUnpacker *unpacker, uint64 *shingles, uint32 count);

#endif
