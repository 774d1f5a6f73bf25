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

static const char lineages_query[] =
	"SELECT community, lineage, members FROM densecomm._history "
	"WHERE run_id = %lld AND community IS NOT NULL";

static const DcColumn event_columns[] = {
	{"community", INT4OID},		  {"members", INT4OID},
	{"lineage", INT8OID},		  {"previous_members", INT4OID},
	{"related_lineage", INT8OID}, {"event", TEXTOID},
	{"similarity", FLOAT8OID},	  {0}};

/* $1 is the run. */
static const char insert_events[] =
	"INSERT INTO densecomm._history (run_id, community, members, lineage, previous_members,"
	" related_lineage, event, similarity) "
	"SELECT $1, community, members, coalesce(lineage, nextval('densecomm._lineage_ids')),"
	" previous_members, related_lineage, event, nullif(similarity, 0) FROM given";

typedef struct Lineage
{
	int64 id;
	uint32 size; /* in the last run */
} Lineage;

typedef struct HistorySaver
{
	const DcLastRun *last;
	Lineage *lineages; /* for each of the last run's communities */
	DcTransient events;
} HistorySaver;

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
dc_match_runs(DcLastRun *last, const DcRun *run)
{
	const Size count = last->community_count + run->community_count;
	DcAdjacency lists = {.offsets = dc_new_zero(uint64, count + 1)};
	DcKinship *kinships;

	dc_phase("matching communities", count);
	dc_give_keys(last, run);
	lists.neighbors = dc_new_in(dc_is_in_file(run->members), DcNode,
								last->member_count + run->member_count);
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
receive_lineage(const Datum *values, const bool *nulls, void *argument)
{
	HistorySaver *saver = argument;
	const DcLastCommunity *old = dc_last_community(saver->last, DatumGetInt32(values[0]));

	if (old != NULL)
		saver->lineages[old - saver->last->communities] =
			(Lineage){DatumGetInt64(values[1]), DatumGetUInt32(values[2])};
}

static void
put_lineage(HistorySaver *saver, DcNode old)
{
	if (old == DC_NO_NODE)
		dc_put_null(&saver->events.writer);
	else
		dc_put_bigint(&saver->events.writer, saver->lineages[old].id);
}

/* "previous" and "related" are communities of the last run, or DC_NO_NODE. */
static void
end_event(HistorySaver *saver, DcNode previous, DcNode related, const char *event,
		  double similarity)
{
	DcCall *writer = &saver->events.writer;

	put_lineage(saver, previous);
	dc_put_int(writer, previous != DC_NO_NODE ? saver->lineages[previous].size : 0);
	put_lineage(saver, related);
	dc_put_text(writer, event);
	dc_put_float(writer, similarity);
	dc_end_row(writer);
}

static const char *
event_of_new(const HistorySaver *saver, const DcKinship *kinships, const DcKinship *own,
			 uint32 size)
{
	if (own->match == DC_NO_NODE)
		return own->kin == DC_NO_NODE ? "born" : "split";
	if (own->has_kin)
		return "merged";
	if (kinships[own->match].has_kin)
		return "split";
	if (size == saver->lineages[own->match].size)
		return "continued";
	return size > saver->lineages[own->match].size ? "grew" : "shrank";
}

void
dc_save_history(const DcSaving *saving)
{
	const DcLastRun *last = saving->last;
	const DcKinship *kinships = saving->kinships;
	HistorySaver saver = {.last = last,
						  .lineages = dc_new_zero(Lineage, last->community_count),
						  .events = dc_transient(event_columns, false)};
	DcCall *writer = &saver.events.writer;

	dc_scan_stored(psprintf(lineages_query, (long long) last->run_id), receive_lineage,
				   &saver);
	for (Size i = 0; i < saving->run->community_count; i++)
	{
		const DcKinship *own = &kinships[last->community_count + i];

		dc_put_int(writer, saving->run->communities[i].number);
		dc_put_int(writer, saving->sizes[i]);
		end_event(&saver, own->match, own->kin,
				  event_of_new(&saver, kinships, own, saving->sizes[i]), own->similarity);
	}
	for (DcNode old = 0; old < last->community_count; old++)
	{
		const DcNode kin = kinships[old].kin;

		if (kinships[old].match != DC_NO_NODE)
			continue;
		dc_put_null(writer);
		dc_put_int(writer, 0);
		end_event(&saver, old, kin == DC_NO_NODE ? kin : kinships[kin].match,
				  kin == DC_NO_NODE ? "died" : "merged", kinships[old].similarity);
	}
	dc_free(saver.lineages);
	dc_save_transient(&saver.events, insert_events, saving->run_id);
}
