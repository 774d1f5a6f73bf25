/*
 * search_part.c
 *	  densecomm._search_part, by which a shard searches a part for its coordinator.
 */
#include "postgres.h"

#include "call/arguments.h"
#include "parts/parcel.h"
#include "parts/wire.h"
#include "read/shards/packed_values.h"

DC_FUNCTION(search_part)
{
	const DcNodeList parcel = dc_bytes_to_words(
		dc_bytea_bytes(dc_arg_datum(call, "parcel", "a part of a graph")));
	const DcNodeList finds =
		dc_search_parcel(dc_list_span(&parcel), dc_arg_bool(call, "must_fit"));

	call->result_is_null = finds.items == NULL;
	call->result = PointerGetDatum(dc_words_to_bytes(dc_list_span(&finds)));
}
