/*
 * relation.c
 *	  Tells a relation's name from a query, and checks either.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parser.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/plancache.h"
#include "utils/varlena.h"

#include "call/arguments.h"
#include "read/sql/relation.h"
#include "read/sql/scan.h"

/* The parts of a possibly qualified name, or NIL if the text is something else. */
static List *
split_name(const char *text)
{
	bool quoted = false;
	List *parts;
	List *names = NIL;
	ListCell *cell;

	for (const char *c = text; *c != '\0'; c++)
	{
		if (*c == '"')
			quoted = !quoted;
		else if (!quoted && strchr("(*;'", *c) != NULL)
			return NIL;
	}
	if (!SplitIdentifierString(pstrdup(text), '.', &parts))
		return NIL;
	foreach(cell, parts)
		names = lappend(names, makeString(lfirst(cell)));
	return names;
}

/* Makes a syntax error point into the argument, not into the statement around it. */
static void
point_into_query(void *text)
{
	int position = geterrposition();

	if (position > 0)
	{
		errposition(0);
		internalerrposition(position);
		internalerrquery(text);
	}
}

static dc_noreturn void
refuse_writing(const char *argument)
{
	dc_arg_error(argument, DC_RELATION_OR_QUERY,
				 "a statement that may write or lock rows");
}

/* The query's own text, without a final semicolon. */
static char *
single_select(const char *argument, const char *text)
{
	ErrorContextCallback callback = {error_context_stack, point_into_query,
									 (void *) text};
	List *statements;
	RawStmt *statement;

	error_context_stack = &callback;
	statements = raw_parser(text, RAW_PARSE_DEFAULT);
	error_context_stack = callback.previous;

	if (list_length(statements) != 1)
		dc_arg_error(argument, DC_RELATION_OR_QUERY,
					 statements == NIL
						 ? "empty"
						 : psprintf("%d statements", list_length(statements)));
	statement = linitial_node(RawStmt, statements);
	if (!IsA(statement->stmt, SelectStmt))
		refuse_writing(argument);

	text += statement->stmt_location;
	return statement->stmt_len > 0 ? pnstrdup(text, statement->stmt_len) : pstrdup(text);
}

/* Does any level of the query take a sample, or pick rows by the order they come in? */
static bool
picks_rows(Node *node, void *context)
{
	Query *query = (Query *) node;

	if (node == NULL)
		return false;
	if (IsA(node, TableSampleClause))
		return true;
	if (!IsA(node, Query))
		return expression_tree_walker(node, picks_rows, context);
	return query->limitCount != NULL || query->limitOffset != NULL ||
		   query->hasDistinctOn || query->hasWindowFuncs ||
		   query_tree_walker(query, picks_rows, context, 0);
}

static void
describe_query(DcRelation *relation, const char *query)
{
	MemoryContext caller_context = CurrentMemoryContext;
	CachedPlanSource *source;
	ListCell *cell;

	SPI_connect();
	source = linitial(SPI_plan_get_plan_sources(dc_prepare(query, 0, NULL, 0)));
	foreach(cell, source->query_list)
	{
		Query *tree = lfirst_node(Query, cell);

		if (tree->commandType != CMD_SELECT || tree->hasModifyingCTE ||
			tree->hasForUpdate)
			refuse_writing(relation->argument);
		relation->may_vary |=
			contain_volatile_functions((Node *) tree) || picks_rows((Node *) tree, NULL);
	}

	MemoryContextSwitchTo(caller_context);
	relation->columns = CreateTupleDescCopy(source->resultDesc);
	relation->origins = palloc0(relation->columns->natts * sizeof(DcOrigin));
	foreach(cell, linitial_node(Query, source->query_list)->targetList)
	{
		const TargetEntry *entry = lfirst_node(TargetEntry, cell);

		if (!entry->resjunk)
			relation->origins[entry->resno - 1] =
				(DcOrigin){entry->resorigtbl, entry->resorigcol};
	}
	SPI_finish();
}

static void
open_name(DcRelation *relation, List *names)
{
	RangeVar *name = makeRangeVarFromNameList(names);

	relation->oid = RangeVarGetRelid(name, AccessShareLock, true);
	if (!OidIsValid(relation->oid))
		ereport(
			ERROR,
			(errcode(ERRCODE_UNDEFINED_TABLE),
			 errmsg("relation \"%s\" does not exist", NameListToString(names)),
			 errhint(
				 "Argument \"%s\" takes a query, or a name that is quoted and qualified as in SQL.",
				 relation->argument)));

	relation->from = psprintf(
		"%s AS r",
		quote_qualified_identifier(get_namespace_name(get_rel_namespace(relation->oid)),
								   get_rel_name(relation->oid)));
	describe_query(relation, psprintf("SELECT * FROM %s", relation->from));
}

/* A query's columns may share names, so they get aliases by position. */
static void
open_query(DcRelation *relation, const char *text)
{
	char *query = single_select(relation->argument, text);
	StringInfoData from;

	describe_query(relation, query);
	initStringInfo(&from);
	appendStringInfo(&from, "(%s\n) AS r", query);
	for (int i = 0; i < relation->columns->natts; i++)
		appendStringInfo(&from, "%sc%d", i == 0 ? "(" : ", ", i + 1);
	if (relation->columns->natts > 0)
		appendStringInfoChar(&from, ')');
	relation->from = from.data;
}

DcRelation *
dc_relation_open(const char *argument, const char *text)
{
	DcRelation *relation = palloc0(sizeof(DcRelation));
	List *names = split_name(text);

	relation->argument = argument;
	if (names != NIL)
		open_name(relation, names);
	else
		open_query(relation, text);
	return relation;
}

const char *
dc_relation_name(const DcRelation *relation, int index)
{
	return NameStr(TupleDescAttr(relation->columns, index)->attname);
}

int
dc_relation_find(const DcRelation *relation, const char *name)
{
	int found = -1;

	for (int i = 0; i < relation->columns->natts; i++)
	{
		if (pg_strcasecmp(dc_relation_name(relation, i), name) != 0)
			continue;
		if (found >= 0)
			ereport(ERROR,
					(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					 errmsg("argument \"%s\" has more than one column named \"%s\"",
							relation->argument, name),
					 errhint("Pass a query that selects the one you mean.")));
		found = i;
	}
	return found;
}

char *
dc_relation_column(const DcRelation *relation, int index)
{
	if (OidIsValid(relation->oid))
		return psprintf("r.%s", quote_identifier(dc_relation_name(relation, index)));
	return psprintf("r.c%d", index + 1);
}

char *
dc_relation_item(const DcRelation *relation, int index)
{
	return psprintf("%s AS %s", dc_relation_column(relation, index),
					quote_identifier(dc_relation_name(relation, index)));
}

const char *
dc_relation_for_hint(const DcRelation *relation)
{
	return OidIsValid(relation->oid) ? DatumGetCString(DirectFunctionCall1(
										   regclassout, ObjectIdGetDatum(relation->oid)))
									 : "...";
}

char *
dc_relation_list_columns(const DcRelation *relation)
{
	StringInfoData names;

	initStringInfo(&names);
	for (int i = 0; i < relation->columns->natts; i++)
		appendStringInfo(&names, "%s%s", i == 0 ? "" : ", ",
						 quote_identifier(dc_relation_name(relation, i)));
	return names.data;
}
