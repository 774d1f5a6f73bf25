/*
 * both_ways.c
 *	  densecomm.both_ways
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "read/edge_source.h"

/*
 * Only the columns that describe an edge are passed on.  Selecting any other would need
 * the privilege to read it.
 */
static bool
describes_edge(Form_pg_attribute column)
{
	static const char *const names[] = {"weight",	 "anchor", "at",		"time",
										"timestamp", "date",   "created_at"};
	const Oid type = getBaseType(column->atttypid);

	for (Size i = 0; i < lengthof(names); i++)
		if (pg_strcasecmp(NameStr(column->attname), names[i]) == 0)
			return true;
	return type == TIMESTAMPTZOID || type == TIMESTAMPOID || type == DATEOID;
}

/* Further items for a select list, each after a comma. */
static char *
other_columns(const DcEdgeSource *source)
{
	const DcRelation *relation = source->relation;
	StringInfoData list;

	initStringInfo(&list);
	for (int i = 0; i < relation->columns->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(relation->columns, i);

		if (i != source->columns[DC_SOURCE] && i != source->columns[DC_TARGET] &&
			describes_edge(column))
			appendStringInfo(&list, ", %s AS %s", dc_relation_column(relation, i),
							 quote_identifier(NameStr(column->attname)));
	}
	return list.data;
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
