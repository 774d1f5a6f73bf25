/*
 * last_members.c
 *	  The stored members of the run that a new one follows, beside the new one's.
 *
 * They are read once, and serve both to match the communities and to find the rows that
 * need not be written again.  Members are compared by their roles and printed ids, so one
 * that has left the graph is still the same in all its communities.
 */
#include "postgres.h"

#include "utils/array.h"
#include "utils/builtins.h"

#include "read/sql/id_type.h"
#include "store/last_members.h"
#include "store/transient.h"
#include "support/progress.h"

static const char members_query[] =
	"SELECT community, sheet, place, since, until, in_degree, role, node, node_id,"
	" out_degree, targets, first_at, last_at "
	"FROM densecomm._members_of(%lld) ORDER BY community";

enum
{
	COMMUNITY,
	SHEET,
	PLACE,
	SINCE,
	UNTIL,
	IN_DEGREE,
	ROLE,
	NODE,
	NODE_ID,
	OUT_DEGREE,
	TARGETS,
	FIRST_AT,
	LAST_AT
};

typedef struct Reader
{
	DcLastRun last;
	Size community_capacity;
	Size member_capacity;
	StringInfoData key;
} Reader;

uint64
dc_fingerprint(const DcSpanFacts *facts)
{
	uint64 hash = dc_hash_bytes((const char *) facts->targets.items,
								facts->targets.count * sizeof(uint32));

	hash = dc_hash_combine(hash, 2 * (uint64) facts->out_degree + facts->has_node_id);
	if (facts->period != NULL)
		hash = dc_hash_combine(dc_hash_combine(hash, (uint64) facts->period->first_at),
							   (uint64) facts->period->last_at);
	return hash;
}

/* The roles differ in their first letters.  The result lasts until the next call. */
static DcBytes
spell_key(StringInfo buffer, const char *role, DcBytes id)
{
	resetStringInfo(buffer);
	appendStringInfoCharMacro(buffer, role[0]);
	appendBinaryStringInfoNT(buffer, id.data, (int) id.length);
	return (DcBytes){buffer->data, (uint32) buffer->len};
}

static DcBytes
spell_node_key(StringInfo buffer, DcRole role, const DcGraph *graph, DcNode node)
{
	char digits[MAXINT8LEN + 1];

	return spell_key(buffer, dc_role_names[role],
					 dc_graph_printed_id(graph, node, digits));
}

static uint64
fingerprint_row(const Datum *values, const bool *nulls)
{
	const DcPeriod period = {DatumGetInt64(values[FIRST_AT]),
							 DatumGetInt64(values[LAST_AT])};
	DcSpanFacts facts = {.has_node_id = !nulls[NODE_ID],
						 .out_degree = DatumGetUInt32(values[OUT_DEGREE]),
						 .period = nulls[FIRST_AT] ? NULL : &period};

	if (!nulls[TARGETS])
	{
		ArrayType *targets = DatumGetArrayTypeP(values[TARGETS]);

		facts.targets =
			(DcSpan){(const uint32 *) ARR_DATA_PTR(targets),
					 (ARR_SIZE(targets) - ARR_DATA_OFFSET(targets)) / sizeof(uint32)};
	}
	return dc_fingerprint(&facts);
}

static void
receive_member(const Datum *values, const bool *nulls, void *argument)
{
	Reader *reader = argument;
	DcLastRun *last = &reader->last;
	const int32 number = DatumGetInt32(values[COMMUNITY]);
	const DcBytes key = spell_key(&reader->key, dc_text_bytes(values[ROLE]).data,
								  dc_text_bytes(values[NODE]));

	if (last->community_count == 0 ||
		last->communities[last->community_count - 1].number != number)
	{
		dc_reserve(last->communities, reader->community_capacity,
				   last->community_count + 1);
		last->communities[last->community_count++] =
			(DcLastCommunity){.number = number, .first_member = last->member_count};
	}
	last->communities[last->community_count - 1].member_count++;
	dc_reserve(last->members, reader->member_capacity, last->member_count + 1);
	last->members[last->member_count++] =
		(DcLastMember){.sheet = DatumGetInt64(values[SHEET]),
					   .fingerprint = fingerprint_row(values, nulls),
					   .key = dc_dictionary_add(last->keys, key),
					   .place = DatumGetInt32(values[PLACE]),
					   .since = DatumGetInt32(values[SINCE]),
					   .until = DatumGetInt32(values[UNTIL]),
					   .in_degree = DatumGetInt32(values[IN_DEGREE])};
}

DcLastRun
dc_read_last_run(int64 run_id, const DcRun *run)
{
	Reader reader = {.last = {.run_id = run_id}};
	DcLastRun *last = &reader.last;

	if (run_id == 0)
		return *last;
	dc_phase("reading the last members", 0);
	initStringInfo(&reader.key);
	last->keys = dc_dictionary_create();
	last->new_keys = dc_new(uint32, run->member_count);
	for (Size i = 0; i < run->member_count; i++)
	{
		const DcRunMember *member = &run->members[i];

		dc_dictionary_add_later(
			last->keys,
			spell_node_key(&reader.key, member->role, run->graph, member->node),
			&last->new_keys[i]);
		dc_poll(16);
	}
	dc_dictionary_flush(last->keys);
	dc_scan_stored(psprintf(members_query, (long long) run_id), receive_member, &reader);
	last->key_count = dc_dictionary_count(last->keys);
	return *last;
}

int32 *
dc_recall_in_degrees(const DcLastRun *last, const DcRun *run)
{
	int32 *by_key = dc_new(int32, last->key_count);
	int32 *by_node = dc_new(int32, run->graph->node_count);
	StringInfoData buffer;

	initStringInfo(&buffer);
	dc_fill(by_key, -1, last->key_count * sizeof(int32));
	dc_fill(by_node, -1, run->graph->node_count * sizeof(int32));
	for (Size i = 0; i < last->member_count; i++)
	{
		const DcLastMember *member = &last->members[i];

		by_key[member->key] = Max(by_key[member->key], member->in_degree);
		dc_poll_index(i);
	}
	for (DcNode node = 0; last->keys != NULL && node < run->graph->node_count; node++)
	{
		dc_poll_index(node);
		if (dc_center_rank(run->center_sets, node) == 0)
			continue;
		for (DcRole role = DC_ROLE_FAN; role <= DC_ROLE_MEMBER; role++)
		{
			const uint32 key = dc_dictionary_find(
				last->keys, spell_node_key(&buffer, role, run->graph, node));

			if (key != DC_NO_NODE)
				by_node[node] = Max(by_node[node], by_key[key]);
		}
	}
	dc_free(by_key);
	return by_node;
}
