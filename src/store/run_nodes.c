/*
 * run_nodes.c
 *	  Brings a graph's stored nodes up to date, and writes only the rows that differ.
 *
 * Each stored row is compared with the node that it names, and is left alone, updated or
 * deleted.  The nodes that no row names are then inserted.  The caller holds the graph's
 * lock, so the rows stay where they were found.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "read/sql/id_type.h"
#include "store/printed_ids.h"
#include "store/save.h"
#include "store/transient.h"
#include "support/bitset.h"
#include "support/progress.h"

/*
 * A B-tree takes 2,700 bytes, and a restore into another encoding can triple the length.
 * Longer ids are irregular.
 */
#define MAX_REGULAR_BYTES 800

enum
{
	IN_DEGREE,
	OUT_DEGREE,
	DEGREE,
	CORE,
	CORE_COUNT,
	LINK_DIGEST,
	LINKS_SINCE,
	TIME_DIGEST,
	TIMES_SINCE,
	FIGURE_COUNT,

	/* The columns that follow the figures in a stored row. */
	NODE_ID = FIGURE_COUNT,
	NODE,
	SECOND_MODE,
	ADDRESS
};

#define FIGURES                                                                          \
	"in_degree, out_degree, degree, core, core_count, "                                  \
	"link_digest, links_since, time_digest, times_since"

#define FIGURE_COLUMNS                                                                   \
	{"a", INT4OID}, {"b", INT4OID}, {"c", INT4OID}, {"d", INT4OID}, {"e", INT4OID},      \
		{"f", INT4OID}, {"g", INT4OID}, {"h", INT4OID},                                  \
	{                                                                                    \
		"i", INT4OID                                                                     \
	}

static const DcColumn deleted_columns[] = {{"address", TIDOID}, {0}};
static const DcColumn updated_columns[] = {
	FIGURE_COLUMNS, {"node_id", INT8OID}, {"address", TIDOID}, {0}};
static const DcColumn inserted_columns[] = {FIGURE_COLUMNS,
											{"node_id", INT8OID},
											{"node", TEXTOID},
											{"second_mode", BOOLOID},
											{0}};

/* In the statements, %s is the table and $1 the graph. */
static const char select_nodes[] = "SELECT " FIGURES ", node_id, node, second_mode, ctid "
								   "FROM ONLY densecomm.%s WHERE graph_id = %d";

static const char delete_nodes[] =
	"DELETE FROM ONLY densecomm.%s AS n USING given WHERE n.ctid = given.address";

static const char update_nodes[] =
	"UPDATE ONLY densecomm.%s AS n "
	"SET (" FIGURES ", node_id) = (a, b, c, d, e, f, g, h, i, given.node_id) "
	"FROM given WHERE n.ctid = given.address";

static const char insert_regular[] = "INSERT INTO densecomm._graph_nodes (" FIGURES
									 ", node_id, node, second_mode, graph_id) "
									 "SELECT *, $1 FROM given";

static const char insert_irregular[] =
	"INSERT INTO densecomm._irregular_nodes"
	" (" FIGURES ", node_id, node, second_mode, graph_id, number) "
	"SELECT *, $1, row_number() OVER () + (SELECT coalesce(max(number), 0)"
	" FROM densecomm._irregular_nodes WHERE graph_id = $1) FROM given";

typedef struct NodeSaver
{
	const DcRun *run;
	int32 graph_id;
	int32 detection;
	DcNodeFinder finder;
	uint64 *has_row;
	int32 *previous_in_degrees;
	DcTransient deleted;
	DcTransient updated;
} NodeSaver;

/* A run without times leaves their digest alone, for the labels that read them. */
static void
renew_figures(const NodeSaver *saver, DcNode node, uint32 *figures)
{
	const DcRun *run = saver->run;

	figures[IN_DEGREE] = run->degrees[node].in;
	figures[OUT_DEGREE] = dc_degree(&run->graph->out, node);
	figures[DEGREE] = dc_distinct_neighbors(run->graph, run->degrees, node);
	figures[CORE] = run->cores.numbers[node];
	figures[CORE_COUNT] = run->cores.counts[node];
	if (figures[LINK_DIGEST] != run->digests->links[node])
	{
		figures[LINK_DIGEST] = run->digests->links[node];
		figures[LINKS_SINCE] = saver->detection;
	}
	if (run->digests->times != NULL && figures[TIME_DIGEST] != run->digests->times[node])
	{
		figures[TIME_DIGEST] = run->digests->times[node];
		figures[TIMES_SINCE] = saver->detection;
	}
}

static void
put_figures(DcCall *writer, const DcGraph *graph, DcNode node, const uint32 *figures)
{
	for (int i = 0; i < FIGURE_COUNT; i++)
		dc_put_int(writer, figures[i]);
	dc_put_node_id(writer, graph, node);
}

static void
compare_row(const Datum *values, const bool *nulls, void *argument)
{
	NodeSaver *saver = argument;
	const DcRun *run = saver->run;
	const DcNode node = dc_find_printed(&saver->finder, DatumGetBool(values[SECOND_MODE]),
										dc_text_bytes(values[NODE]));
	uint32 stored[FIGURE_COUNT];
	uint32 figures[FIGURE_COUNT];
	int64 node_id;

	if (node == DC_NO_NODE || dc_bitset_has(saver->has_row, node))
	{
		dc_put_datum(&saver->deleted.writer, values[ADDRESS]);
		dc_end_row(&saver->deleted.writer);
		return;
	}
	dc_bitset_add(saver->has_row, node);
	for (int i = 0; i < FIGURE_COUNT; i++)
		figures[i] = stored[i] = DatumGetUInt32(values[i]);
	saver->previous_in_degrees[node] = (int32) stored[IN_DEGREE];
	renew_figures(saver, node, figures);

	/* An id that prints as before has the same node_id, if it still has one. */
	if (memcmp(figures, stored, sizeof(stored)) == 0 &&
		nulls[NODE_ID] !=
			dc_graph_integer_id(run->graph, node, run->has_sided_ids, &node_id))
		return;
	put_figures(&saver->updated.writer, run->graph, node, figures);
	dc_put_datum(&saver->updated.writer, values[ADDRESS]);
	dc_end_row(&saver->updated.writer);
}

static void
renew_table(NodeSaver *saver, const char *table)
{
	saver->deleted = dc_transient(deleted_columns, saver->run->has_sided_ids);
	saver->updated = dc_transient(updated_columns, saver->run->has_sided_ids);
	dc_scan_stored(psprintf(select_nodes, table, saver->graph_id), compare_row, saver);
	dc_save_transient(&saver->deleted, psprintf(delete_nodes, table), saver->graph_id);
	dc_save_transient(&saver->updated, psprintf(update_nodes, table), saver->graph_id);
}

static void
insert_new_nodes(const NodeSaver *saver)
{
	const DcGraph *graph = saver->run->graph;
	DcTransient regular = dc_transient(inserted_columns, saver->run->has_sided_ids);
	DcTransient irregular = dc_transient(inserted_columns, saver->run->has_sided_ids);
	uint64 *repeated = dc_repeated_ids(&saver->finder);

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		uint32 figures[FIGURE_COUNT] = {[LINKS_SINCE] = saver->detection};
		char digits[MAXINT8LEN + 1];
		DcBytes id;
		DcCall *writer;

		dc_poll_index(node);
		if (dc_bitset_has(saver->has_row, node))
			continue;
		id = dc_graph_printed_id(graph, node, digits);
		writer = id.length > MAX_REGULAR_BYTES || dc_bitset_has(repeated, node)
					 ? &irregular.writer
					 : &regular.writer;
		renew_figures(saver, node, figures);
		put_figures(writer, graph, node, figures);
		dc_put_bytes(writer, id);
		dc_put_bool(writer, dc_is_second_mode(graph, node));
		dc_end_row(writer);
	}
	dc_free(repeated);
	dc_save_transient(&regular, insert_regular, saver->graph_id);
	dc_save_transient(&irregular, insert_irregular, saver->graph_id);
}

int32 *
dc_save_nodes(const DcRun *run, int32 graph_id, int32 detection)
{
	const uint32 node_count = run->graph->node_count;
	NodeSaver saver = {.run = run,
					   .graph_id = graph_id,
					   .detection = detection,
					   .finder = dc_node_finder(run->graph),
					   .has_row = dc_bitset_new(node_count),
					   .previous_in_degrees = dc_new_zero(int32, node_count)};

	dc_phase("recording nodes", 0);
	renew_table(&saver, "_graph_nodes");
	renew_table(&saver, "_irregular_nodes");
	insert_new_nodes(&saver);
	dc_free(saver.has_row);
	dc_node_finder_free(&saver.finder);
	return saver.previous_in_degrees;
}
