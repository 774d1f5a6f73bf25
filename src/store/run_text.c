/*
 * run_text.c
 *	  Collects the text that describes each community of a stored run.
 *
 * The result is a corpus from which topics and keywords are found.  It is read in
 * stages:
 *
 * 1. Add each center's bodies, if the graph's "nodes" has any.
 * 2. Give each community the titles and addresses of its members, and the bodies of its
 *	  centers, with the members' weights.
 * 3. If the edges have an "anchor" column, add each edge's anchor text to the
 *	  communities that have its source as a fan and its target as a center.
 *
 * The graph's edge query is run with the rights of the graph's owner.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "store/run_text.h"
#include "support/progress.h"

/* A member's texts in the corpus, and the sorted communities that it is in. */
typedef struct MemberText
{
	uint32 title;
	uint32 address;
	DcNodeList bodies;
	DcNodeList communities[2]; /* as a fan at DC_SOURCE, as a center at DC_TARGET */
} MemberText;

typedef struct TextReader
{
	const DcRunRoster *run;
	int anchor_column;	 /* negative if the edges have none */
	MemberText *members; /* by profile */
	DcNodeList shared;	 /* scratch space for read_anchor */
	DcCorpus *corpus;
} TextReader;

static MemberText *
find_member(const TextReader *reader, int end, DcBytes id)
{
	const uint32 profile = dc_find_profile(reader->run, end, id);

	return profile < reader->run->roster.member_count ? &reader->members[profile] : NULL;
}

/* Takes a row of (node, is a target, body). */
static void
read_body(const Datum *values, const bool *nulls, void *argument)
{
	TextReader *reader = argument;
	MemberText *member =
		find_member(reader, DatumGetBool(values[1]) ? DC_TARGET : DC_SOURCE,
					dc_text_bytes(values[0]));

	if (member != NULL)
		dc_list_push(&member->bodies,
					 dc_corpus_add(reader->corpus, dc_text_bytes(values[2]), false));
}

static void
read_labels(TextReader *reader)
{
	const DcRoster *roster = &reader->run->roster;
	MemoryContext scratch = AllocSetContextCreate(CurrentMemoryContext, "densecomm label",
												  ALLOCSET_DEFAULT_SIZES);
	MemoryContext call_context = MemoryContextSwitchTo(scratch);

	for (uint32 i = 0; i < roster->member_count; i++)
	{
		reader->members[i].title =
			dc_corpus_add(reader->corpus, roster->profiles[i].title, false);
		reader->members[i].address =
			dc_corpus_add(reader->corpus, roster->profiles[i].address, true);
		MemoryContextReset(scratch);
		dc_poll(1);
	}
	MemoryContextSwitchTo(call_context);
	MemoryContextDelete(scratch);
}

static void
use_member(TextReader *reader, uint32 community, const DcMembership *membership)
{
	MemberText *member = &reader->members[membership->profile];
	const double weight = membership->weight;

	if (reader->anchor_column >= 0 && membership->part != DC_PART_CENTER)
		dc_list_push(&member->communities[DC_SOURCE], community);
	if (reader->anchor_column >= 0 && membership->part != DC_PART_FAN)
		dc_list_push(&member->communities[DC_TARGET], community);

	if (membership->part == DC_PART_FAN)
	{
		dc_corpus_use(reader->corpus, community, member->title, DC_TEXT_FAN_TITLE,
					  weight);
		dc_corpus_use(reader->corpus, community, member->address, DC_TEXT_FAN_URL,
					  weight);
		return;
	}
	dc_corpus_use(reader->corpus, community, member->title, DC_TEXT_TITLE, weight);
	dc_corpus_use(reader->corpus, community, member->address, DC_TEXT_URL, weight);
	for (Size i = 0; i < member->bodies.count; i++)
		dc_corpus_use(reader->corpus, community, member->bodies.items[i], DC_TEXT_BODY,
					  weight);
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
	uint32 text;

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		const MemberText *member =
			nulls[end] || nulls[2]
				? NULL
				: find_member(reader, end,
							  printed_id(&reader->run->source->types[end], values[end]));

		if (member == NULL)
			return;
		communities[end] = dc_list_span(&member->communities[end]);
	}

	reader->shared.count = 0;
	for (uint32 i = 0; i < communities[DC_SOURCE].count; i++)
		if (dc_span_has(communities[DC_TARGET], communities[DC_SOURCE].items[i]))
			dc_list_push(&reader->shared, communities[DC_SOURCE].items[i]);
	dc_poll(communities[DC_SOURCE].count);
	if (reader->shared.count == 0)
		return;
	text = dc_corpus_add(reader->corpus, dc_text_bytes(values[2]), false);
	for (Size i = 0; i < reader->shared.count; i++)
		dc_corpus_use(reader->corpus, reader->shared.items[i], text, DC_TEXT_ANCHOR, 1);
}

static void
read_anchors(void *argument)
{
	TextReader *reader = argument;
	const DcEdgeSource *source = reader->run->source;

	dc_scan(psprintf("SELECT %s, %s::pg_catalog.text FROM %s", source->select_list,
					 dc_relation_column(source->relation, reader->anchor_column),
					 source->relation->from),
			read_anchor, reader);
}

DcCorpus *
dc_read_run_text(const DcRunRoster *run, Oid configuration)
{
	const DcRoster *roster = &run->roster;
	TextReader reader = {
		.run = run,
		.anchor_column = dc_relation_find(run->source->relation, "anchor"),
		.members = dc_new_zero(MemberText, roster->member_count),
		.corpus = dc_corpus_create(configuration, roster->community_count)};

	dc_phase("reading words", 0);
	dc_scan_bodies(run, read_body, &reader);
	read_labels(&reader);
	for (uint32 community = 0; community < roster->community_count; community++)
		for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
			 at++)
			use_member(&reader, community, &roster->memberships[at]);

	if (reader.anchor_column >= 0)
	{
		dc_phase("reading anchors", 0);
		dc_as_owner(run->graph, read_anchors, &reader);
	}
	for (uint32 i = 0; i < roster->member_count; i++)
	{
		dc_list_free(&reader.members[i].bodies);
		dc_list_free(&reader.members[i].communities[DC_SOURCE]);
		dc_list_free(&reader.members[i].communities[DC_TARGET]);
		dc_poll(4);
	}
	dc_free(reader.members);
	return reader.corpus;
}
