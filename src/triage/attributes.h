/*
 * attributes.h
 *	  What nodes have in one column of the node data, or in one part of their URLs.
 */
#ifndef DC_ATTRIBUTES_H
#define DC_ATTRIBUTES_H

#include "graph/build/dictionary.h"
#include "graph/graph.h"

/* A longer value is prose or data, which no reader would take in as a trait. */
#define DC_MAX_VALUE_BYTES 255

typedef struct DcAttribute
{
	const char *name;
	bool is_ordered; /* numbers and times, which count by range too */
	const uint64
		*described; /* the nodes that could have a value: they have a row or a URL */

	/* While values are added. */
	DcDictionary *numbers;
	double *positions; /* by number, if it is ordered */
	Size position_capacity;
	uint64 *pairs; /* of a node and a number */
	Size pair_count;
	Size pair_capacity;

	/* Once it is finished.  Values are numbered in their order, or else bytewise. */
	DcAdjacency values; /* by node */
	DcIds texts;
	uint32 *text_indexes; /* by value */
} DcAttribute;

extern DcAttribute dc_attribute(const char *name, const uint64 *described);

/* Returns a number for dc_attribute_give, or DC_NO_NODE if the text is no value. */
extern uint32 dc_attribute_number(DcAttribute *attribute, DcBytes text, double position);

/* A node may get several values, and one several times. */
extern void dc_attribute_give(DcAttribute *attribute, DcNode node, uint32 number);
extern void dc_attribute_finish(DcAttribute *attribute, uint32 node_count);
extern void dc_attribute_free(DcAttribute *attribute);

static inline DcBytes
dc_value_text(const DcAttribute *attribute, uint32 value)
{
	return dc_ids_text(&attribute->texts, attribute->text_indexes[value]);
}

/* Returns DC_NO_NODE if the node has none. */
static inline uint32
dc_first_value(const DcAttribute *attribute, DcNode node)
{
	const DcSpan values = dc_neighbors(&attribute->values, node);

	return values.count > 0 ? values.items[0] : DC_NO_NODE;
}

#endif
