/*
 * run_history.c
 *	  Records what became of each community between two runs.
 *
 * The communities of both runs are numbered together, the last run's first.  lineage.c
 * pairs them, and this file names the events.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "store/save.h"
#include "store/transient.h"
#include "support/progress.h"
#include "support/sort.h"

/* "previous" and "related" are communities of the last run. */
static const DcColumn event_columns[] = {{"community", INT4OID},	{"previous", INT4OID},
										 {"related", INT4OID},		{"event", TEXTOID},
										 {"similarity", FLOAT8OID}, {0}};

/* $1 is the new run, and both numbers are the last. */
static const char save_events[] =
	"INSERT INTO densecomm._history (run_id, lineage, community, event, members,"
	" previous_members, related_lineage, similarity) "
	"SELECT $1, coalesce(earlier.lineage, nextval('densecomm._lineage_ids')), e.community,"
	" CASE WHEN e.event <> 'continued' THEN e.event"
	"  WHEN later.members > earlier.members THEN 'grew'"
	"  WHEN later.members < earlier.members THEN 'shrank' ELSE e.event END,"
	" coalesce(later.members, 0), coalesce(earlier.members, 0), related.lineage,"
	" nullif(e.similarity, 0) "
	"FROM given AS e "
	"LEFT JOIN LATERAL (SELECT members FROM densecomm._communities"
	" WHERE (run_id, community) = ($1, e.community) LIMIT 1) AS later ON true "
	"LEFT JOIN LATERAL (SELECT lineage, members FROM densecomm._history"
	" WHERE (run_id, community) = (%lld, e.previous) LIMIT 1) AS earlier ON true "
	"LEFT JOIN LATERAL (SELECT lineage FROM densecomm._history"
	" WHERE (run_id, community) = (%lld, e.related) LIMIT 1) AS related ON true";

/* Ends a community's list, whose keys have been written after those of the one before. */
static void
end_list(DcAdjacency *lists, Size community, Size key_count)
{
	uint32 *keys = lists->neighbors + lists->offsets[community];

	lists->offsets[community + 1] =
		lists->offsets[community] + dc_sort_distinct(keys, key_count, keys);
	dc_poll(key_count);
}

DcKinship *
dc_match_runs(const DcLastRun *last, const DcRun *run)
{
	const Size count = last->community_count + run->community_count;
	DcAdjacency lists = {.offsets = dc_new_zero(uint64, count + 1)};
	DcKinship *kinships;

	dc_phase("matching communities", count);
	lists.neighbors = dc_new(DcNode, last->member_count + run->member_count);
	for (Size i = 0; i < last->community_count; i++)
	{
		const DcLastCommunity *old = &last->communities[i];

		for (Size j = 0; j < old->member_count; j++)
			lists.neighbors[lists.offsets[i] + j] =
				last->members[old->first_member + j].key;
		end_list(&lists, i, old->member_count);
	}

	/* In a first run, the lists stay empty, and nothing matches. */
	for (Size i = last->community_count; last->run_id != 0 && i < count; i++)
	{
		const DcRunCommunity *community = &run->communities[i - last->community_count];

		dc_copy(lists.neighbors + lists.offsets[i],
				last->new_keys + community->first_member,
				community->member_count * sizeof(DcNode));
		end_list(&lists, i, community->member_count);
	}
	kinships =
		dc_match_communities(&lists, count, last->community_count, last->key_count);
	dc_adjacency_free(&lists);
	return kinships;
}

static void
put_old_community(DcCall *writer, const DcLastRun *last, DcNode community)
{
	if (community == DC_NO_NODE)
		dc_put_null(writer);
	else
		dc_put_int(writer, last->communities[community].number);
}

static const char *
event_of_new(const DcKinship *kinships, const DcKinship *own)
{
	if (own->match == DC_NO_NODE)
		return own->kin == DC_NO_NODE ? "born" : "split";
	if (own->has_kin)
		return "merged";
	return kinships[own->match].has_kin ? "split" : "continued";
}

void
dc_save_history(const DcSaving *saving)
{
	const DcLastRun *last = &saving->last;
	const DcKinship *kinships = saving->kinships;
	DcTransient events = dc_transient(event_columns, false);
	DcCall *writer = &events.writer;

	for (Size i = 0; i < saving->run->community_count; i++)
	{
		const DcKinship *own = &kinships[last->community_count + i];

		dc_put_int(writer, saving->run->communities[i].number);
		put_old_community(writer, last, own->match);
		put_old_community(writer, last, own->kin);
		dc_put_text(writer, event_of_new(kinships, own));
		dc_put_float(writer, own->similarity);
		dc_end_row(writer);
	}
	for (DcNode old = 0; old < last->community_count; old++)
	{
		const DcNode kin = kinships[old].kin;

		if (kinships[old].match != DC_NO_NODE)
			continue;
		dc_put_null(writer);
		put_old_community(writer, last, old);
		put_old_community(writer, last, kin == DC_NO_NODE ? kin : kinships[kin].match);
		dc_put_text(writer, kin == DC_NO_NODE ? "died" : "merged");
		dc_put_float(writer, kinships[old].similarity);
		dc_end_row(writer);
	}
	dc_save_transient(
		&events,
		psprintf(save_events, (long long) last->run_id, (long long) last->run_id),
		saving->run_id);
}
