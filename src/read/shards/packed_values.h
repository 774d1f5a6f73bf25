/*
 * packed_values.h
 *	  Packed lists as SQL values: what the aggregates and their readers share.
 */
#ifndef DC_PACKED_VALUES_H
#define DC_PACKED_VALUES_H

#include "read/shards/packed.h"
#include "read/sql/id_type.h"

/* The type of a polymorphic argument, which must not be DC_ID_OTHER.  Uses fn_extra. */
extern const DcIdType *dc_argument_id_type(FunctionCallInfo fcinfo, int position);
extern MemoryContext dc_aggregate_context(FunctionCallInfo fcinfo);

/* How this database packs targets of that type. */
extern DcPackedForm dc_packed_form(const DcIdType *type, bool weighted);

/* Raises feature_not_supported for text from a database with another encoding. */
extern void dc_check_packed_encoding(const DcUnpacker *unpacker);

/* dc_unpack_target, which also polls, and checks that text is valid in that encoding. */
extern bool dc_unpack_checked_target(DcUnpacker *unpacker);

static inline DcBytes
dc_bytea_bytes(Datum value)
{
	const bytea *bytes = DatumGetByteaPP(value);

	return (DcBytes){VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)};
}

#endif
