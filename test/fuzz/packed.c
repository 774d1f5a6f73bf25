/*
 * packed.c
 *	  Fuzzes the reader of what shards send.  Targets that it accepts must come back the
 *	  same when packed again.
 */
#include "postgres.h"

#include <setjmp.h>

#include "lib/stringinfo.h"

/* The little of the server that the parser needs.  An error ends the input. */
static jmp_buf on_error;
static void append_bytes(StringInfo bytes, const char *data, int length);

#undef ereport
#define ereport(...) longjmp(on_error, 1)
#define appendBinaryStringInfo append_bytes

#include "read/shards/packed.c" /* NOLINT(bugprone-suspicious-include) */

#include "fuzz.h"

void *
dc_grow(void *block, Size *capacity, Size needed, Size size)
{
	*capacity = needed;
	block = realloc(block, Max(needed * size, 1));
	REQUIRE(block != NULL);
	return block;
}

void
enlargeStringInfo(StringInfo bytes, int needed)
{
	Size capacity;

	bytes->data = dc_grow(bytes->data, &capacity, bytes->len + needed, 1);
}

static void
append_bytes(StringInfo bytes, const char *data, int length)
{
	enlargeStringInfo(bytes, length);
	memcpy(bytes->data + bytes->len, data, length);
	bytes->len += length;
}

static void
check_round_trip(const DcUnpacker *read)
{
	static StringInfoData bytes;
	static DcUnpacker again;
	DcPacker packer;

	bytes.len = 0;
	packer = dc_pack_begin(&bytes, read->form);
	dc_pack_counts(&packer, read->null_count, 2);
	dc_pack_target(&packer, read->target, read->weight);
	dc_pack_target(&packer, read->target, read->weight);

	REQUIRE(setjmp(on_error) == 0);
	dc_unpack_open(&again, (DcBytes){bytes.data, bytes.len});
	for (int i = 0; i < 2; i++)
	{
		REQUIRE(dc_unpack_target(&again));
		REQUIRE(dc_id_hash(again.target) == dc_id_hash(read->target));
	}
	REQUIRE(!dc_unpack_target(&again) && again.null_count == read->null_count);
}

int
LLVMFuzzerTestOneInput(const uint8 *data, size_t size)
{
	static DcUnpacker unpacker;
	uint64 shingles[2];

	if (setjmp(on_error) != 0)
		return 0;
	dc_unpack_open(&unpacker, (DcBytes){(const char *) data, (uint32) size});
	if (unpacker.form.shingles)
		dc_unpack_shingles(&unpacker, shingles, lengthof(shingles));
	while (dc_unpack_target(&unpacker))
	{
		REQUIRE(unpacker.target.bytes.length <= size);
		check_round_trip(&unpacker);
		if (setjmp(on_error) != 0)
			return 0;
	}
	return 0;
}
