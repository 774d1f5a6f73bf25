/*
 * packed.c
 *	  Packs and unpacks the lists that shards send.  packed.h describes the format.
 *
 * The bytes to unpack can come from any user, so every read goes through take_bytes,
 * which checks that they are there.
 */
#include "postgres.h"

#include "detect/shingle/minhash.h"
#include "read/shards/packed.h"

#define FORM_SHINGLES 0x1
#define FORM_TEXT 0x2
#define FORM_WEIGHTED 0x4

/* A 64-bit number, at seven bits per byte, takes at most this many bytes. */
#define MAX_NUMBER_BYTES 10

static void
pack_number(StringInfo bytes, uint64 number)
{
	enlargeStringInfo(bytes, MAX_NUMBER_BYTES);
	for (; number >= 0x80; number >>= 7)
		bytes->data[bytes->len++] = (char) (number | 0x80);
	bytes->data[bytes->len++] = (char) number;
}

DcPacker
dc_pack_begin(StringInfo bytes, DcPackedForm form)
{
	pack_number(bytes, DC_PACKED_VERSION);
	pack_number(bytes, (form.shingles ? FORM_SHINGLES : 0) | (form.text ? FORM_TEXT : 0) |
						   (form.weighted ? FORM_WEIGHTED : 0));
	if (form.text)
		pack_number(bytes, form.encoding);
	return (DcPacker){.bytes = bytes, .form = form};
}

void
dc_pack_counts(DcPacker *packer, uint64 null_count, uint64 count)
{
	Assert(!packer->form.shingles);
	pack_number(packer->bytes, null_count);
	pack_number(packer->bytes, count);
}

void
dc_pack_word(DcPacker *packer, uint64 word)
{
	word = pg_hton64(word);
	appendBinaryStringInfo(packer->bytes, (const char *) &word, sizeof(word));
}

void
dc_pack_target(DcPacker *packer, DcId target, double weight)
{
	Assert(!packer->form.shingles);
	if (packer->form.text)
	{
		const DcBytes previous = packer->previous.bytes;
		uint32 shared = 0;

		while (shared < Min(previous.length, target.bytes.length) &&
			   previous.data[shared] == target.bytes.data[shared])
			shared++;
		pack_number(packer->bytes, shared);
		pack_number(packer->bytes, target.bytes.length - shared);
		appendBinaryStringInfo(packer->bytes, target.bytes.data + shared,
							   (int) (target.bytes.length - shared));
	}
	else
		pack_number(packer->bytes,
					(uint64) target.integer - (uint64) packer->previous.integer);
	packer->previous = target;

	if (packer->form.weighted)
	{
		uint64 bits;

		memcpy(&bits, &weight, sizeof(bits));
		dc_pack_word(packer, bits);
	}
}

static dc_noreturn void
report_malformed(const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
					errmsg("malformed packed list"), errdetail_internal("%s", detail)));
}

static uint64
bytes_left(const DcUnpacker *unpacker)
{
	Assert(unpacker->next <= unpacker->end);
	return unpacker->end - unpacker->next;
}

static const char *
take_bytes(DcUnpacker *unpacker, uint64 count)
{
	const uint8 *start = unpacker->next;

	if (unlikely(count > bytes_left(unpacker)))
		report_malformed("It ends too soon.");
	unpacker->next += count;
	return (const char *) start;
}

static inline uint64
unpack_number(DcUnpacker *unpacker)
{
	uint64 number = 0;

	for (int shift = 0;; shift += 7)
	{
		uint8 byte = (uint8) *take_bytes(unpacker, 1);

		/* The tenth byte has room for only one bit, and must be the last. */
		if (unlikely(shift == 63 && byte > 1))
			report_malformed("A number is too large.");
		number |= (uint64) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return number;
	}
}

static uint64
unpack_word(DcUnpacker *unpacker)
{
	return dc_load_prefix(take_bytes(unpacker, sizeof(uint64)), sizeof(uint64));
}

static DcPackedForm
unpack_form(DcUnpacker *unpacker)
{
	uint64 version = unpack_number(unpacker);
	uint64 flags;
	uint64 encoding;

	if (version != DC_PACKED_VERSION)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("packed list has version " UINT64_FORMAT ", not %d",
							   version, DC_PACKED_VERSION)));
	flags = unpack_number(unpacker);
	encoding = (flags & FORM_TEXT) ? unpack_number(unpacker) : 0;
	if (flags > (FORM_SHINGLES | FORM_TEXT | FORM_WEIGHTED) || encoding > PG_UINT8_MAX)
		report_malformed("Its form is unknown.");
	return (DcPackedForm){(flags & FORM_SHINGLES) != 0, (flags & FORM_TEXT) != 0,
						  (flags & FORM_WEIGHTED) != 0, (int) encoding};
}

void
dc_unpack_open(DcUnpacker *unpacker, DcBytes bytes)
{
	unpacker->next = (const uint8 *) bytes.data;
	unpacker->end = unpacker->next + bytes.length;
	unpacker->target = (DcId){0};
	unpacker->weight = 0;
	unpacker->form = unpack_form(unpacker);
	unpacker->null_count = unpacker->form.shingles ? 0 : unpack_number(unpacker);
	unpacker->targets_left = unpacker->form.shingles ? 0 : unpack_number(unpacker);

	/* Every target takes at least one byte.  NULLs take none, so they need a cap. */
	if (unpacker->targets_left > bytes_left(unpacker) ||
		unpacker->null_count > PG_UINT32_MAX)
		report_malformed("A count is too large.");
}

/* The buffer still holds the previous target, so the shared prefix is in place. */
static void
unpack_text(DcUnpacker *unpacker)
{
	uint64 shared = unpack_number(unpacker);
	uint64 length = unpack_number(unpacker);
	const char *rest = take_bytes(unpacker, length);

	if (shared > unpacker->target.bytes.length)
		report_malformed("An id shares more than there is of the one before.");
	if (memchr(rest, '\0', length) != NULL)
		report_malformed("An id holds a zero byte.");
	dc_reserve(unpacker->text, unpacker->text_capacity, shared + length);
	memcpy(unpacker->text + shared, rest, length);
	unpacker->target.bytes = (DcBytes){unpacker->text, (uint32) (shared + length)};
}

bool
dc_unpack_target(DcUnpacker *unpacker)
{
	if (unpacker->targets_left == 0)
	{
		if (bytes_left(unpacker) > 0)
			report_malformed("It holds something other than its targets.");
		return false;
	}
	unpacker->targets_left--;

	if (unpacker->form.text)
		unpack_text(unpacker);
	else
		unpacker->target.integer =
			(int64) ((uint64) unpacker->target.integer + unpack_number(unpacker));
	if (unpacker->form.weighted)
	{
		uint64 bits = unpack_word(unpacker);

		memcpy(&unpacker->weight, &bits, sizeof(bits));
	}
	return true;
}

void
dc_unpack_shingles(DcUnpacker *unpacker, uint64 *shingles, uint32 count)
{
	if (!unpacker->form.shingles || bytes_left(unpacker) != count * sizeof(uint64))
		report_malformed("It does not hold the shingles that were asked for.");
	for (uint32 function = 0; function < count; function++)
	{
		shingles[function] = unpack_word(unpacker);
		if (dc_shingle_function(shingles[function]) != function)
			report_malformed("A shingle is out of place.");
	}
}
