/*
 * rights.c
 *	  The two changes of role: up to write the stored tables, and down to run a stored
 *	  query.
 *
 * Users may only read the stored tables.  A routine that writes them is a C function
 * (routines.c) that calls a SQL function with the same arguments, its body, as the
 * extension's owner and under a safe search path.  SECURITY DEFINER would not do, because
 * it hides who called, whereas here the body can ask densecomm._caller().  If a user
 * calls a body directly, it has only that user's rights.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "call/version.h"
#include "read/sql/scan.h"
#include "store/rights.h"

#define SAFE_SEARCH_PATH "pg_catalog, pg_temp"

typedef struct Caller
{
	Oid role; /* InvalidOid unless elevated code is running */
	const char *search_path;
} Caller;

typedef struct Identity
{
	Oid role;
	int security_flags;
	const char *search_path;
	List *settings;
	Caller caller;
} Identity;

typedef struct Invocation
{
	FunctionCallInfo fcinfo;
	bool writes;
	Datum result;
} Invocation;

static Caller caller;

/*
 * A value may name a locale that is missing after a restore on another machine.  That
 * gives only a warning, since few graphs depend on it.
 */
static void
apply_settings(List *settings)
{
	ListCell *cell;

	foreach(cell, settings)
	{
		const char *pair = lfirst(cell);
		const char *name = pnstrdup(pair, strcspn(pair, "="));
		const char *value = pair + Min(strlen(name) + 1, strlen(pair));

		if (strcmp(GetConfigOption(name, false, false), value) != 0)
			(void) set_config_option(name, value, PGC_USERSET, PGC_S_SESSION,
									 GUC_ACTION_SAVE, true, WARNING, false);
	}
}

/* After an error, the end of the transaction restores the role and the settings. */
static void
run_as(const Identity *identity, void (*work)(void *), void *argument)
{
	const Caller outer_caller = caller;
	const int nest_level = NewGUCNestLevel();
	Oid outer_role;
	int outer_flags;

	GetUserIdAndSecContext(&outer_role, &outer_flags);
	SetUserIdAndSecContext(identity->role, outer_flags | identity->security_flags);
	dc_set_for_now("search_path", identity->search_path);
	dc_set_for_now("row_security", "on");
	apply_settings(identity->settings);

	/* Nodes are stored by their printed ids, so no two floats may print alike. */
	dc_set_for_now("extra_float_digits", "1");

	caller = identity->caller;
	PG_TRY();
	{
		work(argument);
	}
	PG_FINALLY();
	{
		caller = outer_caller;
	}
	PG_END_TRY();

	AtEOXact_GUC(false, nest_level);
	SetUserIdAndSecContext(outer_role, outer_flags);
}

/*
 * Returns the current search path in a form that another role can use: "$user" is
 * resolved, and that role's temporary schema comes last.
 */
static char *
portable_search_path(void)
{
	List *schemas = fetch_search_path(false);
	StringInfoData path;
	ListCell *cell;

	initStringInfo(&path);
	foreach(cell, schemas)
	{
		const char *name = get_namespace_name(lfirst_oid(cell));

		if (name != NULL && !isTempNamespace(lfirst_oid(cell)))
			appendStringInfo(&path, "%s, ", quote_identifier(name));
	}
	appendStringInfoString(&path, "pg_temp");
	return path.data;
}

static Caller
current_caller(void)
{
	return OidIsValid(caller.role) ? caller
								   : (Caller){GetUserId(), portable_search_path()};
}

/* The body is in the routine's own schema, where only superusers can create functions. */
static Oid
find_body(Oid function, const char *body_name, Oid *owner)
{
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc routine;
	NameData name;
	Oid body;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	routine = (Form_pg_proc) GETSTRUCT(tuple);
	namestrcpy(&name, body_name);
	body = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, NameGetDatum(&name),
						   PointerGetDatum(&routine->proargtypes),
						   ObjectIdGetDatum(routine->pronamespace));
	if (!OidIsValid(body) || get_func_rettype(body) != routine->prorettype ||
		get_func_retset(body) || func_strict(body))
		elog(ERROR, "function %s has no matching body", NameStr(routine->proname));
	*owner = routine->proowner;
	ReleaseSysCache(tuple);
	return body;
}

static void
invoke(void *argument)
{
	Invocation *invocation = argument;

	/* An update must bring a subscriber's rows along with its publisher's. */
	if (invocation->writes && !creating_extension)
	{
		SPI_connect();
		if (SPI_execute("SELECT densecomm._refuse_on_subscriber()", true, 0) !=
			SPI_OK_SELECT)
			elog(ERROR, "could not look for subscriptions");
		SPI_finish();
	}
	invocation->result = FunctionCallInvoke(invocation->fcinfo);
}

Datum
dc_elevate(FunctionCallInfo fcinfo, const char *body_name)
{
	Identity identity = {.security_flags = SECURITY_LOCAL_USERID_CHANGE,
						 .search_path = SAFE_SEARCH_PATH,
						 .caller = current_caller()};
	Invocation invocation = {.fcinfo = palloc0(SizeForFunctionCallInfo(PG_NARGS())),
							 .writes = func_volatile(fcinfo->flinfo->fn_oid) ==
									   PROVOLATILE_VOLATILE};
	FmgrInfo body;

	dc_check_version();
	fmgr_info(find_body(fcinfo->flinfo->fn_oid, body_name, &identity.role), &body);
	body.fn_expr = fcinfo->flinfo->fn_expr; /* tells the types of polymorphic arguments */
	InitFunctionCallInfoData(*invocation.fcinfo, &body, PG_NARGS(), InvalidOid, NULL,
							 NULL);
	memcpy(invocation.fcinfo->args, fcinfo->args, PG_NARGS() * sizeof(NullableDatum));

	run_as(&identity, invoke, &invocation);
	fcinfo->isnull = invocation.fcinfo->isnull;
	return invocation.result;
}

void
dc_require_elevation(const char *action)
{
	if (!superuser())
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
						errmsg("only densecomm's own routines may %s", action)));
}

PG_FUNCTION_INFO_V1(densecomm_caller);
Datum
densecomm_caller(PG_FUNCTION_ARGS)
{
	PG_RETURN_OID(OidIsValid(caller.role) ? caller.role : GetUserId());
}

PG_FUNCTION_INFO_V1(densecomm_caller_search_path);
Datum
densecomm_caller_search_path(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(cstring_to_text(current_caller().search_path));
}

static const char *
keep_column(MemoryContext context, int column)
{
	const char *value =
		SPI_getvalue(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column);

	return value == NULL ? NULL : MemoryContextStrdup(context, value);
}

static List *
keep_strings(MemoryContext context, int column)
{
	MemoryContext spi_context = MemoryContextSwitchTo(context);
	bool is_null;
	Datum value =
		SPI_getbinval(SPI_tuptable->vals[0], SPI_tuptable->tupdesc, column, &is_null);
	ArrayIterator iterator = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);
	List *strings = NIL;

	while (array_iterate(iterator, &value, &is_null))
		if (!is_null)
			strings = lappend(strings, TextDatumGetCString(value));
	MemoryContextSwitchTo(spi_context);
	return strings;
}

DcStoredGraph *
dc_stored_graph(const char *name)
{
	MemoryContext context = CurrentMemoryContext;
	DcStoredGraph *graph = palloc(sizeof(DcStoredGraph));
	Oid type = TEXTOID;
	Datum value = CStringGetTextDatum(name);

	SPI_connect();
	if (SPI_execute_with_args(
			"SELECT owner::pg_catalog.oid, search_path, edges, nodes, graph_id, settings, has_url_ids FROM densecomm._graph($1)",
			1, &type, &value, NULL, true, 1) != SPI_OK_SELECT)
		elog(ERROR, "could not look up graph \"%s\"", name);
	*graph = (DcStoredGraph){.name = name,
							 .owner = atooid(keep_column(CurrentMemoryContext, 1)),
							 .search_path = keep_column(context, 2),
							 .settings = keep_strings(context, 6),
							 .has_url_ids = *keep_column(CurrentMemoryContext, 7) == 't',
							 .edges = keep_column(context, 3),
							 .nodes = keep_column(context, 4),
							 .id = pg_strtoint32(keep_column(CurrentMemoryContext, 5))};
	SPI_finish();
	return graph;
}

void
dc_as_owner(const DcStoredGraph *graph, void (*work)(void *), void *argument)
{
	const Identity identity = {.role = graph->owner,
							   .security_flags = SECURITY_RESTRICTED_OPERATION,
							   .search_path = graph->search_path,
							   .settings = graph->settings};

	if (!SearchSysCacheExists1(AUTHOID, ObjectIdGetDatum(graph->owner)))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_OBJECT),
				 errmsg("the owner of graph \"%s\" does not exist", graph->name),
				 errhint("Call densecomm.register_graph again, with a new \"owner\".")));
	run_as(&identity, work, argument);
}
