/*
 * topics.c
 *	  Names a stored run's communities and groups them by topic, for
 *	  densecomm.find_topics.
 *
 * The result has one row of (community, topic, keywords, name) per topic, with a NULL
 * community and name, and then one per community.  The SQL caller stores them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "store/run_text.h"
#include "support/progress.h"
#include "text/names/names.h"
#include "text/topics/context.h"
#include "text/topics/topics.h"

/*
 * Emits one row.  The community and the topic count from 0 here and from 1 in SQL, and
 * DC_NO_NODE stands for NULL.
 */
static void
emit_keywords(DcCall *call, uint32 community, uint32 topic, const DcIds *words,
			  DcSpan terms, DcBytes name)
{
	const int count = (int) Min(terms.count, DC_MAX_KEYWORDS);
	const uint32 numbers[] = {community, topic};
	Datum keywords[DC_MAX_KEYWORDS];
	ArrayType *array;

	for (Size i = 0; i < lengthof(numbers); i++)
		if (numbers[i] == DC_NO_NODE)
			dc_put_null(call);
		else
			dc_put_int(call, numbers[i] + 1);

	for (int i = 0; i < count; i++)
	{
		DcBytes word = dc_ids_text(words, terms.items[i]);

		keywords[i] =
			PointerGetDatum(cstring_to_text_with_len(word.data, (int) word.length));
	}
	array = construct_array(keywords, count, TEXTOID, -1, false, TYPALIGN_INT);
	dc_put_datum(call, PointerGetDatum(array));
	if (name.data == NULL)
		dc_put_null(call);
	else
		dc_put_bytes(call, name);
	dc_end_row(call);

	pfree(array);
	for (int i = 0; i < count; i++)
		pfree(DatumGetPointer(keywords[i]));
}

DC_FUNCTION(describe_run)
{
	uint32 topic_count =
		dc_arg_given(call, "topics") ? dc_arg_int(call, "topics", 1, DC_MAX_TOPICS) : 0;
	Oid language =
		DatumGetObjectId(dc_arg_datum(call, "language", "a text search configuration"));
	DcRunRoster run = {.graph = dc_stored_graph(dc_arg_text(call, "graph")),
					   .run_id = dc_arg_bigint(call, "run_id")};
	DcBytes *names;
	DcWordSets sets;
	DcWordSets clues;
	DcTopics topics;
	DcNodeList *keywords;

	/* A regconfig may be written as any number, so check that it names something. */
	if (!SearchSysCacheExists1(TSCONFIGOID, ObjectIdGetDatum(language)))
		dc_arg_error("language", "a text search configuration", psprintf("%u", language));

	/* Progress is reported under the name that the user called. */
	dc_progress.function = "find_topics";
	dc_read_roster(&run);
	sets = dc_corpus_weigh(dc_read_run_text(&run, language), &clues);
	names = dc_name_communities(&run.roster, &sets, language);
	dc_add_context(&clues, &run.roster);
	topics = dc_cluster_topics(&clues, topic_count);
	keywords = dc_topic_keywords(&sets, topics);

	dc_begin_rows(topics.count + sets.count);
	for (uint32 topic = 0; topic < topics.count; topic++)
		emit_keywords(call, DC_NO_NODE, topic, &sets.words,
					  dc_list_span(&keywords[topic]), (DcBytes){0});
	for (uint32 set = 0; set < sets.count; set++)
		emit_keywords(call, set, topics.topic_of[set], &sets.words,
					  dc_neighbors(&sets.terms, set), names[set]);
}
