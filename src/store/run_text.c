/*
 * run_text.c
 *	  Collects the text that describes each community of a stored run.
 *
 * The result is a corpus from which topics and keywords are found.  It is read in
 * stages:
 *
 * 1. Read the run's members, to learn which communities each fan and center is in.
 * 2. Add each center's URL, title and body to the text of its communities.
 * 3. If the edges have an "anchor" column, add each edge's anchor text to the
 *    communities that have its source as a fan and its target as a center.
 * 4. If the ids are text, add the id of each center that has no URL.
 *
 * The graph's edge query is opened and run with the rights of the graph's owner.
 */
#include "postgres.h"

#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "read/edge_source.h"
#include "read/sql/scan.h"
#include "store/run_text.h"
#include "support/progress.h"

/* The fans or the centers of the run, and the communities that each is in. */
typedef struct Side
{
	DcDictionary *nodes;
	DcNodeList *communities; /* one sorted list per node */
	Size capacity;
} Side;

typedef struct TextReader
{
	const DcStoredGraph *graph;
	DcEdgeSource *source;
	int anchor_column; /* negative if the edges have none */
	uint32 community_count;
	Side sides[2];	   /* fans at DC_SOURCE, centers at DC_TARGET */
	bool *has_url;	   /* indexed by center */
	DcNodeList shared; /* scratch space for read_anchor */
	DcCorpus *corpus;
} TextReader;

static void
open_edges(void *argument)
{
	TextReader *reader = argument;

	reader->source = dc_edge_source_open(reader->graph->edges, true, false);
	reader->anchor_column = dc_relation_find(reader->source->relation, "anchor");
}

static void
add_membership(Side *side, DcBytes id, uint32 community)
{
	uint32 known = dc_dictionary_count(side->nodes);
	uint32 node = dc_dictionary_add(side->nodes, id);

	Assert(node <= known);
	dc_reserve(side->communities, side->capacity, node + 1);
	if (node == known)
		side->communities[node] = (DcNodeList){0};
	dc_list_push(&side->communities[node], community);
}

/*
 * Takes a row of (community, node, is a fan, is a center).  The rows come in order of
 * community, so each node's list is sorted, and the last row leaves the count.
 */
static void
read_member(const Datum *values, const bool *nulls, void *argument)
{
	TextReader *reader = argument;

	reader->community_count = DatumGetInt32(values[0]);
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (DatumGetBool(values[2 + end]))
			add_membership(&reader->sides[end], dc_text_bytes(values[1]),
						   reader->community_count - 1);
}

/* Takes a row of (node, url, title, body). */
static void
read_center(const Datum *values, const bool *nulls, void *argument)
{
	static const DcTextKind kinds[] = {DC_TEXT_URL, DC_TEXT_TITLE, DC_TEXT_BODY};
	TextReader *reader = argument;
	Side *centers = &reader->sides[DC_TARGET];
	uint32 center = dc_dictionary_find(centers->nodes, dc_text_bytes(values[0]));

	if (center == DC_NO_NODE)
		return;
	reader->has_url[center] |= !nulls[1];
	for (Size i = 0; i < lengthof(kinds); i++)
		if (!nulls[1 + i])
			dc_corpus_add(reader->corpus, kinds[i], dc_text_bytes(values[1 + i]),
						  dc_list_span(&centers->communities[center]));
}

/* Returns the id as results print it, which is how a run's members are stored. */
static DcBytes
printed_id(const DcIdType *type, Datum value)
{
	Oid output;
	bool varlena;

	if (type->kind == DC_ID_TEXT)
		return dc_id_bytes(type, value);
	getTypeOutputInfo(type->type, &output, &varlena);
	return dc_bytes_of(OidOutputFunctionCall(output, value));
}

/* Takes a row of (source, target, anchor). */
static void
read_anchor(const Datum *values, const bool *nulls, void *argument)
{
	TextReader *reader = argument;
	DcSpan communities[2];

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		Side *side = &reader->sides[end];
		uint32 node =
			nulls[end] || nulls[2]
				? DC_NO_NODE
				: dc_dictionary_find(
					  side->nodes, printed_id(&reader->source->types[end], values[end]));

		if (node == DC_NO_NODE)
			return;
		communities[end] = dc_list_span(&side->communities[node]);
	}

	reader->shared.count = 0;
	for (uint32 i = 0; i < communities[DC_SOURCE].count; i++)
		if (dc_span_has(communities[DC_TARGET], communities[DC_SOURCE].items[i]))
			dc_list_push(&reader->shared, communities[DC_SOURCE].items[i]);
	dc_poll(communities[DC_SOURCE].count);
	if (reader->shared.count > 0)
		dc_corpus_add(reader->corpus, DC_TEXT_ANCHOR, dc_text_bytes(values[2]),
					  dc_list_span(&reader->shared));
}

static void
read_anchors(void *argument)
{
	TextReader *reader = argument;
	const DcRelation *edges = reader->source->relation;

	dc_scan(psprintf("SELECT %s, %s::pg_catalog.text FROM %s",
					 reader->source->select_list,
					 dc_relation_column(edges, reader->anchor_column), edges->from),
			read_anchor, reader);
}

/* A text id is usually a URL or a name, so it stands in for a missing URL. */
static void
read_ids_as_urls(TextReader *reader)
{
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "densecomm id",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext call_context = MemoryContextSwitchTo(scratch);
	Side *centers = &reader->sides[DC_TARGET];
	DcIds ids;
	uint32 *ranks = dc_dictionary_finish(centers->nodes, &ids);

	for (uint32 center = 0; center < ids.count; center++)
	{
		if (!reader->has_url[center])
			dc_corpus_add(reader->corpus, DC_TEXT_URL, dc_ids_text(&ids, ranks[center]),
						  dc_list_span(&centers->communities[center]));
		MemoryContextReset(scratch);
		dc_poll(1);
	}
	MemoryContextSwitchTo(call_context);
	MemoryContextDelete(scratch);
	dc_ids_free(&ids);
}

DcCorpus *
dc_read_run_text(const DcStoredGraph *graph, int64 run_id, Oid configuration,
				 bool is_version_0_1)
{
	TextReader reader = {
		.graph = graph,
		.sides = {{.nodes = dc_dictionary_create()}, {.nodes = dc_dictionary_create()}}};
	const char *is_center = "role <> 'fan'";
	const char *members;
	const char *centers;

	dc_as_owner(graph, open_edges, &reader);

	/* Fans matter only for their anchors, so they are not read if there are none. */
	dc_phase("reading members", 0);
	members = psprintf("densecomm._members WHERE run_id = %lld", (long long) run_id);
	dc_scan(psprintf("SELECT community, node, role <> 'center' AND %s, %s FROM %s AND %s "
					 "ORDER BY community",
					 reader.anchor_column >= 0 ? "true" : "false", is_center, members,
					 reader.anchor_column >= 0 ? "true" : is_center),
			read_member, &reader);

	dc_phase("reading pages", 0);
	reader.corpus = dc_corpus_create(configuration, reader.community_count);
	reader.has_url =
		dc_new_zero(bool, dc_dictionary_count(reader.sides[DC_TARGET].nodes));
	centers = psprintf("ARRAY(SELECT DISTINCT node FROM %s AND %s)", members, is_center);
	dc_scan(
		is_version_0_1
			? psprintf("SELECT node, url, title, body FROM densecomm._read_nodes(%s, %s)",
					   quote_literal_cstr(graph->name), centers)
			: psprintf(
				  "SELECT node, url, title, body FROM densecomm._node_data(%s, %lld, %s, true) "
				  "WHERE second_mode = (SELECT densecomm._is_two_mode(%lld))",
				  quote_literal_cstr(graph->name), (long long) run_id, centers,
				  (long long) run_id),
		read_center, &reader);

	if (reader.anchor_column >= 0)
	{
		dc_phase("reading anchors", 0);
		dc_as_owner(graph, read_anchors, &reader);
	}
	if (TypeCategory(reader.source->types[DC_TARGET].type) == TYPCATEGORY_STRING)
		read_ids_as_urls(&reader);
	return reader.corpus;
}
