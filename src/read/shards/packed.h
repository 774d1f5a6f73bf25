/*
 * packed.h
 *	  What shards send: one source's targets, or its shingles, as bytes.
 *
 * Both start with a version, a form, and for text ids the number of their encoding.
 *
 * Targets go on with the counts of NULLs and of targets; then each target, and its weight
 * if any.  An integer is the step from the one before.  Text is the length that it shares
 * with the one before, the length of the rest, and the rest.
 *
 * Shingles go on with eight bytes each.
 *
 * Counts, steps and lengths take seven bits a byte, lowest first.  The rest is
 * big-endian.
 */
#ifndef DC_PACKED_H
#define DC_PACKED_H

#include "lib/stringinfo.h"

#include "graph/ids.h"

#define DC_PACKED_VERSION 1

typedef struct DcPackedForm
{
	bool shingles;
	bool text;
	bool weighted;
	int encoding; /* for text */
} DcPackedForm;

typedef struct DcPacker
{
	StringInfo bytes;
	DcPackedForm form;
	DcId previous; /* its bytes must last until the next target */
} DcPacker;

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
	uint64 left; /* targets */
	DcId target;
	double weight;
	char *text;
	Size text_capacity;
} DcUnpacker;

/* An unpacker starts as all zeros, and may be opened again and again. */
extern void dc_unpack_open(DcUnpacker *unpacker, DcBytes bytes);

/* Sets "target" and "weight", or returns false at the end. */
extern bool dc_unpack_target(DcUnpacker *unpacker);

/* The bytes must hold just "count" shingles, each of its own function. */
extern void dc_unpack_shingles(DcUnpacker *unpacker, uint64 *shingles, uint32 count);

#endif
