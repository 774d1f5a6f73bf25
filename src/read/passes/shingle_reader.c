/*
 * shingle_reader.c
 *	  Reads the sources' first-level shingles, and groups them.
 *
 * Shingles from shards are grouped in memory if they fit.  Otherwise pairs of a shingle
 * and a source go through PostgreSQL's external sort, as in section 3.3 of Gibson et al.,
 * and only sources that are in a group are ever held.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "executor/tuptable.h"
#include "utils/tuplesort.h"

#include "read/passes/shingle_reader.h"
#include "read/shards/by_source.h"
#include "read/shards/packed_values.h"
#include "support/attempt.h"
#include "support/progress.h"

/* The least work_mem that PostgreSQL accepts, and a size past which sorts gain little. */
#define MIN_SORT_KB 64
#define MAX_SORT_KB (1024 * 1024)

/* A generous figure for a row of shingles from a shard, less the shingles. */
#define ROW_BYTES 128

/* Ids in the order in which they were added. */
typedef struct Items
{
	DcIds ids;
	Size capacity;
	Size text_capacity;
} Items;

typedef struct Reader
{
	const DcEdgeSource *source;
	const DcShingleParams *params;
	DcGrouping grouping;
	Items items;
	DcLists groups;

	uint64 *table;
	Size table_capacity;

	Tuplesortstate *sort;
	TupleTableSlot *slot;
} Reader;

static void
add_item(Items *items, DcId id)
{
	DcIds *ids = &items->ids;
	const uint64 start = ids->offsets != NULL ? ids->offsets[ids->count] : 0;

	dc_check_node_count((uint64) ids->count + 1);
	if (id.bytes.data == NULL)
	{
		dc_reserve(ids->integers, items->capacity, (Size) ids->count + 1);
		ids->integers[ids->count++] = id.integer;
		return;
	}
	dc_reserve(ids->offsets, items->capacity, (Size) ids->count + 2);
	dc_reserve(ids->text, items->text_capacity, start + id.bytes.length);
	memcpy(ids->text + start, id.bytes.data, id.bytes.length);
	ids->offsets[ids->count] = start;
	ids->offsets[++ids->count] = start + id.bytes.length;
}

static void
add_to_table(void *argument, const DcId *source, DcUnpacker *unpacker)
{
	Reader *reader = argument;
	const DcMinHash *minhash = &reader->params->levels[0];
	const Size width = dc_minhash_blocks(minhash) * DC_LANES;
	const Size start = reader->items.ids.count * width;

	if (source == NULL)
		return;
	dc_reserve(reader->table, reader->table_capacity, start + width);
	dc_unpack_shingles(unpacker, reader->table + start, minhash->count);
	add_item(&reader->items, *source);
}

static void
group_in_memory(void *argument)
{
	Reader *reader = argument;

	dc_each_source(reader->source, &reader->grouping, add_to_table, reader);
	reader->groups =
		dc_group_table(reader->table, reader->items.ids.count, reader->params);
	dc_free(reader->table);
}

static void
add_to_sort(void *argument, const DcId *source, DcUnpacker *unpacker)
{
	Reader *reader = argument;
	const uint32 count = reader->params->levels[0].count;
	uint64 shingles[DC_MAX_SHINGLE_COUNT];
	TupleTableSlot *slot = reader->slot;
	Datum id;

	if (source == NULL)
		return;
	id = source->bytes.data == NULL
			 ? Int64GetDatum(source->integer)
			 : PointerGetDatum(cstring_to_text_with_len(source->bytes.data,
														(int) source->bytes.length));
	dc_unpack_shingles(unpacker, shingles, count);
	for (uint32 i = 0; i < count; i++)
	{
		ExecClearTuple(slot);
		slot->tts_values[0] = Int64GetDatum((int64) shingles[i]);
		slot->tts_values[1] = id;
		slot->tts_isnull[0] = slot->tts_isnull[1] = false;
		tuplesort_puttupleslot(reader->sort, ExecStoreVirtualTuple(slot));
	}
	dc_poll(count * 32);
}

/* Numbers the sources of one shingle, and makes them a group if they are enough. */
static void
close_run(Reader *reader, DcDictionary *numbers, uint64 shingle, Items *run,
		  DcNodeList *members)
{
	members->count = 0;
	for (uint32 i = 0;
		 run->ids.count >= dc_least_group(reader->params, 0) && i < run->ids.count; i++)
	{
		DcId id = dc_ids_get(&run->ids, i);
		uint64 room;
		uint32 item = dc_dictionary_add(
			numbers,
			id.bytes.data != NULL ? id.bytes : dc_key_of_integer(id.integer, &room));

		if (item == reader->items.ids.count)
			add_item(&reader->items, id);
		dc_list_push(members, item);
	}
	if (members->count > 0)
		dc_lists_add(&reader->groups, shingle, dc_list_span(members));
	run->ids.count = 0;
}

static void
read_sorted(Reader *reader, TupleTableSlot *slot, bool integers)
{
	DcDictionary *numbers = dc_dictionary_create();
	DcNodeList members = {0};
	Items run = {0};
	uint64 shingle = 0;

	for (uint64 read = 0; tuplesort_gettupleslot(reader->sort, true, false, slot, NULL);
		 read++)
	{
		slot_getallattrs(slot);
		if ((uint64) DatumGetInt64(slot->tts_values[0]) != shingle)
			close_run(reader, numbers, shingle, &run, &members);
		shingle = (uint64) DatumGetInt64(slot->tts_values[0]);
		add_item(&run, integers ? (DcId){.integer = DatumGetInt64(slot->tts_values[1])}
								: (DcId){.bytes = dc_bytea_bytes(slot->tts_values[1])});
		dc_advance(read);
		dc_poll(32);
	}
	close_run(reader, numbers, shingle, &run, &members);
	dc_ids_free(&run.ids);
	dc_list_free(&members);
	dc_dictionary_free(numbers);
}

static void
group_by_sorting(Reader *reader)
{
	const bool integers = reader->source->types[DC_SOURCE].kind == DC_ID_INTEGER;
	const Size kilobytes =
		Max(MIN_SORT_KB, Min(MAX_SORT_KB, dc_memory_available() / 3 / 1024));
	TupleDesc columns = CreateTemplateTupleDesc(2);
	AttrNumber key = 1;
	Oid less = Int8LessOperator;
	Oid collation = InvalidOid;
	bool nulls_first = false;

	TupleDescInitEntry(columns, 1, "shingle", INT8OID, -1, 0);
	TupleDescInitEntry(columns, 2, "source", integers ? INT8OID : BYTEAOID, -1, 0);
	dc_memory_charge(kilobytes * 1024);
	reader->sort = tuplesort_begin_heap(columns, 1, &key, &less, &collation, &nulls_first,
										(int) kilobytes, NULL, TUPLESORT_NONE);
	reader->slot = MakeSingleTupleTableSlot(columns, &TTSOpsVirtual);
	dc_each_source(reader->source, &reader->grouping, add_to_sort, reader);

	dc_phase("sorting shingles", 0);
	tuplesort_performsort(reader->sort);
	read_sorted(reader, MakeSingleTupleTableSlot(columns, &TTSOpsMinimalTuple), integers);
	tuplesort_end(reader->sort);
	dc_memory_refund(kilobytes * 1024);
}

DcLists
dc_read_shingle_groups(const DcEdgeSource *source, const DcShingleParams *params,
					   DcIds *items)
{
	const DcMinHash *first = &params->levels[0];
	const Reader fresh = {
		.source = source,
		.params = params,
		.grouping = {
			psprintf("densecomm.shingle_targets(%s, %u, %u, '" INT64_FORMAT
					 "'::pg_catalog.int8)",
					 dc_end_column(source, DC_TARGET), first->size, first->count,
					 params->seed),
			dc_is_edge_condition(source),
			psprintf("pg_catalog.count(*) OPERATOR(pg_catalog.>=) %u", first->size),
			first->count * sizeof(uint64) + ROW_BYTES}};
	Reader reader = fresh;

	dc_phase("reading shingles", 0);
	if (source->reader != DC_READER_SHARDS || !dc_attempt(group_in_memory, &reader))
	{
		reader = fresh;
		group_by_sorting(&reader);
	}
	*items = reader.items.ids;
	return reader.groups;
}
