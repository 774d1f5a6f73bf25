/*
 * id_type.c
 *	  Decides how the values of a column type are compared as node ids.
 *
 * Integers, text and UUIDs can be compared without calling the type's own functions, so
 * the loader handles them directly.  Every other type takes the slower path in
 * typed_ids.c.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "read/sql/id_type.h"
#include "support/progress.h"

static DcIdKind
kind_of(Oid type, Oid collation)
{
	switch (type)
	{
		case INT2OID:
		case INT4OID:
		case INT8OID:
			return DC_ID_INTEGER;
		case TEXTOID:
		case VARCHAROID:
		case BPCHAROID:
		case NAMEOID:
			/* Under a nondeterministic collation, different bytes can be equal. */
			return !OidIsValid(collation) || get_collation_isdeterministic(collation)
					   ? DC_ID_TEXT
					   : DC_ID_OTHER;
		case UUIDOID:
			return DC_ID_UUID;
		default:
			return DC_ID_OTHER;
	}
}

DcIdType
dc_id_type(Oid type, Oid collation)
{
	DcIdType id = {.type = getBaseType(type), .collation = collation};

	id.kind = kind_of(id.type, collation);
	if (id.kind == DC_ID_OTHER &&
		!OidIsValid(lookup_type_cache(id.type, TYPECACHE_HASH_PROC)->hash_proc))
		ereport(ERROR, (errcode(ERRCODE_DATATYPE_MISMATCH),
						errmsg("type %s cannot be a node id", format_type_be(type)),
						errdetail("It has no hash function."),
						errhint("Cast the column to text in a query.")));
	return id;
}

bool
dc_id_types_match(const DcIdType *a, const DcIdType *b)
{
	return a->kind == b->kind && (a->kind != DC_ID_OTHER ||
								  (a->type == b->type && a->collation == b->collation));
}

void
dc_print_uuids(DcIds *ids)
{
	char *text;

	/* All the ids have the same form, so the first one's length tells which it is. */
	if (ids->count == 0 || ids->offsets[1] != UUID_LEN)
		return;
	text = dc_alloc(ids->count, DC_PRINTED_UUID_LEN);
	for (Size i = 0; i < ids->count; i++)
	{
		char *printed = DatumGetCString(
			DirectFunctionCall1(uuid_out, PointerGetDatum(ids->text + i * UUID_LEN)));

		Assert(strlen(printed) == DC_PRINTED_UUID_LEN);
		memcpy(text + i * DC_PRINTED_UUID_LEN, printed, DC_PRINTED_UUID_LEN);
		ids->offsets[i + 1] = (i + 1) * DC_PRINTED_UUID_LEN;
		pfree(printed);
		dc_poll(DC_PRINTED_UUID_LEN);
	}
	dc_free(ids->text);
	ids->text = text;
}
