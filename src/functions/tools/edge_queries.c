/*
 * edge_queries.c
 *	  densecomm.both_ways, bipartite and identifiers
 *
 * All return the text of an ordinary query.  So they combine with every function
 * that takes edges, with register_graph, and with the user's own SQL.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "lib/stringinfo.h"
#include "nodes/bitmapset.h"
#include "parser/scansup.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "call/arguments.h"
#include "read/edge_source.h"
#include "read/end_columns.h"

/* Plain edges would no longer say which identifiers belong to one event. */
static char *
other_columns(const DcEdgeSource *source)
{
	if (source->identifiers != NULL)
		dc_arg_error("edges", "plain edges", "the result of densecomm.identifiers");
	return dc_describing_columns(source->relation, source->columns);
}

static bool
is_stored_here(const DcRelation *relation)
{
	return OidIsValid(relation->oid) &&
		   (get_rel_relkind(relation->oid) == RELKIND_RELATION ||
			get_rel_relkind(relation->oid) == RELKIND_MATVIEW);
}

/*
 * A table is scanned twice, because bare scans load fastest.  Anything else may be slow,
 * or give other rows the second time, so it is read once and each of its rows is doubled.
 */
DC_FUNCTION(both_ways)
{
	const DcEdgeSource *source = dc_edge_source(call);
	const DcRelation *relation = source->relation;
	const char *a = dc_end_column(source, DC_SOURCE);
	const char *b = dc_end_column(source, DC_TARGET);
	const char *others = other_columns(source);

	call->result = CStringGetTextDatum(
		is_stored_here(relation)
			? psprintf(
				  "SELECT %s AS source, %s AS target%s FROM %s UNION ALL SELECT %s, %s%s FROM %s",
				  a, b, others, relation->from, b, a, others, relation->from)
			: psprintf(
				  "SELECT e.source, e.target%s FROM %s, LATERAL (VALUES (%s, %s), (%s, %s)) AS e (source, target)",
				  others, relation->from, a, b, b, a));
}

static const char *
side_argument(const DcCall *call, const char *name)
{
	const char *accepts = "a name that is not empty and has no colon";
	const char *side = TextDatumGetCString(dc_arg_datum(call, name, accepts));

	if (side[0] == '\0' || strchr(side, ':') != NULL)
		dc_arg_error(name, accepts, quote_literal_cstr(side));
	return side;
}

/*
 * An expression for one end's id as text, the same for all values that are equal.  Where
 * those can print differently, as 1.0 and 1.00 do, it takes the form that sorts first,
 * as the loader does.
 */
static char *
printed_id(const DcEdgeSource *source, int end)
{
	const char *column = dc_end_column(source, end);

	if (source->types[end].kind != DC_ID_OTHER)
		return psprintf("%s::pg_catalog.text", column);

	/* concat prints as the type itself does, which a cast to text may not. */
	return psprintf(
		"pg_catalog.min(pg_catalog.concat(%s) COLLATE pg_catalog.\"C\") "
		"FILTER (WHERE pg_catalog.num_nulls(%s) OPERATOR(pg_catalog.=) 0) OVER (PARTITION BY %s)",
		column, column, column);
}

/* The two columns may have had different collations, and must now have one. */
static char *
sided_id(const DcEdgeSource *source, int end, const char *side)
{
	return psprintf(
		"(%s OPERATOR(pg_catalog.||) %s)::densecomm.sided_id COLLATE pg_catalog.\"default\"",
		quote_literal_cstr(psprintf("%s:", side)), printed_id(source, end));
}

/*
 * Each id gets the name of its side in front, as in "user:7".  That keeps the sides apart
 * in the graph and in every result, which has no column to spare for the side.
 */
DC_FUNCTION(bipartite)
{
	const char *source_side = side_argument(call, "source_side");
	const char *target_side = side_argument(call, "target_side");
	const Datum edges = dc_arg_datum(call, "edges", DC_RELATION_OR_QUERY);
	const DcEdgeSource *source;

	if (strcmp(source_side, target_side) == 0)
		dc_arg_error("target_side", "different from \"source_side\"",
					 quote_literal_cstr(target_side));
	source = dc_edge_source_open(TextDatumGetCString(edges), true, false);
	call->result =
		CStringGetTextDatum(psprintf("SELECT %s AS source, %s AS target%s FROM %s",
									 sided_id(source, DC_SOURCE, source_side),
									 sided_id(source, DC_TARGET, target_side),
									 other_columns(source), source->relation->from));
}

static int
named_column(const DcRelation *relation, const char *name)
{
	const int index = dc_relation_find(relation, name);

	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_COLUMN),
				 errmsg("argument \"rows\" has no column \"%s\"", name),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation))));
	return index;
}

/* The loader knows the columns by their new names; see read/identifiers/columns.c. */
DC_FUNCTION(identifiers)
{
	const char *account_name = dc_arg_text(call, "account");
	const List *names = dc_arg_printed_array(call, "columns");
	const DcRelation *rows = dc_relation_open(
		"rows", TextDatumGetCString(dc_arg_datum(call, "rows", DC_RELATION_OR_QUERY)));
	const int account = named_column(rows, account_name);
	Bitmapset *used = bms_make_singleton(account);
	StringInfoData query;
	const ListCell *cell;

	initStringInfo(&query);
	appendStringInfo(&query, "SELECT %s AS source", dc_relation_column(rows, account));
	foreach(cell, names)
	{
		const int index = named_column(rows, lfirst(cell));
		char *alias = psprintf(DC_KIND_MARK "%s", dc_relation_name(rows, index));

		if (bms_is_member(index, used))
			dc_arg_error("columns", "different columns, without the account's",
						 psprintf("a list that repeats \"%s\"", (char *) lfirst(cell)));
		used = bms_add_member(used, index);
		truncate_identifier(alias, (int) strlen(alias), false);
		appendStringInfo(&query, ", %s AS %s", dc_relation_column(rows, index),
						 quote_identifier(alias));
	}
	appendStringInfo(&query, "%s FROM %s", dc_columns_beside(rows, used), rows->from);
	dc_edge_source_open(query.data, true, false);
	call->result = CStringGetTextDatum(query.data);
}
