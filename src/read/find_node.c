/*
 * find_node.c
 *	  Finds the nodes of a loaded graph by their printed ids.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "read/find_node.h"
#include "support/progress.h"
#include "support/sort.h"

static Datum
parse_value(const DcIdType *type, const char *text)
{
	Oid input;
	Oid parameter;

	getTypeInputInfo(type->type, &input, &parameter);
	return OidInputFunctionCall(input, pstrdup(text), parameter, -1);
}

bool
dc_parse_integer_id(const char *id, int64 *value)
{
	char *rest;

	errno = 0;
	*value = strtoll(id, &rest, 10);
	return errno == 0 && rest != id && *rest == '\0';
}

static DcNode
find_integer(const DcIds *ids, const char *id)
{
	int64 value;

	return dc_parse_integer_id(id, &value) ? dc_ids_find_integer(ids, value) : DC_NO_NODE;
}

DcNode
dc_find_node(const DcEdgeSource *source, const DcGraph *graph, int end, const char *id)
{
	const int mode = source->two_mode ? end : DC_SOURCE;
	const DcIdType *type = &source->types[mode];
	DcNode node;

	if (type->kind == DC_ID_INTEGER)
		node = find_integer(&graph->ids[mode], id);
	else if (type->kind == DC_ID_OTHER)
		node = dc_typed_ids_find(source->typed_ids[mode], parse_value(type, id));
	else
	{
		if (type->kind == DC_ID_UUID)
			id = dc_print_value(type, parse_value(type, id));
		node = dc_ids_find_text(&graph->ids[mode], (DcBytes){id, (uint32) strlen(id)});
	}
	return node != DC_NO_NODE && mode == DC_TARGET ? graph->ids[DC_SOURCE].count + node
												   : node;
}

void
dc_report_unknown_seed(const DcEdgeSource *source, const char *seed)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		 errmsg("seed \"%s\" is not in the graph", seed),
		 source->has_sided_ids && strchr(seed, ':') == NULL
			 ? errhint(
				   "Put the name of its side and a colon in front, as in 'source:%s'.",
				   seed)
			 : 0));
}

DcSpan
dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph, List *seeds)
{
	DcNode *nodes = dc_new(DcNode, list_length(seeds));
	uint32 count = 0;
	ListCell *cell;

	foreach(cell, seeds)
	{
		nodes[count] = dc_find_node(source, graph, DC_SOURCE, lfirst(cell));
		if (nodes[count++] == DC_NO_NODE)
			dc_report_unknown_seed(source, lfirst(cell));
		dc_poll(32);
	}
	return (DcSpan){nodes, (uint32) dc_sort_distinct(nodes, count, nodes)};
}
