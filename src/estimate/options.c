/*
 * options.c
 *	  Reads the JSON object that stands for a function's arguments in a call of estimate.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "funcapi.h"
#include "utils/jsonb.h"
#include "utils/syscache.h"

#include "call/arguments.h"
#include "estimate/options.h"
#include "read/find_node.h"

struct DcOptions
{
	Oid function;
	Jsonb *object;
	List *known;
};

/* The function's arguments after "edges". */
static List *
option_names(const char *function, Oid *oid)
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
	*oid = found->oid;
	get_func_arg_info(tuple, &types, &names, &modes);
	for (int i = 1; names != NULL && i < found->nargs; i++)
		options = lappend(options, makeString(names[i]));
	ReleaseSysCache(tuple);
	return options;
}

const DcOptions *
dc_options_for(const DcCall *call, const char *function)
{
	const char *accepts = "a JSON object";
	Jsonb *options = DatumGetJsonbP(dc_arg_datum(call, "options", accepts));
	Oid oid;
	List *known = option_names(function, &oid);
	JsonbIterator *iterator = JsonbIteratorInit(&options->root);
	JsonbIteratorToken token;
	JsonbValue key;
	DcOptions *checked = palloc(sizeof(DcOptions));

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
	*checked = (DcOptions){oid, options, known};
	return checked;
}

Oid
dc_options_function(const DcOptions *options)
{
	return options->function;
}

/* The value as text, or NULL if it is not given. */
static const char *
option_text(const DcOptions *options, const char *name)
{
	JsonbValue *value = getKeyJsonValueFromContainer(&options->object->root, name,
													 (int) strlen(name), NULL);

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

bool
dc_option_given(const DcOptions *options, const char *name)
{
	return option_text(options, name) != NULL;
}

bool
dc_option_is_left_open(const DcOptions *options, const char *name)
{
	return list_member(options->known, makeString(pstrdup(name))) &&
		   !dc_option_given(options, name);
}

bool
dc_option_flag(const DcOptions *options, const char *name, bool fallback)
{
	const char *text = option_text(options, name);
	bool value = fallback;

	if (text != NULL && !parse_bool(text, &value))
		refuse_option(name, "true or false", text);
	return value;
}

double
dc_option_count(const DcOptions *options, const char *name, int64 fallback)
{
	const char *text = option_text(options, name);
	int64 value = fallback;

	if (text != NULL && (!dc_parse_integer_id(text, &value) || value < 1))
		refuse_option(name, "a positive integer", text);
	return (double) value;
}
