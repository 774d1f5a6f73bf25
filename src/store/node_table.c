/*
 * node_table.c
 *	  The columns of a graph's "nodes".
 */
#include "postgres.h"

#include "read/sql/id_type.h"
#include "store/node_table.h"

static const char *const reserved_names[] = {"node", "id",	 "url",
											 "body", "side", "known"};

static DcIdKind
kind_of(const DcRelation *relation, int index)
{
	Form_pg_attribute column = TupleDescAttr(relation->columns, index);

	return dc_id_type(column->atttypid, column->attcollation).kind;
}

/* A table of pages often numbers them, although the links name them by their URLs. */
static int
key_column(const DcRelation *relation, bool has_url_ids)
{
	const int url = dc_relation_find(relation, "url");
	int index = dc_relation_find(relation, "node");

	if (index < 0)
		index = dc_relation_find(relation, "id");
	if (index < 0 || (has_url_ids && url >= 0 && kind_of(relation, index) != DC_ID_TEXT))
		index = url;
	if (index < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("argument \"nodes\" has no column \"node\", \"id\" or \"url\""),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("Pass a query that selects the id AS node.")));
	return index;
}

DcNodeTable
dc_open_node_table(const DcStoredGraph *graph)
{
	const DcRelation *relation = dc_relation_open("nodes", graph->nodes);
	DcNodeTable table = {.relation = relation,
						 .key = key_column(relation, graph->has_url_ids)};

	/* A cast to text need not print an id as its type does. */
	table.id = psprintf(kind_of(relation, table.key) == DC_ID_OTHER
							? "pg_catalog.concat(%s) COLLATE pg_catalog.\"C\""
							: "%s::pg_catalog.text COLLATE pg_catalog.\"C\"",
						dc_relation_column(relation, table.key));
	table.side = dc_node_text(&table, "side");
	if (dc_relation_find(relation, "side") >= 0)
		table.side = psprintf("coalesce(%s, 'either')", table.side);
	return table;
}

char *
dc_node_text(const DcNodeTable *table, const char *name)
{
	const int index = dc_relation_find(table->relation, name);

	return psprintf("%s::pg_catalog.text",
					index < 0 ? "NULL" : dc_relation_column(table->relation, index));
}

bool
dc_is_trait_column(const DcNodeTable *table, int index)
{
	for (Size i = 0; i < lengthof(reserved_names); i++)
		if (pg_strcasecmp(dc_relation_name(table->relation, index), reserved_names[i]) ==
			0)
			return false;
	return true;
}
