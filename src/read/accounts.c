/*
 * accounts.c
 *	  Reads the ids that a user names as accounts.
 */
#include "postgres.h"

#include "call/arguments.h"
#include "read/accounts.h"
#include "read/find_node.h"
#include "read/sql/scan.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Among several columns, the first of these names that is there holds the ids. */
static const char *const id_names[] = {"node", "account", "account_id", "id"};

typedef struct Reader
{
	const DcEdgeSource *source;
	const DcGraph *graph;
	uint64 *chosen;
	uint64 rows;
	bool found_any;
} Reader;

char *
dc_accounts_query(const DcCall *call)
{
	const DcRelation *relation = dc_relation_open(
		"accounts",
		TextDatumGetCString(dc_arg_datum(call, "accounts", DC_RELATION_OR_QUERY)));
	int column = relation->columns->natts == 1 ? 0 : -1;

	for (Size i = 0; i < lengthof(id_names) && column < 0; i++)
		column = dc_relation_find(relation, id_names[i]);
	if (column < 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("could not find the column of ids in argument \"accounts\""),
				 errdetail("Its columns are: %s.", dc_relation_list_columns(relation)),
				 errhint("Pass a query that selects only that column.")));
	return psprintf("SELECT %s::pg_catalog.text FROM %s",
					dc_relation_column(relation, column), relation->from);
}

static void
read_account(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	const DcNode node = nulls[0] ? DC_NO_NODE
								 : dc_find_node(reader->source, reader->graph, DC_SOURCE,
												TextDatumGetCString(values[0]));

	reader->rows++;
	if (node == DC_NO_NODE)
		return;
	dc_bitset_add(reader->chosen, node);
	reader->found_any = true;
}

uint64 *
dc_read_accounts(const char *query, const DcEdgeSource *source, const DcGraph *graph)
{
	Reader reader = {
		.source = source, .graph = graph, .chosen = dc_bitset_new(graph->node_count)};

	dc_phase("reading accounts", 0);
	dc_scan(query, read_account, &reader);
	if (!reader.found_any && reader.rows > 0 && graph->edge_count > 0)
		ereport(ERROR,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("none of the ids in argument \"accounts\" is in the graph"),
				 graph->two_mode
					 ? errdetail("With two modes, accounts are sought among the sources.")
					 : 0));
	return reader.chosen;
}
