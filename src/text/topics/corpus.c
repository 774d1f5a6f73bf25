/*
 * corpus.c
 *	  Collects the texts of communities, and weighs their words by TF-IDF.
 *
 * As in Dourisboure, Geraci and Pellegrini, section 9, a community is described by a
 * weighted set of words from its centers and from the anchors of its links.  We add
 * the titles of its fans, since the centers are often a few hubs, and let each member's
 * words count by its weight.  A term weighs log(1 + count) times its inverse document
 * frequency (IDF), which is high for terms that few communities use.  The heaviest terms
 * are kept, and scaled so that all sets have about the same length.
 *
 * Words from URLs and ids, such as a host's name or "libghc", make poor keywords but good
 * clues to a topic.  So each community gets a second set, which also has those that recur
 * among its members.  Any that most communities have are left out, since they only say
 * how the graph's addresses are built, as "wiki" or "user" would.
 *
 * To save memory, a text is stored once however many communities use it, and the words of
 * only one community are counted at a time.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "text/topics/corpus.h"
#include "text/topics/words.h"

/*
 * What one occurrence of a word counts for.  A center has one title, but many words in
 * its body and an anchor from each fan, so those count for less.  The ratio is a
 * judgement, but the weights must add up exactly: see count_terms.
 */
static const double kind_weights[] = {
	[DC_TEXT_TITLE] = 1,	 [DC_TEXT_FAN_TITLE] = 1, [DC_TEXT_BODY] = 0.25,
	[DC_TEXT_ANCHOR] = 0.25, [DC_TEXT_URL] = 1,		  [DC_TEXT_FAN_URL] = 1};

typedef struct Text
{
	uint64 start; /* in "terms" */
	uint32 length;
} Text;

typedef struct Use
{
	uint32 text;
	DcTextKind kind;
	float weight;
} Use;

typedef struct Uses
{
	Use *items;
	Size count;
	Size capacity;
} Uses;

struct DcCorpus
{
	DcVocabulary *vocabulary;
	DcNodeList terms;
	Text *texts;
	Size text_count;
	Size text_capacity;
	uint32 community_count;
	Uses *uses_of; /* by community */
	bool *has_prose;
	uint8 *mentions; /* by term, up to 2 */

	/* These are for the URLs that give no keywords. */
	DcTally url_counts; /* by term: its uses in one community */
	uint32 *url_spread; /* by term: the communities that have it */
};

DcCorpus *
dc_corpus_create(Oid configuration, uint32 community_count)
{
	DcCorpus *corpus = dc_new_zero(DcCorpus, 1);

	corpus->vocabulary = dc_vocabulary_create(configuration);
	corpus->community_count = community_count;
	corpus->uses_of = dc_new_zero(Uses, community_count);
	corpus->has_prose = dc_new_zero(bool, community_count);
	return corpus;
}

uint32
dc_corpus_add(DcCorpus *corpus, DcBytes text, bool is_url)
{
	const uint64 start = corpus->terms.count;

	if (text.length == 0)
		return DC_NO_NODE;
	if (is_url)
		dc_read_url_words(corpus->vocabulary, text, &corpus->terms);
	else
		dc_read_words(corpus->vocabulary, text, &corpus->terms);
	if (corpus->terms.count == start)
		return DC_NO_NODE;

	dc_check_node_count(corpus->text_count + 1);
	dc_reserve(corpus->texts, corpus->text_capacity, corpus->text_count + 1);
	corpus->texts[corpus->text_count] = (Text){start, corpus->terms.count - start};
	return corpus->text_count++;
}

void
dc_corpus_use(DcCorpus *corpus, uint32 community, uint32 text, DcTextKind kind,
			  double weight)
{
	Uses *uses = &corpus->uses_of[community];

	Assert(community < corpus->community_count && weight > 0);
	dc_poll(1);
	if (text == DC_NO_NODE)
		return;
	dc_reserve(uses->items, uses->capacity, uses->count + 1);
	uses->items[uses->count++] = (Use){text, kind, (float) (weight * kind_weights[kind])};
	corpus->has_prose[community] |=
		kind == DC_TEXT_TITLE || kind == DC_TEXT_BODY || kind == DC_TEXT_ANCHOR;
}

typedef enum Purpose
{
	FOR_KEYWORDS,
	ONLY_FOR_TOPICS
} Purpose;

/* Returns no terms if the text serves the other purpose. */
static DcSpan
terms_of(const DcCorpus *corpus, uint32 community, const Use *use, Purpose purpose)
{
	const Text *text = &corpus->texts[use->text];
	const bool only_for_topics =
		use->kind == DC_TEXT_FAN_URL ||
		(use->kind == DC_TEXT_URL && corpus->has_prose[community]);

	dc_poll(text->length);
	if (only_for_topics != (purpose == ONLY_FOR_TOPICS))
		return (DcSpan){0};
	return (DcSpan){corpus->terms.items + text->start, text->length};
}

static void
count_mentions(DcCorpus *corpus, uint32 term_count)
{
	corpus->mentions = dc_new_zero(uint8, term_count);
	for (uint32 community = 0; community < corpus->community_count; community++)
		for (Size i = 0; i < corpus->uses_of[community].count; i++)
		{
			const DcSpan terms = terms_of(
				corpus, community, &corpus->uses_of[community].items[i], FOR_KEYWORDS);

			for (uint32 j = 0; j < terms.count; j++)
				corpus->mentions[terms.items[j]] += corpus->mentions[terms.items[j]] < 2;
		}
}

/*
 * Fills the tally with a community's weighted word counts.  The weights are multiples of
 * a small power of two, so the sums are exact and do not depend on the order of the
 * texts.  A fan's word that occurs nowhere else, such as its user name, is left out.
 */
static void
count_terms(DcCorpus *corpus, uint32 community, DcTally *tally)
{
	const Uses *uses = &corpus->uses_of[community];

	dc_tally_clear(tally);
	dc_poll(1);
	for (Size i = 0; i < uses->count; i++)
	{
		const Use *use = &uses->items[i];
		const DcSpan terms = terms_of(corpus, community, use, FOR_KEYWORDS);

		for (uint32 j = 0; j < terms.count; j++)
			if (use->kind != DC_TEXT_FAN_TITLE || corpus->mentions[terms.items[j]] > 1)
				dc_tally_add(tally, terms.items[j], use->weight);
	}
}

static void
count_url_terms(DcCorpus *corpus, uint32 community)
{
	const Uses *uses = &corpus->uses_of[community];

	dc_tally_clear(&corpus->url_counts);
	dc_poll(1);
	for (Size i = 0; i < uses->count; i++)
	{
		const DcSpan terms =
			terms_of(corpus, community, &uses->items[i], ONLY_FOR_TOPICS);

		for (uint32 j = 0; j < terms.count; j++)
			dc_tally_add(&corpus->url_counts, terms.items[j], 1);
	}
}

/* Returns whether there are any such terms. */
static bool
spread_url_terms(DcCorpus *corpus, uint32 term_count)
{
	bool found = false;

	corpus->url_counts = dc_tally_create(term_count);
	corpus->url_spread = dc_new_zero(uint32, term_count);
	for (uint32 community = 0; community < corpus->community_count; community++)
	{
		count_url_terms(corpus, community);
		found |= corpus->url_counts.count > 0;
		for (uint32 i = 0; i < corpus->url_counts.count; i++)
			corpus->url_spread[corpus->url_counts.labels[i]]++;
	}
	return found;
}

/* Like count_terms, but adds the telling words of URLs to a community that has words. */
static void
count_clues(DcCorpus *corpus, uint32 community, DcTally *tally)
{
	const Uses *uses = &corpus->uses_of[community];

	count_terms(corpus, community, tally);
	if (tally->count == 0)
		return;
	count_url_terms(corpus, community);
	for (Size i = 0; i < uses->count; i++)
	{
		const DcSpan terms =
			terms_of(corpus, community, &uses->items[i], ONLY_FOR_TOPICS);

		for (uint32 j = 0; j < terms.count; j++)
			if (corpus->url_counts.weights[terms.items[j]] > 1 &&
				corpus->url_spread[terms.items[j]] <= corpus->community_count / 2)
				dc_tally_add(tally, terms.items[j], uses->items[i].weight);
	}
}

typedef void (*Counter)(DcCorpus *corpus, uint32 community, DcTally *tally);

/* The smoothed inverse document frequency of each term. */
static double *
compute_idf(DcCorpus *corpus, Counter count, uint32 term_count, DcTally *tally)
{
	double *idf = dc_new_zero(double, term_count);
	uint32 communities_with_words = 0;

	for (uint32 community = 0; community < corpus->community_count; community++)
	{
		count(corpus, community, tally);
		communities_with_words += tally->count > 0;
		for (uint32 i = 0; i < tally->count; i++)
			idf[tally->labels[i]]++;
	}
	for (uint32 term = 0; term < term_count; term++)
	{
		idf[term] = 1 + log((communities_with_words + 1) / (idf[term] + 1));
		dc_poll_index(term);
	}
	return idf;
}

DcSetWriter
dc_begin_sets(uint32 count)
{
	DcSetWriter writer = {.sets.offsets = dc_new_zero(uint64, (Size) count + 1)};

	dc_reserve(writer.sets.neighbors, writer.term_capacity, 1);
	dc_reserve(writer.sets.weights, writer.weight_capacity, 1);
	return writer;
}

/* Weights are rounded up, so that none becomes zero. */
void
dc_write_set(DcSetWriter *writer, DcTally *tally, uint32 max_size)
{
	DcAdjacency *sets = &writer->sets;
	const uint64 start = sets->offsets[writer->count];
	const uint32 size = Min(tally->count, max_size);
	double squares = 0;

	dc_poll(tally->count + 1);
	dc_reserve(sets->neighbors, writer->term_capacity, start + size);
	dc_reserve(sets->weights, writer->weight_capacity, start + size);
	if (size > 0)
		dc_tally_rank(tally);
	for (uint32 i = 0; i < size; i++)
		squares += tally->weights[tally->labels[i]] * tally->weights[tally->labels[i]];
	for (uint32 i = 0; i < size; i++)
	{
		sets->neighbors[start + i] = tally->labels[i];
		sets->weights[start + i] =
			ceil(tally->weights[tally->labels[i]] / sqrt(squares) * DC_VECTOR_LENGTH);
	}
	sets->offsets[++writer->count] = start + size;
	dc_tally_clear(tally);
}

/* Replaces the provisional term numbers, which depend on the order of the rows. */
static void
number_terms(DcCorpus *corpus, DcIds *words)
{
	uint32 *numbers = dc_vocabulary_finish(corpus->vocabulary, words);

	for (Size i = 0; i < corpus->terms.count; i++)
	{
		corpus->terms.items[i] = numbers[corpus->terms.items[i]];
		dc_poll_index(i);
	}
	dc_free(numbers);
}

static DcAdjacency
weigh_sets(DcCorpus *corpus, Counter count, uint32 term_count)
{
	DcSetWriter writer = dc_begin_sets(corpus->community_count);
	DcTally tally = dc_tally_create(term_count);
	double *idf = compute_idf(corpus, count, term_count, &tally);

	for (uint32 community = 0; community < corpus->community_count; community++)
	{
		count(corpus, community, &tally);
		for (uint32 i = 0; i < tally.count; i++)
			tally.weights[tally.labels[i]] =
				log1p(tally.weights[tally.labels[i]]) * idf[tally.labels[i]];
		dc_write_set(&writer, &tally, DC_MAX_SET_SIZE);
	}
	dc_tally_free(&tally);
	dc_free(idf);
	return writer.sets;
}

static DcAdjacency
copy_sets(const DcAdjacency *sets, uint32 count)
{
	const uint64 total = sets->offsets[count];
	DcAdjacency copy = {dc_new(uint64, (Size) count + 1), dc_new(uint32, total),
						dc_new(double, total)};

	dc_copy(copy.offsets, sets->offsets, ((Size) count + 1) * sizeof(uint64));
	dc_copy(copy.neighbors, sets->neighbors, total * sizeof(uint32));
	dc_copy(copy.weights, sets->weights, total * sizeof(double));
	return copy;
}

DcWordSets
dc_corpus_weigh(DcCorpus *corpus, DcWordSets *clues)
{
	DcWordSets sets = {.count = corpus->community_count, .has_prose = corpus->has_prose};

	dc_phase("weighing words", 0);
	number_terms(corpus, &sets.words);
	count_mentions(corpus, sets.words.count);
	sets.terms = weigh_sets(corpus, count_terms, sets.words.count);
	*clues = sets;
	clues->terms = spread_url_terms(corpus, sets.words.count)
					   ? weigh_sets(corpus, count_clues, sets.words.count)
					   : copy_sets(&sets.terms, sets.count);

	for (uint32 community = 0; community < sets.count; community++)
	{
		dc_free(corpus->uses_of[community].items);
		dc_poll(1);
	}
	dc_tally_free(&corpus->url_counts);
	dc_free(corpus->url_spread);
	dc_free(corpus->mentions);
	dc_free(corpus->texts);
	dc_list_free(&corpus->terms);
	return sets;
}
