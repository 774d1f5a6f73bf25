/*
 * id_type.h
 *	  How a column's values serve as node ids.
 */
#ifndef DC_ID_TYPE_H
#define DC_ID_TYPE_H

#include "catalog/pg_type.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/uuid.h"

#include "graph/build/edge_list.h"

#define DC_PRINTED_UUID_LEN 36

typedef enum DcIdKind
{
	DC_ID_INTEGER,
	DC_ID_TEXT, /* two ids are equal if their bytes are equal */
	DC_ID_UUID,
	DC_ID_OTHER /* compared with the type's own equality operator */
} DcIdKind;

typedef struct DcIdType
{
	DcIdKind kind;
	Oid type; /* for a domain, its base type */
	Oid collation;
} DcIdType;

/* Raises an error for a type that cannot be hashed. */
extern DcIdType dc_id_type(Oid type, Oid collation);

/* Can ids of the two types name the same node? */
extern bool dc_id_types_match(const DcIdType *a, const DcIdType *b);

/*
 * Replaces 16-byte UUIDs by their printed form, which sorts in the same order.  Does
 * nothing if the ids are already printed.
 */
extern void dc_print_uuids(DcIds *ids);

static inline int64
dc_id_integer(const DcIdType *type, Datum value)
{
	Assert(type->kind == DC_ID_INTEGER);
	if (type->type == INT8OID)
		return DatumGetInt64(value);
	return type->type == INT4OID ? DatumGetInt32(value) : DatumGetInt16(value);
}

/*
 * Returns the bytes of a text or UUID id.  A compressed or external value is expanded
 * with palloc.  The padding of a char(n) is left out, because its equality ignores it.
 */
static inline DcBytes
dc_id_bytes(const DcIdType *type, Datum value)
{
	text *string = (text *) DatumGetPointer(value);
	int length;

	Assert(type->kind == DC_ID_TEXT || type->kind == DC_ID_UUID);
	if (type->kind == DC_ID_UUID)
		return (DcBytes){DatumGetPointer(value), UUID_LEN};
	if (type->type == NAMEOID)
		return (DcBytes){DatumGetPointer(value), (uint32) strlen(DatumGetPointer(value))};

	if (unlikely(VARATT_IS_COMPRESSED(string) || VARATT_IS_EXTERNAL(string)))
		string = DatumGetTextPP(value);
	length = (int) VARSIZE_ANY_EXHDR(string);
	if (type->type == BPCHAROID)
		length = bpchartruelen(VARDATA_ANY(string), length);
	return (DcBytes){VARDATA_ANY(string), length};
}

static inline DcBytes
dc_text_bytes(Datum value)
{
	return dc_id_bytes(&(DcIdType){.kind = DC_ID_TEXT, .type = TEXTOID}, value);
}

/* Converts a value of any kind but DC_ID_OTHER.  A UUID is given in its printed form. */
static inline DcId
dc_id_of(const DcIdType *type, Datum value)
{
	if (type->kind == DC_ID_INTEGER)
		return (DcId){.integer = dc_id_integer(type, value)};
	if (type->kind == DC_ID_UUID)
		return (DcId){.bytes = {DatumGetCString(DirectFunctionCall1(uuid_out, value)),
								DC_PRINTED_UUID_LEN}};
	return (DcId){.bytes = dc_id_bytes(type, value)};
}

/*
 * Sets one end of an edge to a value of any kind but DC_ID_OTHER.  A UUID keeps its 16
 * bytes until dc_print_uuids is called.
 */
static inline void
dc_edge_set_datum(DcEdgeList *list, DcEdge *edge, int end, const DcIdType *type,
				  Datum value)
{
	if (type->kind == DC_ID_INTEGER)
		dc_edge_set_integer(list, edge, end, dc_id_integer(type, value));
	else
		dc_edge_set_bytes(list, edge, end, dc_id_bytes(type, value));
}

#endif
