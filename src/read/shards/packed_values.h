/*
 * packed_values.h
 *	  Packed lists as SQL values: what the aggregates and their readers share.
 */
#ifndef DC_PACKED_VALUES_H
#define DC_PACKED_VALUES_H

#include "read/shards/packed.h"
#include "read/sql/id_type.h"

/*
 * Returns the id type of a polymorphic argument, and caches it in fn_extra.  Raises an
 * error for DC_ID_OTHER, which cannot be packed.
 */
extern const DcIdType *dc_argument_id_type(FunctionCallInfo fcinfo, int position);

/* Returns the context for an aggregate's state.  Raises an error outside one. */
extern MemoryContext dc_aggregate_context(FunctionCallInfo fcinfo);

/* Returns the form in which this database packs targets of the given type. */
extern DcPackedForm dc_packed_form(const DcIdType *type, bool weighted);

/* Raises feature_not_supported for text from a database with another encoding. */
extern void dc_check_packed_encoding(const DcUnpacker *unpacker);

/*
 * Like dc_unpack_target, but also polls for interrupts, and checks that a text target is
 * valid in the database's encoding.
 */
extern bool dc_unpack_checked_target(DcUnpacker *unpacker);

static inline DcBytes
dc_bytea_bytes(Datum value)
{
	const bytea *bytes = DatumGetByteaPP(value);

	return (DcBytes){VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes)};
}

#endif
