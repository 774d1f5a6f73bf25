/*
 * keywords.c
 *	  Names topics, as in Dourisboure, Geraci and Pellegrini, section 9.
 *
 * Locally, a topic's candidates are the terms with the most weight over its sets.
 * Globally, a term that is a candidate of several topics goes to the one where its
 * modified information gain is highest.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "support/tally.h"
#include "text/topics/topics.h"

#define CANDIDATES (3 * DC_KEYWORDS)

typedef struct Claim
{
	uint32 topic;
	uint32 holders; /* the sets of any topic that have the term */
	double gain;
} Claim;

typedef struct Naming
{
	const DcWordSets *sets;
	uint32 assigned; /* sets in all topics */
	Claim *claims;	 /* by term */
	DcTally totals;
	DcTally holders;
} Naming;

static double
gain_part(double both, double first, double second, double all)
{
	return both > 0 ? both / all * log(both * all / (first * second)) : 0;
}

/* Only the two parts of the information gain in which term and topic go together. */
static double
modified_gain(double inside, double holders, double topic_size, double all)
{
	return gain_part(inside, holders, topic_size, all) +
		   gain_part(all - holders - topic_size + inside, all - holders, all - topic_size,
					 all);
}

static DcNodeList
claim_candidates(Naming *naming, uint32 topic, DcSpan members)
{
	const DcAdjacency *terms = &naming->sets->terms;
	DcNodeList candidates = {0};

	for (uint32 i = 0; i < members.count; i++)
		for (uint64 at = terms->offsets[members.items[i]];
			 at < terms->offsets[members.items[i] + 1]; at++)
		{
			dc_tally_add(&naming->totals, terms->neighbors[at], terms->weights[at]);
			dc_tally_add(&naming->holders, terms->neighbors[at], 1);
			dc_poll(2);
		}
	dc_tally_rank(&naming->totals);
	for (uint32 i = 0; i < Min(naming->totals.count, CANDIDATES); i++)
	{
		const uint32 term = naming->totals.labels[i];
		Claim *claim = &naming->claims[term];
		double gain = modified_gain(naming->holders.weights[term], claim->holders,
									members.count, naming->assigned);

		dc_list_push(&candidates, term);
		if (gain > claim->gain)
			*claim = (Claim){topic, claim->holders, gain};
	}
	dc_tally_clear(&naming->totals);
	dc_tally_clear(&naming->holders);
	return candidates;
}

/* A topic that lost every candidate keeps its best, so that it has a name. */
static void
keep_won(DcNodeList *candidates, uint32 topic, const Claim *claims)
{
	Size won = 0;

	for (Size i = 0; i < candidates->count; i++)
		if (claims[candidates->items[i]].topic == topic)
			candidates->items[won++] = candidates->items[i];
	candidates->count = Min(won > 0 ? won : candidates->count, DC_KEYWORDS);
}

DcNodeList *
dc_topic_keywords(const DcWordSets *sets, DcTopics topics)
{
	DcNodeList *keywords = dc_new(DcNodeList, topics.count);
	DcNodeList *members = dc_new_zero(DcNodeList, topics.count);
	Naming naming = {.sets = sets,
					 .claims = dc_new(Claim, sets->words.count),
					 .totals = dc_tally_create(sets->words.count),
					 .holders = dc_tally_create(sets->words.count)};

	dc_phase("choosing keywords", topics.count);
	for (uint32 term = 0; term < sets->words.count; term++)
		naming.claims[term] = (Claim){DC_NO_NODE, 0, -INFINITY};
	for (uint32 set = 0; set < sets->count; set++)
	{
		DcSpan terms = dc_neighbors(&sets->terms, set);

		dc_poll(terms.count + 1);
		if (topics.topic_of[set] == DC_NO_NODE)
			continue;
		naming.assigned++;
		dc_list_push(&members[topics.topic_of[set]], set);
		for (uint32 i = 0; i < terms.count; i++)
			naming.claims[terms.items[i]].holders++;
	}

	for (uint32 topic = 0; topic < topics.count; topic++)
		keywords[topic] = claim_candidates(&naming, topic, dc_list_span(&members[topic]));
	for (uint32 topic = 0; topic < topics.count; topic++)
		keep_won(&keywords[topic], topic, naming.claims);
	return keywords;
}
