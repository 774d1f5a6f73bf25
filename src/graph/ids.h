/*
 * ids.h
 *	  The ids that node numbers stand for.
 */
#ifndef DC_IDS_H
#define DC_IDS_H

#include "graph/node.h"
#include "support/hash.h"

/* An id's printed form, or the bytes that identify it.  There is no terminating zero. */
typedef struct DcBytes
{
	const char *data;
	uint32 length;
} DcBytes;

static inline DcBytes
dc_bytes_of(const char *string)
{
	return (DcBytes){string, (uint32) strlen(string)};
}

/* One id: an integer if bytes.data is NULL, and otherwise its printed form. */
typedef struct DcId
{
	int64 integer;
	DcBytes bytes;
} DcId;

/*
 * The ids of nodes, by node number.  Either "integers" is set, or "offsets" and "text".
 */
typedef struct DcIds
{
	uint32 count;
	int64 *integers;
	uint64 *offsets; /* count + 1 positions in text */
	char *text;
} DcIds;

static inline DcBytes
dc_ids_text(const DcIds *ids, uint32 index)
{
	return (DcBytes){ids->text + ids->offsets[index],
					 (uint32) (ids->offsets[index + 1] - ids->offsets[index])};
}

static inline DcId
dc_ids_get(const DcIds *ids, uint32 index)
{
	return ids->integers != NULL ? (DcId){.integer = ids->integers[index]}
								 : (DcId){.bytes = dc_ids_text(ids, index)};
}

/* The hash depends on the id alone, so that all machines and passes agree on it. */
static inline uint64
dc_id_hash(DcId id)
{
	return id.bytes.data != NULL ? dc_hash_bytes(id.bytes.data, id.bytes.length)
								 : dc_hash_uint64((uint64) id.integer + DC_GOLDEN_RATIO);
}

static inline int
dc_compare_bytes(DcBytes a, DcBytes b)
{
	int order = memcmp(a.data, b.data, Min(a.length, b.length));

	return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

/* The two must be of one kind. */
static inline int
dc_compare_ids(DcId a, DcId b)
{
	if (a.bytes.data != NULL && b.bytes.data != NULL)
		return dc_compare_bytes(a.bytes, b.bytes);
	return (a.integer > b.integer) - (a.integer < b.integer);
}

/*
 * These binary searches return DC_NO_NODE for an unknown id.  Text ids must be in
 * bytewise order.
 */
extern DcNode dc_ids_find(const DcIds *ids, DcId id);
extern DcNode dc_ids_find_integer(const DcIds *ids, int64 value);
extern DcNode dc_ids_find_text(const DcIds *ids, DcBytes text);

/* An id as results print it.  "digits" has room for MAXINT8LEN + 1 bytes. */
extern DcBytes dc_ids_printed(const DcIds *ids, uint32 index, char *digits);

/* Returns false unless the text is just what the integer prints as. */
extern bool dc_printed_integer(DcBytes text, int64 *integer);

/* The same for the 7 in "user:7". */
extern bool dc_sided_id_integer(DcBytes id, int64 *integer);

extern void dc_ids_free(DcIds *ids);

#endif
