/*
 * estimate.c
 *	  densecomm.estimate
 */
#include "postgres.h"

#include <math.h>

#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "utils/jsonb.h"
#include "utils/syscache.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "call/settings.h"
#include "estimate/graph_size.h"
#include "read/load.h"

#define DEFAULT_VECTORS 4

static DcFootprint
footprint_argument(const DcCall *call)
{
	const char **names;
	int count = 0;

	while (dc_footprints[count].function != NULL)
		count++;
	names = palloc0((count + 1) * sizeof(char *));
	for (int i = 0; i < count; i++)
		names[i] = dc_footprints[i].function;
	return dc_footprints[dc_arg_choice(call, "algorithm", names)];
}

/* The function's arguments after "edges". */
static List *
option_names(const char *function)
{
	FuncCandidateList found = FuncnameGetCandidates(
		list_make2(makeString("densecomm"), makeString(pstrdup(function))), -1, NIL,
		false, false, false, true);
	HeapTuple tuple =
		found != NULL ? SearchSysCache1(PROCOID, ObjectIdGetDatum(found->oid)) : NULL;
	List *options = NIL;
	Oid *types;
	char **names;
	char *modes;

	if (found == NULL)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("function %s is not installed", function),
						errhint("Run ALTER EXTENSION densecomm UPDATE.")));
	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %s", function);
	get_func_arg_info(tuple, &types, &names, &modes);
	for (int i = 1; names != NULL && i < found->nargs; i++)
		options = lappend(options, makeString(names[i]));
	ReleaseSysCache(tuple);
	return options;
}

static Jsonb *
options_argument(const DcCall *call, const char *function)
{
	const char *accepts = "a JSON object";
	Jsonb *options = DatumGetJsonbP(dc_arg_datum(call, "options", accepts));
	List *known = option_names(function);
	JsonbIterator *iterator = JsonbIteratorInit(&options->root);
	JsonbIteratorToken token;
	JsonbValue key;

	if (!JB_ROOT_IS_OBJECT(options))
		dc_arg_error("options", accepts, JsonbToCString(NULL, &options->root, 0));
	while ((token = JsonbIteratorNext(&iterator, &key, true)) != WJB_DONE)
	{
		char *name =
			token == WJB_KEY ? pnstrdup(key.val.string.val, key.val.string.len) : NULL;

		if (name != NULL && !list_member(known, makeString(name)))
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("%s has no option \"%s\"", function, name),
					 errhint("Options are the function's arguments after \"edges\".")));
	}
	return options;
}

/* The value as text, or NULL if it is not given. */
static const char *
option_text(Jsonb *options, const char *name)
{
	JsonbValue *value =
		getKeyJsonValueFromContainer(&options->root, name, (int) strlen(name), NULL);

	if (value == NULL || value->type == jbvNull)
		return NULL;
	if (value->type == jbvString)
		return pnstrdup(value->val.string.val, value->val.string.len);
	return JsonbToCString(NULL, &JsonbValueToJsonb(value)->root, 0);
}

static dc_noreturn void
refuse_option(const char *name, const char *accepts, const char *text)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("option \"%s\" must be %s", name, accepts),
					errdetail("It is %s.", text)));
}

static bool
option_flag(Jsonb *options, const char *name, bool fallback)
{
	const char *text = option_text(options, name);
	bool value = fallback;

	if (text != NULL && !parse_bool(text, &value))
		refuse_option(name, "true or false", text);
	return value;
}

static double
option_count(Jsonb *options, const char *name, int64 fallback)
{
	const char *text = option_text(options, name);
	int64 value = fallback;

	if (text != NULL && (!dc_parse_integer_id(text, &value) || value < 1))
		refuse_option(name, "a positive integer", text);
	return (double) value;
}

/* The options, besides "weighted" and "two_mode", that move the peak by much. */
static void
apply_options(DcFootprint *footprint, Jsonb *options)
{
	if (strcmp(footprint->function, "hits_communities") == 0)
		footprint->node_bytes +=
			sizeof(double) * option_count(options, "vectors", DEFAULT_VECTORS);
	if (!option_flag(options, "directed", true) &&
		!option_flag(options, "two_mode", false))
	{
		if (strcmp(footprint->function, "significant_communities") == 0)
			*footprint = (DcFootprint){footprint->function, DC_UNDIRECTED, 7, 42, 0};
		else if (strcmp(footprint->function, "rate_communities") == 0)
			footprint->views |= DC_UNDIRECTED;
	}
	if (option_flag(options, "strong", false))
		footprint->node_bytes += 8;
	if (!option_flag(options, "exact", true) || option_text(options, "depth") != NULL)
		*footprint = (DcFootprint){footprint->function, footprint->views, 0, 12, 0};
}

DC_FUNCTION(estimate)
{
	DcFootprint footprint = footprint_argument(call);
	Jsonb *options = options_argument(call, footprint.function);
	const bool two_mode = option_flag(options, "two_mode", false);
	const bool weighted = option_flag(options, "weighted", false);
	const double limit = 1024.0 * dc_memory_limit_kb;
	char *edges = TextDatumGetCString(dc_arg_datum(call, "edges", DC_RELATION_OR_QUERY));
	DcGraphSize size;
	double bytes;

	apply_options(&footprint, options);
	size = dc_take_census(dc_edge_source_open(edges, two_mode, weighted));
	bytes = dc_peak_bytes(&footprint, &size);

	/* The planner's guess for a large join can pass any integer. */
	dc_put_bigint(call, Min(rint(size.nodes), 0x1p62));
	dc_put_bigint(call, Min(rint(size.rows), 0x1p62));
	dc_put_bigint(call, Min(rint(bytes), 0x1p62));
	dc_put_bool(call, bytes <= limit);
	dc_put_bigint(call, limit);
	dc_end_row(call);
}
