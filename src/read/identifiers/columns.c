/*
 * columns.c
 *	  Edges that have an account and several identifiers on each row.
 *
 * densecomm.identifiers only renames columns, as in
 *
 *		SELECT account AS source, device AS "target:device", ip AS "target:ip" FROM logins
 *
 * So users can filter its result or make a view of it, and the loader still knows which
 * values belong to one event.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/lsyscache.h"

#include "read/end_columns.h"
#include "read/identifiers/columns.h"

/* Returns NULL for a column that holds no identifiers. */
static const char *
kind_name(const DcRelation *relation, int index)
{
	const char *name = dc_relation_name(relation, index);

	return strncmp(name, DC_KIND_MARK, strlen(DC_KIND_MARK)) == 0
			   ? name + strlen(DC_KIND_MARK)
			   : NULL;
}

/* A select list with the account, and the columns that describe an edge. */
static char *
leading_columns(const DcRelation *relation, int account)
{
	Bitmapset *used = bms_make_singleton(account);

	for (int i = 0; i < relation->columns->natts; i++)
		if (kind_name(relation, i) != NULL)
			used = bms_add_member(used, i);
	return psprintf("%s AS source%s", dc_relation_column(relation, account),
					dc_columns_beside(relation, used));
}

/* Selecting any other column would need the privilege to read it. */
static DcRelation *
open_events(const DcRelation *relation, int account)
{
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s", leading_columns(relation, account));
	for (int i = 0; i < relation->columns->natts; i++)
		if (kind_name(relation, i) != NULL)
			appendStringInfo(&query, ", %s", dc_relation_item(relation, i));
	appendStringInfo(&query, " FROM %s", relation->from);
	return dc_relation_open(relation->argument, query.data);
}

static DcKind
describe_kind(const DcRelation *events, int index)
{
	Form_pg_attribute column = TupleDescAttr(events->columns, index);
	const Oid element = get_base_element_type(column->atttypid);

	return (DcKind){.prefix = psprintf("%s:", kind_name(events, index)),
					.column = dc_relation_column(events, index),
					.is_array = OidIsValid(element),
					.type = dc_id_type(OidIsValid(element) ? element : column->atttypid,
									   column->attcollation)};
}

static int
compare_kinds(const void *a, const void *b)
{
	return strcmp(((const DcKind *) a)->prefix, ((const DcKind *) b)->prefix);
}

/* No prefix may begin with another, or two values could get one id. */
static void
check_prefixes(const DcIdentifiers *identifiers)
{
	for (int i = 0; i < identifiers->kind_count; i++)
	{
		const char *prefix = identifiers->kinds[i].prefix;
		const int length = (int) strlen(prefix) - 1;

		if (length == 0 || strchr(prefix, ':') != prefix + length)
			ereport(
				ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg(
					 "name \"%.*s\" of a column of identifiers is empty or has a colon",
					 length, prefix),
				 errhint("Rename the column in a query.")));
		if (i > 0 && strcmp(prefix, identifiers->kinds[i - 1].prefix) == 0)
			ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
							errmsg("column of identifiers \"%.*s\" is given twice",
								   length, prefix)));
	}
}

/* Only concat prints as a type itself does, and only a cast drops a char(n)'s padding. */
static DcRelation *
open_edges(const DcIdentifiers *identifiers)
{
	const DcRelation *events = identifiers->events;
	StringInfoData query;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s, e.target FROM %s, LATERAL (",
					 leading_columns(events, 0), events->from);
	for (int i = 0; i < identifiers->kind_count; i++)
	{
		const DcKind *kind = &identifiers->kinds[i];

		appendStringInfo(
			&query,
			"%sSELECT pg_catalog.concat(%s, v%s) COLLATE pg_catalog.\"default\" "
			"FROM (SELECT %s(%s)) AS one (v) WHERE pg_catalog.num_nulls(v) OPERATOR(pg_catalog.=) 0",
			i > 0 ? " UNION ALL " : "", quote_literal_cstr(kind->prefix),
			kind->type.type == BPCHAROID ? "::pg_catalog.text" : "",
			kind->is_array ? "pg_catalog.unnest" : "", kind->column);
	}
	appendStringInfoString(&query, ") AS e (target)");
	return dc_relation_open(events->argument, query.data);
}

DcIdentifiers *
dc_find_identifiers(const DcRelation *relation)
{
	DcIdentifiers *identifiers;
	const DcRelation *events;
	int count = 0;
	int account;

	for (int i = 0; i < relation->columns->natts; i++)
		count += kind_name(relation, i) != NULL;
	account = count > 0 ? dc_relation_find(relation, "source") : -1;
	if (account < 0)
		return NULL;

	identifiers = palloc0(sizeof(DcIdentifiers));
	events = identifiers->events = open_events(relation, account);
	identifiers->account_type =
		dc_id_type(TupleDescAttr(events->columns, 0)->atttypid,
				   TupleDescAttr(events->columns, 0)->attcollation);
	identifiers->kinds = palloc(count * sizeof(DcKind));
	identifiers->kind_count = count;
	for (int i = 0; i < count; i++)
		identifiers->kinds[i] = describe_kind(events, events->columns->natts - count + i);
	qsort(identifiers->kinds, count, sizeof(DcKind), compare_kinds);
	check_prefixes(identifiers);
	identifiers->edges = open_edges(identifiers);
	return identifiers;
}
