/*
 * attributes.c
 *	  Collects the nodes' values, and numbers them so that no order of the rows shows.
 */
#include "postgres.h"

#include "support/progress.h"
#include "support/sort.h"
#include "triage/attributes.h"

DcAttribute
dc_attribute(const char *name, const uint64 *described)
{
	return (DcAttribute){
		.name = name, .described = described, .numbers = dc_dictionary_create()};
}

uint32
dc_attribute_number(DcAttribute *attribute, DcBytes text, double position)
{
	uint32 number;

	if (text.length == 0 || text.length > DC_MAX_VALUE_BYTES)
		return DC_NO_NODE;
	number = dc_dictionary_add(attribute->numbers, text);
	if (attribute->is_ordered)
	{
		dc_reserve(attribute->positions, attribute->position_capacity, (Size) number + 1);
		attribute->positions[number] = position;
	}
	return number;
}

void
dc_attribute_give(DcAttribute *attribute, DcNode node, uint32 number)
{
	if (number == DC_NO_NODE)
		return;
	dc_reserve(attribute->pairs, attribute->pair_capacity, attribute->pair_count + 1);
	attribute->pairs[attribute->pair_count++] = (uint64) node << 32 | number;
}

/* Returns each number's value. */
static uint32 *
order_values(DcAttribute *attribute)
{
	const uint32 count = dc_dictionary_count(attribute->numbers);
	uint32 *values = dc_dictionary_finish(attribute->numbers, &attribute->texts);
	DcKeyed *order = dc_new(DcKeyed, count);

	for (uint32 number = 0; number < count; number++)
		order[values[number]] = (DcKeyed){
			attribute->is_ordered ? dc_double_key(attribute->positions[number]) : 0,
			number};
	if (attribute->is_ordered)
		dc_sort_keyed(order, count);
	attribute->text_indexes = dc_new(uint32, count);
	for (uint32 value = 0; value < count; value++)
	{
		attribute->text_indexes[value] = values[order[value].value];
		values[order[value].value] = value;
		dc_poll_index(value);
	}
	dc_free(order);
	dc_free(attribute->positions);
	return values;
}

void
dc_attribute_finish(DcAttribute *attribute, uint32 node_count)
{
	uint32 *values = order_values(attribute);
	uint64 *pairs = attribute->pairs;
	DcAdjacency *lists = &attribute->values;
	uint64 kept = 0;
	Size next = 0;

	for (Size i = 0; i < attribute->pair_count; i++)
	{
		pairs[i] = pairs[i] >> 32 << 32 | values[(uint32) pairs[i]];
		dc_poll_index(i);
	}
	dc_free(values);
	if (attribute->pair_count > 0)
		dc_sort_uint64(pairs, attribute->pair_count);

	lists->offsets = dc_new_zero(uint64, (Size) node_count + 1);
	lists->neighbors = dc_new(uint32, attribute->pair_count);
	for (DcNode node = 0; node < node_count; node++)
	{
		for (; next < attribute->pair_count && pairs[next] >> 32 == node; next++)
			if (next == 0 || pairs[next] != pairs[next - 1])
				lists->neighbors[kept++] = (uint32) pairs[next];
		lists->offsets[node + 1] = kept;
		dc_poll_index(node);
	}
	Assert(next == attribute->pair_count);
	dc_free(pairs);
}

void
dc_attribute_free(DcAttribute *attribute)
{
	dc_adjacency_free(&attribute->values);
	dc_ids_free(&attribute->texts);
	dc_free(attribute->text_indexes);
}
