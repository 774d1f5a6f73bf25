/*
 * packed_values.c
 *	  Packed lists as SQL values.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "read/shards/packed_values.h"
#include "support/progress.h"

const DcIdType *
dc_argument_id_type(FunctionCallInfo fcinfo, int position)
{
	if (unlikely(fcinfo->flinfo->fn_extra == NULL))
	{
		DcIdType type =
			dc_id_type(get_fn_expr_argtype(fcinfo->flinfo, position), PG_GET_COLLATION());
		DcIdType *kept;

		if (type.kind == DC_ID_OTHER)
			ereport(
				ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot pack ids of type %s", format_type_be(type.type)),
				 errdetail(
					 "Ids must be integers, UUIDs, or text with a deterministic collation.")));
		kept = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(DcIdType));
		*kept = type;
		fcinfo->flinfo->fn_extra = kept;
	}
	return fcinfo->flinfo->fn_extra;
}

MemoryContext
dc_aggregate_context(FunctionCallInfo fcinfo)
{
	MemoryContext context;

	if (!AggCheckCallContext(fcinfo, &context))
		elog(ERROR, "aggregate function called in non-aggregate context");
	return context;
}

DcPackedForm
dc_packed_form(const DcIdType *type, bool weighted)
{
	Assert(type->kind != DC_ID_OTHER);
	return (DcPackedForm){.text = type->kind != DC_ID_INTEGER,
						  .weighted = weighted,
						  .encoding = GetDatabaseEncoding()};
}

void
dc_check_packed_encoding(const DcUnpacker *unpacker)
{
	if (unpacker->form.text && unpacker->form.encoding != GetDatabaseEncoding())
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
						errmsg("packed list is not in the database's encoding, %s",
							   GetDatabaseEncodingName())));
}

bool
dc_unpack_checked_target(DcUnpacker *unpacker)
{
	if (!dc_unpack_target(unpacker))
		return false;
	if (unpacker->form.text)
		pg_verifymbstr(unpacker->target.bytes.data, (int) unpacker->target.bytes.length,
					   false);
	dc_poll(unpacker->target.bytes.length / 8 + 2);
	return true;
}
