/*
 * packed.c
 *	  Lists of integers as the stored tables hold them.
 *
 * Most stored figures are small, and every run writes many of them anew.  An integer[]
 * would take four bytes for each, and 21 for itself.  A packed list is a bytea.  Its
 * first byte is the width, from 1 to 4 bytes, that the largest item needs.  The items
 * follow at that width, the most significant byte first, so a view reads any of them
 * without looking at the others.  Zeros at the end are left out.  For example,
 * {1, 258, 0} is \x02 0001 0102.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "port/pg_bitutils.h"
#include "utils/array.h"

#include "store/packed.h"

typedef struct Packed
{
	const uint8 *items;
	uint32 width;
	uint32 count;
} Packed;

Datum
dc_pack(DcSpan integers)
{
	uint32 all_bits = 1;
	int width;
	Size size;
	bytea *packed;
	uint8 *next;

	while (integers.count > 0 && integers.items[integers.count - 1] == 0)
		integers.count--;
	for (uint32 i = 0; i < integers.count; i++)
		all_bits |= integers.items[i];
	width = pg_leftmost_one_pos32(all_bits) / BITS_PER_BYTE + 1;
	size = VARHDRSZ + 1 + (Size) width * integers.count;
	packed = palloc(size);
	SET_VARSIZE(packed, size);
	next = (uint8 *) VARDATA(packed);
	*next++ = (uint8) width;
	for (uint32 i = 0; i < integers.count; i++)
		for (int byte = width - 1; byte >= 0; byte--)
			*next++ = (uint8) (integers.items[i] >> (byte * BITS_PER_BYTE));
	return PointerGetDatum(packed);
}

static Packed
open_packed(Datum value)
{
	const bytea *packed = DatumGetByteaPP(value);
	const uint8 *bytes = (const uint8 *) VARDATA_ANY(packed);
	const uint32 length = VARSIZE_ANY_EXHDR(packed);

	if (length == 0 || bytes[0] < 1 || bytes[0] > sizeof(uint32))
		ereport(ERROR, (errcode(ERRCODE_INVALID_BINARY_REPRESENTATION),
						errmsg("invalid list of packed integers")));
	return (Packed){bytes + 1, bytes[0], (length - 1) / bytes[0]};
}

static inline uint32
item_at(Packed packed, uint32 index)
{
	uint32 item = 0;

	for (uint32 byte = 0; byte < packed.width; byte++)
		item = item << BITS_PER_BYTE | packed.items[(Size) index * packed.width + byte];
	return item;
}

void
dc_unpack(Datum value, uint32 *integers, uint32 capacity)
{
	const Packed packed = open_packed(value);
	const uint32 count = Min(packed.count, capacity);

	for (uint32 i = 0; i < count; i++)
		integers[i] = item_at(packed, i);
	memset(integers + count, 0, (capacity - count) * sizeof(uint32));
}

/* As with an array, the first item is number 1. */
PG_FUNCTION_INFO_V1(densecomm_item);
Datum
densecomm_item(PG_FUNCTION_ARGS)
{
	const Packed packed = open_packed(PG_GETARG_DATUM(0));
	const uint32 index = PG_GETARG_UINT32(1) - 1;

	PG_RETURN_INT32(index < packed.count ? (int32) item_at(packed, index) : 0);
}

PG_FUNCTION_INFO_V1(densecomm_items);
Datum
densecomm_items(PG_FUNCTION_ARGS)
{
	const Packed packed = open_packed(PG_GETARG_DATUM(0));
	Datum *items = palloc(packed.count * sizeof(Datum));

	for (uint32 i = 0; i < packed.count; i++)
		items[i] = Int32GetDatum((int32) item_at(packed, i));
	PG_RETURN_ARRAYTYPE_P(construct_array(items, (int) packed.count, INT4OID,
										  sizeof(int32), true, TYPALIGN_INT));
}
