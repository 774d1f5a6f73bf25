/*
 * find_node.c
 *	  Finds the nodes of a loaded graph by their printed ids.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "call/arguments.h"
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
dc_report_unknown_seeds(const DcEdgeSource *source, List *seeds, const bool *known)
{
	const int count = list_length(seeds);
	const char *first = NULL;
	int unknown = 0;

	for (int i = 0; i < count; i++)
		if (!known[i] && unknown++ == 0)
			first = list_nth(seeds, i);
	if (first == NULL)
		return;
	ereport(
		unknown == count ? ERROR : NOTICE,
		(unknown == count ? errcode(ERRCODE_INVALID_PARAMETER_VALUE) : 0,
		 count == 1 ? errmsg("seed \"%s\" is not in the graph", first)
		 : unknown == count
			 ? errmsg("none of the %d seeds is in the graph", count)
			 : errmsg_plural("left out %d of %d seeds, which is not in the graph",
							 "left out %d of %d seeds, which are not in the graph",
							 unknown, unknown, count),
		 count > 1 ? errdetail("The first such seed is \"%s\".", first) : 0,
		 source->has_sided_ids && strchr(first, ':') == NULL
			 ? errhint(
				   "Put the name of its side and a colon in front, as in 'source:%s'.",
				   first)
			 : 0,
		 errhidecontext(unknown < count)));
}

DcSpan
dc_find_seeds(const DcEdgeSource *source, const DcGraph *graph, List *seeds)
{
	DcNode *nodes = dc_new(DcNode, list_length(seeds));
	bool *known = dc_new(bool, list_length(seeds));
	uint32 count = 0;

	for (int i = 0; i < list_length(seeds); i++)
	{
		nodes[count] = dc_find_node(source, graph, DC_SOURCE, list_nth(seeds, i));
		known[i] = nodes[count] != DC_NO_NODE;
		count += known[i];
		dc_poll(32);
	}
	dc_report_unknown_seeds(source, seeds, known);
	dc_free(known);
	return (DcSpan){nodes, (uint32) dc_sort_distinct(nodes, count, nodes)};
}

/*
 * The default cannot be NULL or empty, since a query that finds no seeds gives those.  It
 * is '[0:0]={all}', which no query makes by accident, because arrays count from 1.
 */
bool
dc_means_no_seeds(Datum array)
{
	const ArrayType *seeds = DatumGetArrayTypeP(array);

	return ARR_ELEMTYPE(seeds) == TEXTOID && ARR_NDIM(seeds) == 1 &&
		   ARR_LBOUND(seeds)[0] == 0 && ARR_DIMS(seeds)[0] == 1 &&
		   strcmp(OidOutputFunctionCall(F_ARRAY_OUT, array), "[0:0]={all}") == 0;
}

List *
dc_optional_seeds(const DcCall *call)
{
	const Datum seeds =
		dc_arg_datum(call, "seeds", "an array of one or more values, or be left out");

	return dc_means_no_seeds(seeds) ? NIL : dc_arg_printed_array(call, "seeds");
}
