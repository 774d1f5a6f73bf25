/*
 * marked_nodes.c
 *	  Stores the nodes of which suspects and check_links must know more than findings say.
 *
 * Those are the known nodes, and those near bad ones.  Only rows that differ from the
 * stored ones are written.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"

#include "store/printed_ids.h"
#include "store/run_triage.h"
#include "store/transient.h"
#include "support/progress.h"
#include "triage/hub.h"
#include "triage/marks.h"
#include "triage/nearness.h"

/* Nearness is rounded to this, so that its drift rewrites few rows. */
#define NEARNESS_STEP (1.0 / 512)
#define MIN_NEARNESS 0.02

static const DcColumn columns[] = {{"node", TEXTOID},		 {"node_id", INT8OID},
								   {"second_mode", BOOLOID}, {"known", TEXTOID},
								   {"is_outsider", BOOLOID}, {"is_hub", BOOLOID},
								   {"nearness", FLOAT8OID},	 {"bad_neighbors", INT4OID},
								   {"neighbors", INT4OID},	 {0}};

#define FACTS                                                                            \
	"node, node_id, second_mode, known, is_outsider, is_hub, nearness, bad_neighbors, neighbors"

static const char merge_rows[] =
	"WITH fresh AS (SELECT hash_record_extended(ROW(" FACTS
	"), 0) AS digest, * FROM given),"
	" stale AS (DELETE FROM densecomm._marked_nodes WHERE graph_id = $1 AND digest = ANY (ARRAY("
	"  SELECT digest FROM densecomm._marked_nodes WHERE graph_id = $1"
	"  EXCEPT SELECT digest FROM fresh))) "
	"INSERT INTO densecomm._marked_nodes (graph_id, digest, " FACTS ") "
	"SELECT $1, * FROM fresh ON CONFLICT DO NOTHING";

static bool
has_bad_nodes(const DcGraph *graph, const uint8 *marks)
{
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		if (dc_is_bad(marks[node]))
			return true;
		dc_poll_index(node);
	}
	return false;
}

void
dc_save_marked_nodes(const DcRun *run, int32 graph_id, const uint8 *marks)
{
	DcGraph *graph = run->graph;
	DcTransient rows = dc_transient(columns, run->has_sided_ids);
	float *nearness = NULL;

	if (has_bad_nodes(graph, marks))
	{
		dc_graph_require(graph, DC_UNDIRECTED);
		nearness = dc_nearness(graph, marks);
	}
	for (DcNode node = 0; node < graph->node_count; node++)
	{
		const uint8 mark = marks[node];
		const DcSpan around =
			nearness ? dc_neighbors(&graph->undirected, node) : (DcSpan){0};
		const double near = nearness && !dc_is_bad(mark) && nearness[node] >= MIN_NEARNESS
								? rint(nearness[node] / NEARNESS_STEP) * NEARNESS_STEP
								: 0;
		uint32 bad = 0;
		uint32 accounts = 0;

		for (uint32 i = 0; i < around.count; i++)
		{
			const uint8 other = marks[around.items[i]];

			bad += dc_is_bad(other);
			accounts += !(other & DC_OUTSIDER) || dc_is_bad(other);
		}
		dc_poll(around.count + 1);
		if (near == 0 && 4 * bad <= accounts && !(mark & (DC_KNOWN_BAD | DC_KNOWN_GOOD)))
			continue;

		dc_put_node(&rows.writer, graph, node);
		dc_put_node_id(&rows.writer, graph, node);
		dc_put_bool(&rows.writer, dc_is_second_mode(graph, node));
		if (mark & (DC_KNOWN_BAD | DC_KNOWN_GOOD))
			dc_put_text(&rows.writer, mark & DC_KNOWN_GOOD ? "good" : "bad");
		else
			dc_put_null(&rows.writer);
		dc_put_bool(&rows.writer, (mark & DC_OUTSIDER) != 0);
		dc_put_bool(&rows.writer, dc_is_hub(around.count, bad,
											(double) dc_graph_distinct_edges(graph)));
		dc_put_float(&rows.writer, near);
		dc_put_int(&rows.writer, bad);
		dc_put_int(&rows.writer, bad > 0 ? accounts : 0);
		dc_end_row(&rows.writer);
	}
	dc_free(nearness);
	dc_save_transient(&rows, merge_rows, graph_id);
}
