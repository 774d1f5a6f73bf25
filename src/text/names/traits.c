/*
 * traits.c
 *	  Finds the words that set a community's members apart from the rest of the graph.
 *
 * A word's "lift" is how much more common it is among the members than among other nodes.
 * Its score is the weight of the members that have it, times the logarithm of its lift.
 * So a word counts once per member however often that member says it, and a word that
 * the whole graph uses counts for nothing.
 *
 * Fans are compared with other nodes that have out-links, and centers with those that
 * have in-links.  Otherwise "user" would be a trait of every community in a graph from
 * "user1", "user2" and so on to films.
 *
 * For example, let 40 fans of weight 1 have "Haskell", as 1% of the other nodes with
 * out-links do, in a community with 50 such fans.  The lift is 80, and the score is 175.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "text/names/traits.h"

/*
 * A trait must be true of a fair part of one side, and clearly more common there than
 * elsewhere.  Both limits are judgements of what a reader takes a name to claim.
 */
#define MIN_COVERAGE 0.15
#define MIN_LIFT 1.5

/* A word of two letters needs more, or "co.uk" would name half of a British crawl. */
#define MIN_SHORT_WORD_LIFT 10

/* A trait is clear if half of a side has it, and few other nodes do. */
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

struct DcTraits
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
 * Leaves a node's distinct words in traits->own, and returns how many are in its title.
 */
static uint32
collect_words(DcTraits *traits, uint32 profile)
{
	uint32 title_words = 0;

	dc_tally_clear(&traits->own);
	for (DcLabelKind kind = 0; kind < DC_LABEL_KINDS; kind++)
	{
		const DcLabel label = dc_label(traits->labels, profile, kind);

		for (uint32 i = 0; i < label.count; i++)
			dc_tally_add(&traits->own, label.tokens[i].word, 1);
		if (kind == DC_LABEL_TITLE)
			title_words = traits->own.count;
		dc_poll(label.count * 4 + 1);
	}
	return title_words;
}

static void
count_graph(DcTraits *traits)
{
	const DcRoster *roster = traits->labels->roster;

	for (uint32 profile = 0; profile < roster->profile_count; profile++)
	{
		const double nodes = profile < roster->member_count ? 1 : roster->sample_stride;

		collect_words(traits, profile);
		for (DcPart part = 0; part < DC_PART_COUNT; part++)
		{
			if (!roster->profiles[profile].can_play[part])
				continue;
			traits->graph[part].node_count += nodes;
			for (uint32 i = 0; i < traits->own.count; i++)
				traits->graph[part].holders[traits->own.labels[i]] += nodes;
		}
	}
}

DcTraits *
dc_traits_create(const DcLabels *labels)
{
	const uint32 word_count = labels->words.count;
	DcTraits *traits = dc_new(DcTraits, 1);

	*traits = (DcTraits){.labels = labels,
						 .own = dc_tally_create(word_count),
						 .holders = dc_tally_create(word_count),
						 .weights = dc_tally_create(word_count),
						 .everywhere = dc_tally_create(word_count),
						 .in_titles = dc_tally_create(word_count),
						 .scores = dc_tally_create(word_count),
						 .clear = dc_tally_create(word_count)};
	for (DcPart part = 0; part < DC_PART_COUNT; part++)
		traits->graph[part].holders = dc_new_zero(double, word_count);
	count_graph(traits);
	return traits;
}

/* Adds to the scores of the words that set one side apart. */
static void
score_side(DcTraits *traits, uint32 community, DcPart part)
{
	const DcRoster *roster = traits->labels->roster;
	const Usage *graph = &traits->graph[part];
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
		title_words = collect_words(traits, member->profile);
		for (uint32 i = 0; i < traits->own.count; i++)
		{
			const uint32 word = traits->own.labels[i];

			dc_tally_add(&traits->holders, word, 1);
			dc_tally_add(&traits->weights, word, member->weight);
			dc_tally_add(&traits->everywhere, word, member->weight);
			if (i < title_words)
				dc_tally_add(&traits->in_titles, word, member->weight);
		}
	}

	for (uint32 i = 0; i < traits->holders.count; i++)
	{
		const uint32 word = traits->holders.labels[i];
		const double holders = traits->holders.weights[word];
		const double coverage = traits->weights.weights[word] / side_weight;
		const double min_lift = dc_ids_text(&traits->labels->words, word).length > 2
									? MIN_LIFT
									: MIN_SHORT_WORD_LIFT;

		/* One made-up node with the word and one without keep the share above zero. */
		const double elsewhere = (Max(graph->holders[word] - holders, 0) + 1) /
								 (Max(graph->node_count - size, 0) + 2);

		dc_poll(4);
		if (holders < 2 || coverage < MIN_COVERAGE || coverage < min_lift * elsewhere)
			continue;
		dc_tally_add(&traits->scores, word,
					 traits->weights.weights[word] * log(coverage / elsewhere));
		if (coverage >= CLEAR_COVERAGE &&
			(coverage >= CLEAR_LIFT * elsewhere || graph->holders[word] == holders))
			dc_tally_add(&traits->clear, word, 1);
	}
	dc_tally_clear(&traits->holders);
	dc_tally_clear(&traits->weights);
}

static double
share_in_titles(const DcTraits *traits, uint32 word)
{
	return traits->in_titles.weights[word] / traits->everywhere.weights[word];
}

const DcTally *
dc_rank_traits(DcTraits *traits, uint32 community)
{
	DcTally *scores = &traits->scores;

	dc_tally_clear(scores);
	dc_tally_clear(&traits->clear);
	dc_tally_clear(&traits->everywhere);
	dc_tally_clear(&traits->in_titles);
	for (DcPart part = 0; part < DC_PART_COUNT; part++)
		score_side(traits, community, part);
	for (uint32 i = 0; i < scores->count; i++)
		scores->weights[scores->labels[i]] *=
			ADDRESS_FACTOR +
			(1 - ADDRESS_FACTOR) * share_in_titles(traits, scores->labels[i]);
	dc_tally_rank(scores);
	return scores;
}

DcLabelKind
dc_trait_kind(const DcTraits *traits, uint32 word)
{
	return share_in_titles(traits, word) >= 0.5 ? DC_LABEL_TITLE : DC_LABEL_ADDRESS;
}

bool
dc_trait_is_clear(const DcTraits *traits, uint32 word)
{
	return traits->clear.weights[word] > 0;
}
