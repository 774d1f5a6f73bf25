/*
 * run_triage.c
 *	  Works out and stores what orders a run's findings in the queue: their traits, flags
 *	  and signs.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "store/node_facts.h"
#include "store/run_triage.h"
#include "store/transient.h"
#include "support/progress.h"
#include "triage/flags.h"
#include "triage/marks.h"
#include "triage/measure.h"
#include "triage/reasons.h"

/*
 * In a column whose values have at most this many holders on average, such as an IP,
 * sharing one points to one owner.
 */
#define RARE_HOLDERS 10

static const DcColumn trait_columns[] = {
	{"community", INT4OID}, {"role", TEXTOID},		 {"trait", TEXTOID},
	{"value", TEXTOID},		{"members", INT4OID},	 {"share", FLOAT8OID},
	{"usual", FLOAT8OID},	{"surprise", FLOAT8OID}, {0}};

static const char insert_traits[] =
	"INSERT INTO densecomm._traits (run_id, number, community, role, trait, value, members,"
	" share, usual_share, surprise) "
	"SELECT $1, row_number() OVER (), * FROM given";

static const DcColumn flag_columns[] = {
	{"community", INT4OID},	   {"flag", TEXTOID},
	{"score", FLOAT8OID},	   {"reciprocity", FLOAT8OID},
	{"insularity", FLOAT8OID}, {"concentration", FLOAT8OID},
	{"same_links", FLOAT8OID}, {"same_paths", FLOAT8OID},
	{"devotion", FLOAT8OID},   {"obscurity", FLOAT8OID},
	{"one_site", FLOAT8OID},   {"hosts", INT4OID},
	{"domains", INT4OID},	   {0}};

static const char insert_flags[] =
	"INSERT INTO densecomm._flags (run_id, community, flag, score, reciprocity, insularity,"
	" concentration, same_links, same_paths, devotion, obscurity, one_site, hosts, domains,"
	" growth) "
	"SELECT $1, community, flag, score, reciprocity, insularity, concentration, same_links,"
	" same_paths, devotion, obscurity, one_site, nullif(hosts, 0), nullif(domains, 0),"
	" (SELECT c.growth FROM densecomm._communities AS c"
	"  WHERE (c.run_id, c.community) = ($1, given.community)) FROM given";

static const DcColumn sign_columns[] = {
	{"community", INT4OID},	 {"has_known", BOOLOID}, {"signs", FLOAT4ARRAYOID},
	{"outsiders", BYTEAOID}, {"trait", TEXTOID},	 {0}};

static const char insert_signs[] =
	"INSERT INTO densecomm._signs (run_id, community, has_known, signs, outsiders, trait) "
	"SELECT $1, * FROM given";

/* The trait that a community's reasons tell. */
typedef struct BestTrait
{
	double surprise;
	char *sentence;
} BestTrait;

typedef struct TraitSaver
{
	const DcRun *run;
	DcTransient rows;
	BestTrait *best; /* by community */
	bool is_url_part;
} TraitSaver;

static bool
has_rare_values(const DcAttribute *attribute, uint32 node_count)
{
	return pg_strcasecmp(attribute->name, "title") != 0 &&
		   attribute->values.offsets[node_count] <=
			   (uint64) RARE_HOLDERS * attribute->texts.count;
}

static void
save_trait(const DcAttribute *attribute, const DcTrait *trait, void *argument)
{
	TraitSaver *saver = argument;
	DcCall *writer = &saver->rows.writer;
	MemoryContext outer = MemoryContextSwitchTo(saver->rows.arrays);
	float *of = saver->run->signs[trait->community].of;
	BestTrait *best = &saver->best[trait->community];
	const double share = (double) trait->members / trait->side_size;
	const char *value = dc_trait_value(attribute, trait);

	/* Whoever reads a finding sees its URLs, so what the node data adds comes first. */
	const double surprise = trait->surprise / (saver->is_url_part ? 4 : 1);

	if (surprise > best->surprise)
	{
		const char *sentence = dc_trait_sentence(attribute, trait);

		best->surprise = surprise;
		best->sentence = dc_resize(best->sentence, strlen(sentence) + 1, 1);
		memcpy(best->sentence, sentence, strlen(sentence) + 1);
		of[DC_SIGN_TRAIT_SHARE] = (float) share;
	}
	if (!saver->is_url_part && trait->role != DC_ROLE_CENTER &&
		trait->lowest == trait->highest &&
		has_rare_values(attribute, saver->run->graph->node_count))
		of[DC_SIGN_RARE_TRAIT] = Max(of[DC_SIGN_RARE_TRAIT], (float) share);
	MemoryContextSwitchTo(outer);

	dc_put_int(writer, saver->run->communities[trait->community].number);
	dc_put_text(writer, dc_role_names[trait->role]);
	dc_put_text(writer, attribute->name);
	dc_put_text(writer, value);
	dc_put_int(writer, trait->members);
	dc_put_float(writer, share);
	dc_put_float(writer, trait->usual_share);
	dc_put_float(writer, trait->surprise);
	dc_end_array_row(&saver->rows);
}

static BestTrait *
save_traits(const DcRun *run, DcNodeFacts *facts, int64 run_id)
{
	const DcAttribute *parts = facts->addresses.parts;
	const int url_parts = facts->addresses.has_any ? DC_URL_PARTS : 0;
	const int count = facts->trait_count + url_parts;
	TraitSaver saver = {.run = run,
						.rows = dc_transient(trait_columns, false),
						.best = dc_new_zero(BestTrait, run->community_count)};

	do
	{
		dc_phase("finding traits", 0);
		for (int i = 0; i < facts->batch_size; i++)
			dc_find_traits(run, &facts->attributes[i], NULL, count, save_trait, &saver);
	} while (dc_read_more_attributes(facts));

	saver.is_url_part = true;
	for (int part = 0; part < url_parts; part++)
		dc_find_traits(run, &parts[part],
					   part == DC_URL_HOST || part == DC_URL_PATH ? NULL
																  : &parts[part - 1],
					   count, save_trait, &saver);
	dc_save_transient(&saver.rows, insert_traits, run_id);
	return saver.best;
}

static void
save_flags(DcRun *run, const DcAddresses *addresses, int64 run_id)
{
	DcFlag *flags = dc_flag_communities(run, addresses, run->signs);
	DcTransient rows = dc_transient(flag_columns, false);

	for (Size i = 0; i < run->community_count; i++)
	{
		const DcFlag *flag = &flags[i];
		const double figures[] = {
			flag->score,		 flag->reciprocity, flag->insularity,
			flag->concentration, flag->same_links,	flag->same_paths,
			flag->devotion,		 flag->obscurity,	flag->one_site};

		run->inside_sites += flag->lies_inside;
		if (flag->name == NULL)
			continue;
		dc_put_int(&rows.writer, run->communities[i].number);
		dc_put_text(&rows.writer, flag->name);
		for (Size j = 0; j < lengthof(figures); j++)
			dc_put_float_unless_nan(&rows.writer, figures[j]);
		dc_put_int(&rows.writer, flag->hosts);
		dc_put_int(&rows.writer, flag->domains);
		dc_end_row(&rows.writer);
	}
	dc_free(flags);
	dc_save_transient(&rows, insert_flags, run_id);
}

/* The list is empty if there are none.  "by_place" is scratch. */
static void
put_outsiders(DcTransient *rows, const DcRun *run, const DcRunCommunity *community,
			  const int32 *places, const uint8 *marks, DcNodeList *by_place)
{
	by_place->count = 0;
	for (Size i = community->first_member;
		 i < community->first_member + community->member_count; i++)
		if (marks[run->members[i].node] & DC_OUTSIDER)
		{
			while (by_place->count < (Size) places[i])
				dc_list_push(by_place, 0);
			by_place->items[places[i] - 1] = 1;
		}
	dc_poll(community->member_count);
	dc_put_packed(rows, dc_list_span(by_place));
}

static void
save_signs(const DcRun *run, const int32 *places, const uint8 *marks,
		   const BestTrait *traits, int64 run_id)
{
	DcNodeList scratch = {0};
	DcTransient rows = dc_transient(sign_columns, false);

	for (Size i = 0; i < run->community_count; i++)
	{
		const float *of = run->signs[i].of;
		Datum values[DC_SIGN_COUNT];
		ArrayType *array;

		for (DcSign sign = 0; sign < DC_SIGN_COUNT; sign++)
			values[sign] = Float4GetDatum(of[sign]);
		array = construct_array(values, DC_SIGN_COUNT, FLOAT4OID, sizeof(float4), true,
								TYPALIGN_INT);
		dc_put_int(&rows.writer, run->communities[i].number);
		dc_put_bool(&rows.writer, of[DC_SIGN_KNOWN_BAD] + of[DC_SIGN_KNOWN_GOOD] > 0);
		dc_put_datum(&rows.writer, PointerGetDatum(array));
		put_outsiders(&rows, run, &run->communities[i], places, marks, &scratch);
		if (traits[i].sentence != NULL)
			dc_put_text(&rows.writer, traits[i].sentence);
		else
			dc_put_null(&rows.writer);
		dc_end_array_row(&rows);
		pfree(array);
	}
	dc_save_transient(&rows, insert_signs, run_id);
}

void
dc_triage_run(DcRun *run, const int32 *places, DcStoredGraph *stored, int64 run_id)
{
	DcNodeFacts facts;
	BestTrait *traits;

	stored->has_url_ids = dc_are_urls(&run->graph->ids[DC_SOURCE]) ||
						  dc_are_urls(&run->graph->ids[DC_TARGET]);
	facts = dc_read_node_facts(stored, run_id, run->graph);
	traits = save_traits(run, &facts, run_id);

	dc_phase("ordering the queue", 0);
	save_flags(run, &facts.addresses, run_id);
	dc_addresses_free(&facts.addresses);
	dc_count_marks(run, facts.marks, run->signs);
	for (Size i = 0; stored->nodes == NULL && i < run->community_count; i++)
		run->signs[i].of[DC_SIGN_LISTED] = NAN;
	save_signs(run, places, facts.marks, traits, run_id);
	dc_save_marked_nodes(run, stored->id, facts.marks);
}
