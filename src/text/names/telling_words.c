/*
 * telling_words.c
 *	  Finds the words that set a community's members apart from the rest of the graph.
 *
 * A word's "lift" is how much more common it is among the members than among other nodes.
 * Its score is the weight of the members that have it, times the logarithm of its lift.
 * So a word counts once per member however often that member says it, and a word that
 * the whole graph uses counts for nothing.
 *
 * Fans are compared with other nodes that have out-links, and centers with those that
 * have in-links.  Otherwise "user" would be a telling word of every community in a graph
 * from "user1", "user2" and so on to films.
 *
 * For example, let 40 fans of weight 1 have "Haskell", as 1% of the other nodes with
 * out-links do, in a community with 50 such fans.  The lift is 80, and the score is 175.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "text/names/telling_words.h"

/*
 * A telling word must be true of a fair part of one side, and clearly more common there
 * than elsewhere.  Both limits are judgements of what a reader takes a name to claim.
 */
#define MIN_COVERAGE 0.15
#define MIN_LIFT 1.5

/* A word of two letters needs more, or "co.uk" would name half of a British crawl. */
#define MIN_SHORT_WORD_LIFT 10

/* A telling word is clear if half of a side has it, and few other nodes do. */
#define CLEAR_COVERAGE 0.5
#define CLEAR_LIFT 4

/* Titles are written for people, so a word that only addresses have counts for less. */
#define ADDRESS_FACTOR 0.6

/* How many nodes have each word, among some that can play one part. */
typedef struct Usage
{
	double node_count;
	double *holders; /* by word */
} Usage;

struct DcWordRanker
{
	const DcLabels *labels;
	Usage graph[DC_PART_COUNT];

	/* These hold the words of one node, and of one side of the current community. */
	DcTally own;
	DcTally holders;
	DcTally weights;

	/* These are for the whole community.  The first two hold the members' weights. */
	DcTally everywhere;
	DcTally in_titles;
	DcTally scores;
	DcTally clear;
};

/*
 * Leaves a node's distinct words in ranker->own, and returns how many are in its title.
 */
static uint32
collect_words(DcWordRanker *ranker, uint32 profile)
{
	uint32 title_words = 0;

	dc_tally_clear(&ranker->own);
	for (DcLabelKind kind = 0; kind < DC_LABEL_KINDS; kind++)
	{
		const DcLabel label = dc_label(ranker->labels, profile, kind);

		for (uint32 i = 0; i < label.count; i++)
			dc_tally_add(&ranker->own, label.tokens[i].word, 1);
		if (kind == DC_LABEL_TITLE)
			title_words = ranker->own.count;
		dc_poll(label.count * 4 + 1);
	}
	return title_words;
}

static void
count_graph(DcWordRanker *ranker)
{
	const DcRoster *roster = ranker->labels->roster;

	for (uint32 profile = 0; profile < roster->profile_count; profile++)
	{
		const double nodes = profile < roster->member_count ? 1 : roster->sample_stride;

		collect_words(ranker, profile);
		for (DcPart part = 0; part < DC_PART_COUNT; part++)
		{
			if (!roster->profiles[profile].can_play[part])
				continue;
			ranker->graph[part].node_count += nodes;
			for (uint32 i = 0; i < ranker->own.count; i++)
				ranker->graph[part].holders[ranker->own.labels[i]] += nodes;
		}
	}
}

DcWordRanker *
dc_word_ranker(const DcLabels *labels)
{
	const uint32 word_count = labels->words.count;
	DcWordRanker *ranker = dc_new(DcWordRanker, 1);

	*ranker = (DcWordRanker){.labels = labels,
							 .own = dc_tally_create(word_count),
							 .holders = dc_tally_create(word_count),
							 .weights = dc_tally_create(word_count),
							 .everywhere = dc_tally_create(word_count),
							 .in_titles = dc_tally_create(word_count),
							 .scores = dc_tally_create(word_count),
							 .clear = dc_tally_create(word_count)};
	for (DcPart part = 0; part < DC_PART_COUNT; part++)
		ranker->graph[part].holders = dc_new_zero(double, word_count);
	count_graph(ranker);
	return ranker;
}

/* Adds to the scores of the words that set one side apart. */
static void
score_side(DcWordRanker *ranker, uint32 community, DcPart part)
{
	const DcRoster *roster = ranker->labels->roster;
	const Usage *graph = &ranker->graph[part];
	double size = 0;
	double side_weight = 0;

	for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
		 at++)
	{
		const DcMembership *member = &roster->memberships[at];
		uint32 title_words;

		dc_poll(1);
		if (member->part != part)
			continue;
		Assert(roster->profiles[member->profile].can_play[part]);
		size++;
		side_weight += member->weight;
		title_words = collect_words(ranker, member->profile);
		for (uint32 i = 0; i < ranker->own.count; i++)
		{
			const uint32 word = ranker->own.labels[i];

			dc_tally_add(&ranker->holders, word, 1);
			dc_tally_add(&ranker->weights, word, member->weight);
			dc_tally_add(&ranker->everywhere, word, member->weight);
			if (i < title_words)
				dc_tally_add(&ranker->in_titles, word, member->weight);
		}
	}

	for (uint32 i = 0; i < ranker->holders.count; i++)
	{
		const uint32 word = ranker->holders.labels[i];
		const double holders = ranker->holders.weights[word];
		const double coverage = ranker->weights.weights[word] / side_weight;
		const double min_lift = dc_ids_text(&ranker->labels->words, word).length > 2
									? MIN_LIFT
									: MIN_SHORT_WORD_LIFT;

		/* One made-up node with the word and one without keep the share above zero. */
		const double elsewhere = (Max(graph->holders[word] - holders, 0) + 1) /
								 (Max(graph->node_count - size, 0) + 2);

		dc_poll(4);
		if (holders < 2 || coverage < MIN_COVERAGE || coverage < min_lift * elsewhere)
			continue;
		dc_tally_add(&ranker->scores, word,
					 ranker->weights.weights[word] * log(coverage / elsewhere));
		if (coverage >= CLEAR_COVERAGE &&
			(coverage >= CLEAR_LIFT * elsewhere || graph->holders[word] == holders))
			dc_tally_add(&ranker->clear, word, 1);
	}
	dc_tally_clear(&ranker->holders);
	dc_tally_clear(&ranker->weights);
}

static double
share_in_titles(const DcWordRanker *ranker, uint32 word)
{
	return ranker->in_titles.weights[word] / ranker->everywhere.weights[word];
}

const DcTally *
dc_rank_words(DcWordRanker *ranker, uint32 community)
{
	DcTally *scores = &ranker->scores;

	dc_tally_clear(scores);
	dc_tally_clear(&ranker->clear);
	dc_tally_clear(&ranker->everywhere);
	dc_tally_clear(&ranker->in_titles);
	for (DcPart part = 0; part < DC_PART_COUNT; part++)
		score_side(ranker, community, part);
	for (uint32 i = 0; i < scores->count; i++)
		scores->weights[scores->labels[i]] *=
			ADDRESS_FACTOR +
			(1 - ADDRESS_FACTOR) * share_in_titles(ranker, scores->labels[i]);
	dc_tally_rank(scores);
	return scores;
}

DcLabelKind
dc_word_kind(const DcWordRanker *ranker, uint32 word)
{
	return share_in_titles(ranker, word) >= 0.5 ? DC_LABEL_TITLE : DC_LABEL_ADDRESS;
}

bool
dc_word_is_clear(const DcWordRanker *ranker, uint32 word)
{
	return ranker->clear.weights[word] > 0;
}
