/*
 * run_roster.c
 *	  Reads the members of a stored run, with their titles and addresses.
 *
 * There are three stages:
 *
 * 1. Read the run's members, and make a profile for each distinct node.
 * 2. Add profiles for a sample of the graph's other nodes, against which names are
 *	  chosen.  They come from the graph's last detection.
 * 3. Fill in titles and URLs from the graph's "nodes", which its owner reads.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"

#include "store/run_roster.h"
#include "support/progress.h"
#include "text/names/labels.h"
#include "text/names/shared_things.h"

/*
 * A sample of this size knows every word that one node in ten thousand has.  Rarer words
 * are all equally telling.
 */
#define SAMPLE_SIZE 100000

/* Beyond this many ids, reading all of "nodes" is cheaper than a filter. */
#define MAX_WANTED_IDS 300000

/* Where a profile's title or address came from.  A later source replaces an earlier. */
typedef enum Origin
{
	FROM_ID,
	FROM_EITHER_SIDE,
	FROM_OWN_SIDE
} Origin;

typedef struct RosterReader
{
	DcRunRoster *run;
	int64 graph_size;
	Size profile_capacity;
	Size membership_count;
	Size membership_capacity;
	Size offset_capacity;
	uint8 (*origins)[DC_LABEL_KINDS]; /* by profile */
} RosterReader;

static void
open_queries(void *argument)
{
	DcRunRoster *run = argument;

	run->source = dc_edge_source_open(run->graph->edges, true, false);
	run->has_bodies =
		run->graph->nodes != NULL &&
		dc_relation_find(dc_relation_open("nodes", run->graph->nodes), "body") >= 0;
}

/* Takes the row of (has two modes, nodes in the graph). */
static void
read_run(const Datum *values, const bool *nulls, void *argument)
{
	RosterReader *reader = argument;

	reader->run->two_mode = !nulls[0] && DatumGetBool(values[0]);
	reader->graph_size = nulls[1] ? 0 : DatumGetInt64(values[1]);
}

/* With two modes, a letter for the mode goes before the id.  Leaves garbage. */
static DcBytes
profile_key(const DcRunRoster *run, int end, DcBytes id)
{
	char *key;

	if (!run->two_mode)
		return id;
	key = palloc(id.length + 1);
	key[0] = end == DC_SOURCE ? 's' : 't';
	memcpy(key + 1, id.data, id.length);
	return (DcBytes){key, id.length + 1};
}

uint32
dc_find_profile(const DcRunRoster *run, int end, DcBytes id)
{
	return dc_dictionary_find(run->numbers, profile_key(run, end, id));
}

static DcBytes
clip_label(DcBytes text)
{
	if (text.length > DC_MAX_LABEL_BYTES)
		text.length = pg_mbcliplen(text.data, (int) text.length, DC_MAX_LABEL_BYTES);
	return text;
}

static DcBytes
copy_bytes(DcBytes text)
{
	return (DcBytes){memcpy(dc_new(char, text.length), text.data, text.length),
					 text.length};
}

/* A kind is known from densecomm.identifiers, or else from the id or its column's name.
 */
static DcBytes
kind_of(const DcRunRoster *run, int end, DcBytes id)
{
	const DcEdgeSource *source = run->source;
	const char *colon = memchr(id.data, ':', id.length);
	const DcBytes prefix = {id.data, colon != NULL ? colon - id.data : 0};
	const DcBytes column =
		dc_bytes_of(dc_relation_name(source->relation, source->columns[DC_TARGET]));

	for (int i = 0; source->identifiers != NULL && i < source->identifiers->kind_count;
		 i++)
		if (colon != NULL && strncmp(source->identifiers->kinds[i].prefix, id.data,
									 prefix.length + 1) == 0)
			return prefix;
	if (!run->two_mode || end != DC_TARGET)
		return (DcBytes){0};
	return dc_names_identifier(prefix)	 ? prefix
		   : dc_names_identifier(column) ? column
										 : (DcBytes){0};
}

/* A text id is usually a URL or a name, so it stands in for a missing URL. */
static uint32
add_profile(RosterReader *reader, int end, DcBytes id)
{
	DcRunRoster *run = reader->run;
	DcRoster *roster = &run->roster;
	const uint32 number = dc_dictionary_add(run->numbers, profile_key(run, end, id));
	DcProfile *profile;

	Assert(number <= roster->profile_count);
	if (number < roster->profile_count)
		return number;
	dc_reserve(roster->profiles, reader->profile_capacity, number + 1);
	profile = &roster->profiles[roster->profile_count++];
	*profile =
		(DcProfile){.id = copy_bytes(clip_label(id)), .can_play[DC_PART_PEER] = true};
	profile->kind = kind_of(run, end, profile->id);
	if (TypeCategory(run->source->types[end].type) == TYPCATEGORY_STRING)
		profile->address = profile->id;
	return number;
}

/* Takes a row of (community, node, role, links, in-degree, out-degree), by community. */
static void
read_member(const Datum *values, const bool *nulls, void *argument)
{
	RosterReader *reader = argument;
	DcRoster *roster = &reader->run->roster;
	const uint32 community = DatumGetInt32(values[0]);
	const char role = dc_text_bytes(values[2]).data[0];
	const DcPart part = role == 'f'	  ? DC_PART_FAN
						: role == 'c' ? DC_PART_CENTER
									  : DC_PART_PEER;
	const double links = DatumGetInt32(values[3]);
	const double in = DatumGetInt32(values[4]);
	const double out = DatumGetInt32(values[5]);
	const double degree = part == DC_PART_FAN	   ? out
						  : part == DC_PART_CENTER ? in
												   : Max(in, out);
	const bool is_target = part == DC_PART_CENTER || (part == DC_PART_PEER && out == 0);
	const uint32 profile =
		add_profile(reader, is_target ? DC_TARGET : DC_SOURCE, dc_text_bytes(values[1]));

	/* The root keeps a member with a tenth of its links inside from being ignored. */
	const double steps = ceil(DC_WEIGHT_STEPS * sqrt(Min(links / Max(degree, 1), 1)));

	Assert(community >= roster->community_count);
	roster->profiles[profile].can_play[part] = true;
	dc_reserve(roster->offsets, reader->offset_capacity, (Size) community + 1);
	while (roster->community_count < community)
		roster->offsets[++roster->community_count] = reader->membership_count;
	dc_reserve(roster->memberships, reader->membership_capacity,
			   reader->membership_count + 1);
	roster->memberships[reader->membership_count++] =
		(DcMembership){profile, part, (float) (Max(steps, 1) / DC_WEIGHT_STEPS)};
	roster->offsets[community] = reader->membership_count;
}

/* Takes a row of (community, trait and value). */
static void
read_trait(const Datum *values, const bool *nulls, void *argument)
{
	DcRoster *roster = argument;

	Assert(DatumGetUInt32(values[0]) <= roster->community_count);
	roster->traits[DatumGetUInt32(values[0]) - 1] = copy_bytes(dc_text_bytes(values[1]));
}

/* Takes a row of (node, has out-links, has in-links). */
static void
read_sampled_node(const Datum *values, const bool *nulls, void *argument)
{
	RosterReader *reader = argument;

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		if (DatumGetBool(values[1 + end]))
		{
			const uint32 number = add_profile(reader, end, dc_text_bytes(values[0]));

			reader->run->roster.profiles[number]
				.can_play[end == DC_SOURCE ? DC_PART_FAN : DC_PART_CENTER] = true;
		}
}

/*
 * Takes a row of (node, is a target, is for that side only, title, url).  Of a node's
 * several texts the lowest is kept, so that the order of the rows does not matter.
 */
static void
read_labels(const Datum *values, const bool *nulls, void *argument)
{
	RosterReader *reader = argument;
	const Origin origin =
		!nulls[2] && DatumGetBool(values[2]) ? FROM_OWN_SIDE : FROM_EITHER_SIDE;
	const uint32 number =
		nulls[0] ? DC_NO_NODE
				 : dc_find_profile(reader->run,
								   DatumGetBool(values[1]) ? DC_TARGET : DC_SOURCE,
								   dc_text_bytes(values[0]));

	for (DcLabelKind kind = 0; number != DC_NO_NODE && kind < DC_LABEL_KINDS; kind++)
	{
		DcProfile *profile = &reader->run->roster.profiles[number];
		DcBytes *kept = kind == DC_LABEL_TITLE ? &profile->title : &profile->address;
		uint8 *kept_origin = &reader->origins[number][kind];
		const DcBytes text =
			nulls[3 + kind] ? (DcBytes){0} : clip_label(dc_text_bytes(values[3 + kind]));

		if (text.length == 0 || origin < *kept_origin ||
			(origin == *kept_origin && dc_compare_bytes(text, *kept) >= 0))
			continue;
		if (*kept_origin != FROM_ID)
			dc_free(unconstify(char *, kept->data));
		*kept = copy_bytes(text);
		*kept_origin = origin;
	}
}

/* An item for a FROM clause with the columns of _node_data. */
static char *
node_data(const DcRunRoster *run, const char *wanted, bool with_body)
{
	const char *graph = quote_literal_cstr(run->graph->name);

	return psprintf("densecomm._node_data(%s, %lld, %s, %s)", graph,
					(long long) run->run_id, wanted, with_body ? "true" : "false");
}

static char *
members_of(const DcRunRoster *run)
{
	return psprintf("densecomm._members_of(%lld)", (long long) run->run_id);
}

void
dc_scan_bodies(const DcRunRoster *run, DcRowCallback callback, void *argument)
{
	const char *centers = psprintf(
		"ARRAY(SELECT DISTINCT node FROM %s WHERE role <> 'fan')", members_of(run));

	if (run->has_bodies)
		dc_scan(psprintf("SELECT node, second_mode, body FROM %s "
						 "WHERE node IS NOT NULL AND body IS NOT NULL",
						 node_data(run, centers, true)),
				callback, argument);
}

void
dc_read_roster(DcRunRoster *run)
{
	RosterReader reader = {.run = run};
	DcRoster *roster = &run->roster;
	const char *sample;
	const char *wanted = "NULL";

	dc_as_owner(run->graph, open_queries, run);
	dc_scan(psprintf("SELECT two_mode, nodes "
					 "FROM densecomm._runs WHERE run_id = %lld",
					 (long long) run->run_id),
			read_run, &reader);

	dc_phase("reading members", 0);
	run->numbers = dc_dictionary_create();
	dc_reserve(roster->offsets, reader.offset_capacity, 1);
	roster->offsets[0] = 0;
	dc_scan(psprintf("SELECT community, node, role, links, in_degree, out_degree FROM %s "
					 "ORDER BY community, evidence DESC NULLS LAST, links DESC, place",
					 members_of(run)),
			read_member, &reader);
	roster->member_count = roster->profile_count;

	/* Names take the words of titles and URLs in a way of their own. */
	roster->traits = dc_new_zero(DcBytes, roster->community_count);
	dc_scan(
		psprintf(
			"SELECT DISTINCT ON (community) community, trait || ' ' || value "
			"FROM densecomm._traits WHERE run_id = %lld AND share >= 0.5 "
			"AND trait !~* '^(title$|url_)' ORDER BY community, surprise DESC, number",
			(long long) run->run_id),
		read_trait, roster);

	roster->sample_stride = (uint32) (1 + reader.graph_size / SAMPLE_SIZE);
	sample = psprintf(
		"densecomm._graph_nodes WHERE graph_id = %d AND hashtext(node) %% %u = 0",
		run->graph->id, roster->sample_stride);
	dc_scan(psprintf("SELECT node, out_degree > 0, in_degree > 0 FROM %s", sample),
			read_sampled_node, &reader);

	dc_phase("reading pages", 0);
	if (roster->sample_stride > 1 && roster->profile_count <= MAX_WANTED_IDS)
		wanted = psprintf("ARRAY(SELECT node FROM %s UNION SELECT node FROM %s)",
						  members_of(run), sample);
	reader.origins = dc_alloc_zero(roster->profile_count, sizeof(*reader.origins));
	dc_scan(psprintf("SELECT node, second_mode, has_side, title, url FROM %s",
					 node_data(run, wanted, false)),
			read_labels, &reader);
	dc_free(reader.origins);
}
