/*
 * identifiers.c
 *	  Makes a graph from rows that have an account and several identifiers.
 *
 * The idea
 *
 * The columns of one event depend on each other: a device has its IP, and an IP its city.
 * If each gave an edge, three strangers who each used one kiosk once would be a perfect
 * block of three by three.  So for the detectors that count coincidences, an event gives
 * one edge, to its most telling value.  The choice depends on the values and not on the
 * account.  If accounts are dealt to events by chance, they are thus dealt to edges by
 * chance too, however the columns depend on each other.
 *
 * A value's crowd is its number of accounts.  A value tells more the smaller its crowd
 * is, and the rarer such crowds are in its kind.  So a shared value's dullness is its
 * crowd, times the share of its kind's links that go to crowds as large.  We take the
 * least dull value.  But it gives way to one with far fewer events, whose crowd is about
 * as large and rare too.  That keeps a ring's three devices from hiding behind its one
 * card.
 *
 * The stages
 *
 * 1. Read the events, and number their accounts and values (events.c).
 * 2. Build the graph of all values but the blank ones, which gives the crowds.
 * 3. If those show placeholders (placeholders.c), or if one edge per event is wanted,
 *	  build it again from what is left.
 *
 * An example
 *
 * A login has a device with 12 accounts, an IP with 2, and a card with 1.  One link to a
 * device in a hundred goes to a crowd of 12 or more, and six links to an IP in ten go to
 * a crowd of 2 or more.  The device has a dullness of 0.12 and wins over the IP, which
 * has 1.2.  The card is not shared.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "graph/build/builder.h"
#include "graph/change_modes.h"
#include "read/identifiers/identifiers.h"
#include "read/identifiers/placeholders.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A crowd is rare if at most this share of its kind's links go to crowds as large. */
#define RARE_SHARE 0.2

/* Two counts are alike if neither is so many times the other. */
#define ALIKE 2.0

/* So many values ahead, what is known of one is fetched. */
#define LOOK_AHEAD 32

typedef struct Value
{
	float dullness;
	uint32 crowd;
	uint32 events;
} Value;

/* An event without a value to give still makes its account a node. */
static DcEdgeList *
list_edges(const DcEventTable *table, const uint64 *ignored, bool weighted, bool timed)
{
	DcEdgeList *list = dc_edge_list_create((bool[]){true, true}, true, weighted, timed);

	for (uint32 event = 0; event < table->count; event++)
	{
		const uint32 end = table->offsets[event + 1];
		uint32 place = table->offsets[event];

		dc_poll(end - place + 1);
		do
		{
			DcEdge *edge = dc_edge_list_add(list, weighted ? table->weights[event] : 0);

			dc_edge_set_integer(list, edge, DC_SOURCE, table->accounts[event]);
			if (place < end && !dc_bitset_has(ignored, table->values[place]))
				dc_edge_set_integer(list, edge, DC_TARGET, table->values[place]);
			if (timed)
				dc_edge_list_set_time(list, table->times[event]);
		} while (++place < end);
	}
	return list;
}

static DcEdgeList *
list_final_edges(const DcEventTable *table, const uint64 *ignored,
				 const DcEdgeSource *source)
{
	DcEdgeList *list = list_edges(table, ignored, source->weighted, source->time != NULL);

	list->weighing = source->weighing;
	return list;
}

/* The graph's targets still have the values' numbers for ids. */
static uint32 *
count_crowds(const DcGraph *graph, uint32 value_count)
{
	const DcIds *targets = &graph->ids[DC_TARGET];
	const DcNode first = graph->ids[DC_SOURCE].count;
	uint32 *crowds = dc_new_zero(uint32, value_count);

	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		crowds[graph->out.neighbors[edge] - first]++;
		dc_poll_index(edge);
	}
	for (uint32 i = targets->count; i-- > 0 && targets->integers[i] != i;)
	{
		crowds[targets->integers[i]] = crowds[i];
		crowds[i] = 0;
		dc_poll_index(i);
	}
	return crowds;
}

/* Sets the dullness of a kind's values.  The lower it is, the more a value tells. */
static void
rate_values(const uint32 *crowds, const uint64 *ignored, DcNode first, DcNode end,
			Value *values)
{
	uint32 largest = 0;
	uint32 *links; /* by crowd: those to a crowd at least so large */

	for (DcNode value = first; value < end; value++)
	{
		largest = Max(largest, crowds[value]);
		dc_poll_index(value);
	}
	links = dc_new_zero(uint32, (Size) largest + 1);
	for (DcNode value = first; value < end; value++)
	{
		if (!dc_bitset_has(ignored, value))
			links[crowds[value]] += crowds[value];
		dc_poll_index(value);
	}
	for (uint32 crowd = largest; crowd > 0; crowd--)
		links[crowd - 1] += links[crowd];
	for (DcNode value = first; value < end; value++)
	{
		const uint32 crowd = crowds[value];

		values[value].crowd = crowd;
		values[value].dullness = dc_bitset_has(ignored, value) ? INFINITY
								 : crowd < 2
									 ? FLT_MAX
									 : (float) ((double) crowd * links[crowd] / links[0]);
		dc_poll_index(value);
	}
	dc_free(links);
}

static bool
can_stand_in(Value value, Value other)
{
	return value.dullness <= RARE_SHARE * value.crowd &&
		   Max(value.crowd, other.crowd) < ALIKE * Min(value.crowd, other.crowd);
}

/*
 * Of values that are alike it takes the first by id.  So a ring's events agree on one
 * kind, instead of spreading thinly over all.
 */
static DcNode
most_telling(const Value *values, DcSpan candidates)
{
	DcNode least_dull = candidates.items[0];
	DcNode best = DC_NO_NODE;
	uint32 fewest;

	for (uint32 i = 1; i < candidates.count; i++)
	{
		const DcNode value = candidates.items[i];

		if (values[value].dullness < values[least_dull].dullness ||
			(values[value].dullness == values[least_dull].dullness && value < least_dull))
			least_dull = value;
	}
	fewest = values[least_dull].events;
	for (uint32 i = 0; i < candidates.count; i++)
		if (can_stand_in(values[candidates.items[i]], values[least_dull]))
			fewest = Min(fewest, values[candidates.items[i]].events);
	for (uint32 i = 0; i < candidates.count; i++)
	{
		const DcNode value = candidates.items[i];

		if ((value == least_dull || can_stand_in(values[value], values[least_dull])) &&
			values[value].events < ALIKE * fewest)
			best = Min(best, value);
	}
	return best;
}

static void
keep_most_telling(DcEventTable *table, const uint32 *crowds, const uint64 *ignored)
{
	const uint32 total = table->offsets[table->count];
	Value *values = dc_new_zero(Value, table->value_ids.count);
	uint32 start = 0;
	uint32 kept = 0;

	for (int kind = 0; kind < table->kind_count; kind++)
		rate_values(crowds, ignored, table->kind_starts[kind],
					table->kind_starts[kind + 1], values);
	for (uint32 place = 0; place < total; place++)
	{
		values[table->values[place]].events++;
		dc_poll_index(place);
	}
	for (uint32 event = 0; event < table->count; event++)
	{
		const uint32 end = table->offsets[event + 1];

		for (uint32 place = start; place < end && total - place > LOOK_AHEAD; place++)
			dc_prefetch(&values[table->values[place + LOOK_AHEAD]]);
		if (end > start)
			table->values[kept++] =
				most_telling(values, (DcSpan){table->values + start, end - start});
		table->offsets[event + 1] = kept;
		dc_poll(end - start + 1);
		start = end;
	}
	dc_free(values);
}

/* Replaces the numbers that the builder took for ids.  Some values are not in the graph.
 */
static void
give_ids(DcGraph *graph, const DcEventTable *table)
{
	const int64 *present = graph->ids[DC_TARGET].integers;
	const uint32 count = graph->ids[DC_TARGET].count;
	DcIds ids = table->value_ids;
	uint64 end = 0;

	for (uint32 i = 0; i < count; i++)
	{
		const DcBytes id = dc_ids_text(&ids, (uint32) present[i]);

		memmove(ids.text + end, id.data, id.length);
		ids.offsets[i] = end;
		end += id.length;
		dc_poll(id.length);
	}
	ids.count = count;
	ids.offsets[count] = end;
	ids.offsets = dc_resize(ids.offsets, (Size) count + 1, sizeof(uint64));
	ids.text = dc_resize(ids.text, end, 1);

	Assert(graph->ids[DC_SOURCE].count == table->account_ids.count);
	dc_ids_free(&graph->ids[DC_SOURCE]);
	dc_ids_free(&graph->ids[DC_TARGET]);
	graph->ids[DC_SOURCE] = table->account_ids;
	graph->ids[DC_TARGET] = ids;
}

DcGraph *
dc_load_identifiers(DcEdgeSource *source, int views)
{
	const bool one_per_event = source->identifiers->one_per_event;
	DcEventTable table = dc_read_events(source);
	uint64 *ignored = dc_find_blank_values(&table);
	DcGraph *graph =
		dc_build_graph(dc_team_alone(),
					   one_per_event ? list_edges(&table, ignored, false, false)
									 : list_final_edges(&table, ignored, source),
					   DC_OUT);
	uint32 *crowds = count_crowds(graph, table.value_ids.count);

	if (dc_find_placeholders(&table, crowds, ignored) || one_per_event)
	{
		DcEdgeList *list;

		dc_graph_free(graph);
		if (one_per_event)
			keep_most_telling(&table, crowds, ignored);
		list = list_final_edges(&table, ignored, source);
		dc_free_events(&table);
		graph = dc_build_graph(dc_team_alone(), list, DC_OUT);
	}
	dc_free_events(&table);
	dc_free(table.kind_starts);
	dc_free(crowds);
	dc_free(ignored);

	give_ids(graph, &table);
	graph->has_kinds = source->two_mode;
	if (!source->two_mode)
		dc_join_modes(graph);
	dc_phase("reversing edges", 0);
	dc_graph_require_only(graph, views);
	return graph;
}
