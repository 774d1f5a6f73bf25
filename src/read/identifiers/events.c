/*
 * events.c
 *	  Reads rows that have an account and several identifiers.
 *
 * Each column goes into a sink of its own, as edges from the row's number to its value.
 * So a value is compared in its own type, and only the distinct ones are printed.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "read/edge_sink.h"
#include "read/identifiers/events.h"
#include "read/sql/scan.h"
#include "support/progress.h"

/* Events and their values are counted in 32 bits, beside the edge list's two marks. */
#define MAX_VALUES (PG_UINT32_MAX - 2)

typedef struct Column
{
	DcEdgeSink sink;
	bool is_array;
	int16 length; /* these three describe an array's elements */
	bool by_value;
	char alignment;
} Column;

typedef struct Reader
{
	DcEdgeSink accounts; /* with the weights and times */
	int first_kind;		 /* in a row, after the account, the weight and the time */
	int kind_count;
	Column *columns;
	uint32 events;
	uint64 values;
} Reader;

static void
open_column(Column *column, const DcKind *kind)
{
	*column = (Column){.sink = dc_sink_for_column(&kind->type, NULL),
					   .is_array = kind->is_array};
	get_typlenbyvalalign(kind->type.type, &column->length, &column->by_value,
						 &column->alignment);
}

static inline void
add_value(Reader *reader, Column *column, Datum value)
{
	const Datum ends[] = {Int64GetDatum(reader->events), value, 0};
	const bool nulls[lengthof(ends)] = {0};

	dc_sink_add_row(&column->sink, ends, nulls);
	reader->values++;
}

static void
add_array(Reader *reader, Column *column, Datum value)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	Datum *items;
	bool *nulls;
	int count;

	deconstruct_array(array, ARR_ELEMTYPE(array), column->length, column->by_value,
					  column->alignment, &items, &nulls, &count);
	for (int i = 0; i < count; i++)
	{
		if (!nulls[i])
			add_value(reader, column, items[i]);
		dc_poll(8);
	}
}

static void
read_event(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	Datum row[4] = {Int64GetDatum(reader->events)};
	bool row_nulls[4] = {0};

	if (nulls[0])
		return;
	for (int i = 0; i < reader->first_kind; i++)
	{
		row[1 + i] = values[i];
		row_nulls[1 + i] = nulls[i];
	}
	dc_sink_row(row, row_nulls, &reader->accounts);

	for (int i = 0; i < reader->kind_count; i++)
	{
		Column *column = &reader->columns[i];

		if (nulls[reader->first_kind + i])
			continue;
		if (column->is_array)
			add_array(reader, column, values[reader->first_kind + i]);
		else
			add_value(reader, column, values[reader->first_kind + i]);
	}
	if (unlikely(++reader->events > MAX_VALUES || reader->values > MAX_VALUES))
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
						errmsg("cannot read more than %u identifiers", MAX_VALUES),
						errhint("Select a shorter period, or fewer columns.")));
}

static char *
events_query(const DcEdgeSource *source)
{
	const DcIdentifiers *identifiers = source->identifiers;
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s", dc_relation_column(identifiers->events, 0));
	if (source->weighted)
		appendStringInfo(&query, ", %s", source->weight);
	if (source->time != NULL)
		appendStringInfo(&query, ", %s", source->time->expression);
	for (int i = 0; i < identifiers->kind_count; i++)
		appendStringInfo(&query, ", %s", identifiers->kinds[i].column);
	appendStringInfo(&query, " FROM %s", identifiers->events->from);
	return query.data;
}

/* Numbers a sink's targets in the bytewise order of their printed forms. */
static DcIds
number_as_text(DcEdgeSink *sink)
{
	const DcIdKind kind = sink->types[DC_TARGET].kind;
	DcIds ids = dc_sink_number_targets(sink);
	DcDictionary *printed;
	uint32 *numbers;
	uint32 *ranks;
	const uint32 count = ids.count;

	if (kind == DC_ID_TEXT || kind == DC_ID_UUID)
		return ids;
	printed = dc_dictionary_create();
	numbers = dc_new(uint32, count);
	for (uint32 i = 0; i < count; i++)
	{
		char digits[MAXINT8LEN + 1];

		dc_dictionary_add_later(printed, dc_ids_printed(&ids, i, digits), &numbers[i]);
		dc_poll(16);
	}
	dc_dictionary_flush(printed);
	dc_ids_free(&ids);
	ranks = dc_dictionary_finish(printed, &ids);
	for (uint32 i = 0; i < count; i++)
	{
		numbers[i] = ranks[numbers[i]];
		dc_poll_index(i);
	}
	dc_edge_list_renumber(sink->list, sink->list->spaces[DC_TARGET], numbers, 0);
	dc_free(ranks);
	dc_free(numbers);
	return ids;
}

/* Frees "added". */
static void
append_ids(DcIds *all, const char *prefix, DcIds added)
{
	const Size length = strlen(prefix);
	uint64 end = all->offsets[all->count];

	if (added.count > 0)
	{
		dc_check_node_count((uint64) all->count + added.count);
		all->offsets =
			dc_resize(all->offsets, (Size) all->count + added.count + 1, sizeof(uint64));
		all->text = dc_resize(all->text,
							  end + added.offsets[added.count] + added.count * length, 1);
	}
	for (uint32 i = 0; i < added.count; i++)
	{
		const DcBytes id = dc_ids_text(&added, i);

		memcpy(all->text + end, prefix, length);
		memcpy(all->text + end + length, id.data, id.length);
		end += length + id.length;
		all->offsets[++all->count] = end;
		dc_poll(id.length + 4);
	}
	dc_ids_free(&added);
}

static void
take_accounts(DcEventTable *table, DcEdgeList *list)
{
	table->accounts = dc_new(DcNode, table->count);
	table->weights = list->weighted ? dc_new(double, table->count) : NULL;
	table->times = list->timed ? dc_new(int64, table->count) : NULL;
	for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
		for (uint32 i = 0; i < chunk->count; i++)
		{
			const uint32 event = chunk->edges[i].ends[DC_SOURCE];

			table->accounts[event] = chunk->edges[i].ends[DC_TARGET];
			if (list->weighted)
				table->weights[event] = chunk->weights[i];
			if (list->timed)
				table->times[event] = chunk->times[i];
			dc_poll_index(i);
		}
	dc_edge_list_free_chunks(list);
}

/* Each event's list fills from its end, which leaves its offset at its start. */
static void
take_values(DcEventTable *table, const Reader *reader)
{
	table->offsets = dc_new_zero(uint32, (Size) table->count + 1);
	for (int kind = 0; kind < reader->kind_count; kind++)
		for (const DcEdgeChunk *chunk = reader->columns[kind].sink.list->chunks;
			 chunk != NULL; chunk = chunk->next)
			for (uint32 i = 0; i < chunk->count; i++)
			{
				table->offsets[chunk->edges[i].ends[DC_SOURCE]]++;
				dc_poll_index(i);
			}
	for (uint32 event = 0; event < table->count; event++)
	{
		table->offsets[event + 1] += table->offsets[event];
		dc_poll_index(event);
	}

	table->values = dc_new(DcNode, reader->values);
	for (int kind = reader->kind_count - 1; kind >= 0; kind--)
	{
		DcEdgeList *list = reader->columns[kind].sink.list;

		for (const DcEdgeChunk *chunk = list->chunks; chunk != NULL; chunk = chunk->next)
			for (uint32 i = 0; i < chunk->count; i++)
			{
				table->values[--table->offsets[chunk->edges[i].ends[DC_SOURCE]]] =
					table->kind_starts[kind] + chunk->edges[i].ends[DC_TARGET];
				dc_poll_index(i);
			}
		dc_edge_list_free_chunks(list);
	}
}

DcEventTable
dc_read_events(DcEdgeSource *source)
{
	const DcIdentifiers *identifiers = source->identifiers;
	Reader reader = {.accounts = dc_sink_for_column(&identifiers->account_type, source),
					 .first_kind = 1 + source->weighted + (source->time != NULL),
					 .kind_count = identifiers->kind_count,
					 .columns = dc_new(Column, identifiers->kind_count)};
	DcEventTable table = {.kind_count = identifiers->kind_count};

	for (int kind = 0; kind < reader.kind_count; kind++)
		open_column(&reader.columns[kind], &identifiers->kinds[kind]);
	dc_phase("reading edges", 0);
	dc_scan(events_query(source), read_event, &reader);

	/* In one mode with the values, the accounts must be text too. */
	dc_phase("numbering nodes", 0);
	table.count = reader.events;
	table.account_ids = source->two_mode ? dc_sink_number_targets(&reader.accounts)
										 : number_as_text(&reader.accounts);
	source->typed_ids[DC_SOURCE] = reader.accounts.typed_ids[DC_TARGET];
	take_accounts(&table, reader.accounts.list);

	table.value_ids = (DcIds){.offsets = dc_new_zero(uint64, 1), .text = dc_new(char, 0)};
	table.kind_starts = dc_new_zero(DcNode, reader.kind_count + 1);
	for (int kind = 0; kind < reader.kind_count; kind++)
	{
		append_ids(&table.value_ids, identifiers->kinds[kind].prefix,
				   number_as_text(&reader.columns[kind].sink));
		table.kind_starts[kind + 1] = table.value_ids.count;
	}
	take_values(&table, &reader);
	dc_free(reader.columns);
	return table;
}

void
dc_free_events(DcEventTable *table)
{
	dc_free(table->accounts);
	dc_free(table->weights);
	dc_free(table->times);
	dc_free(table->offsets);
	dc_free(table->values);
	table->accounts = table->offsets = table->values = NULL;
	table->weights = NULL;
	table->times = NULL;
}
