/*
 * ids.c
 *	  Looking ids up.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "graph/ids.h"

void
dc_check_node_count(uint64 count)
{
	if (count > DC_MAX_NODES)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("graph has more than %d nodes", DC_MAX_NODES)));
}

/* Searches for "text", or for "integer" if that is NULL. */
static DcNode
search_ids(const DcIds *ids, int64 integer, const DcBytes *text)
{
	uint32 low = 0;
	uint32 high = ids->count;

	Assert(ids->count == 0 ||
		   (text != NULL ? ids->offsets != NULL : ids->integers != NULL));
	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;
		int order = text != NULL ? dc_compare_bytes(dc_ids_text(ids, middle), *text)
								 : (ids->integers[middle] > integer) -
									   (ids->integers[middle] < integer);

		if (order == 0)
			return middle;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return DC_NO_NODE;
}

DcNode
dc_ids_find(const DcIds *ids, DcId id)
{
	return search_ids(ids, id.integer, id.bytes.data != NULL ? &id.bytes : NULL);
}

DcNode
dc_ids_find_integer(const DcIds *ids, int64 value)
{
	return search_ids(ids, value, NULL);
}

DcNode
dc_ids_find_text(const DcIds *ids, DcBytes text)
{
	return search_ids(ids, 0, &text);
}

bool
dc_printed_integer(DcBytes text, int64 *integer)
{
	char given[MAXINT8LEN + 1];
	char printed[MAXINT8LEN + 1];

	if (text.length == 0 || text.length > MAXINT8LEN)
		return false;
	memcpy(given, text.data, text.length);
	given[text.length] = '\0';

	/* Printing it again rules out overflow, and keeps "007" from being taken for "7". */
	*integer = strtoll(given, NULL, 10);
	pg_lltoa(*integer, printed);
	return strcmp(given, printed) == 0;
}

bool
dc_sided_id_integer(DcBytes id, int64 *integer)
{
	const char *colon = memchr(id.data, ':', id.length);

	return colon != NULL &&
		   dc_printed_integer(
			   (DcBytes){colon + 1, (uint32) (id.data + id.length - colon - 1)}, integer);
}

DcBytes
dc_ids_printed(const DcIds *ids, uint32 index, char *digits)
{
	return ids->integers != NULL
			   ? (DcBytes){digits, pg_lltoa(ids->integers[index], digits)}
			   : dc_ids_text(ids, index);
}

void
dc_ids_free(DcIds *ids)
{
	dc_free(ids->integers);
	dc_free(ids->offsets);
	dc_free(ids->text);
	*ids = (DcIds){0};
}
