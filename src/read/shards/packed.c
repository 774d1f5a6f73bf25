/*
 * packed.c
 *	  Packs and unpacks what shards send.
 */
#include "postgres.h"

#include "detect/shingle/minhash.h"
#include "read/shards/packed.h"

#define FORM_SHINGLES 0x1
#define FORM_TEXT 0x2
#define FORM_WEIGHTED 0x4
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
malformed(const char *detail)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
					errmsg("malformed packed list"), errdetail_internal("%s", detail)));
}

static uint64
bytes_left(const DcUnpacker *unpacker)
{
	return unpacker->end - unpacker->next;
}

static const char *
take(DcUnpacker *unpacker, uint64 count)
{
	const uint8 *start = unpacker->next;

	if (unlikely(count > bytes_left(unpacker)))
		malformed("It ends too soon.");
	unpacker->next += count;
	return (const char *) start;
}

static inline uint64
unpack_number(DcUnpacker *unpacker)
{
	uint64 number = 0;

	for (int shift = 0;; shift += 7)
	{
		uint8 byte = (uint8) *take(unpacker, 1);

		if (unlikely(shift == 63 && byte > 1))
			malformed("A number is too large.");
		number |= (uint64) (byte & 0x7F) << shift;
		if (byte < 0x80)
			return number;
	}
}

static uint64
unpack_word(DcUnpacker *unpacker)
{
	return dc_load_prefix(take(unpacker, sizeof(uint64)), sizeof(uint64));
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
		malformed("Its form is unknown.");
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
	unpacker->left = unpacker->form.shingles ? 0 : unpack_number(unpacker);
	if (unpacker->left > bytes_left(unpacker) || unpacker->null_count > PG_UINT32_MAX)
		malformed("A count is too large.");
}

static void
unpack_text(DcUnpacker *unpacker)
{
	uint64 shared = unpack_number(unpacker);
	uint64 length = unpack_number(unpacker);
	const char *rest = take(unpacker, length);

	if (shared > unpacker->target.bytes.length)
		malformed("An id shares more than there is of the one before.");
	if (memchr(rest, '\0', length) != NULL)
		malformed("An id holds a zero byte.");
	dc_reserve(unpacker->text, unpacker->text_capacity, shared + length);
	memcpy(unpacker->text + shared, rest, length);
	unpacker->target.bytes = (DcBytes){unpacker->text, (uint32) (shared + length)};
}

bool
dc_unpack_target(DcUnpacker *unpacker)
{
	if (unpacker->left == 0)
	{
		if (bytes_left(unpacker) > 0)
			malformed("It holds something other than its targets.");
		return false;
	}
	unpacker->left--;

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
		malformed("It does not hold the shingles that were asked for.");
	for (uint32 function = 0; function < count; function++)
	{
		shingles[function] = unpack_word(unpacker);
		if (dc_shingle_function(shingles[function]) != function)
			malformed("A shingle is out of place.");
	}
}
