/*
 * keywords.c
 *	  Names topics, as in Dourisboure, Geraci and Pellegrini, section 9.
 *
 * There are two stages, which the paper calls local and global:
 *
 * 1. A topic's candidates are the terms with the most weight over its sets.
 * 2. A term that is a candidate of several topics goes to the one where its modified
 *	  information gain is highest, which is the topic that it best tells from the rest.
 *
 * For example, "recipes" may be heavy in a topic on cooking and in one on travel.  If
 * nearly all cooking sets have it and only some travel sets do, it names cooking alone.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "support/tally.h"
#include "text/topics/topics.h"

/*
 * A topic has more candidates than keywords, because it may lose some to other topics.
 * The exact factor is not critical.
 */
#define MAX_CANDIDATES (3 * DC_MAX_KEYWORDS)

/* The topic with the best claim to a term so far. */
typedef struct Claim
{
	uint32 topic;
	uint32 holders; /* the sets of any topic that have the term */
	double gain;
} Claim;

typedef struct Naming
{
	const DcWordSets *sets;
	uint32 assigned_sets; /* sets in all topics */
	Claim *claims;		  /* by term */
	DcTally totals;		  /* by term: its weight in the current topic */
	DcTally holders;	  /* by term: the sets of that topic that have it */
} Naming;

/* One term of the mutual information of two events, from the counts of their cases. */
static double
gain_term(double both, double first, double second, double all)
{
	return both > 0 ? both / all * log(both * all / (first * second)) : 0;
}

/*
 * Information gain has four terms.  The modified gain keeps the two in which word and
 * topic agree: sets in the topic that have the word, and sets outside that lack it.
 */
static double
modified_gain(double inside, double holders, double topic_size, double all)
{
	return gain_term(inside, holders, topic_size, all) +
		   gain_term(all - holders - topic_size + inside, all - holders, all - topic_size,
					 all);
}

/*
 * Returns a topic's candidates, the heaviest first, and claims each one for which it has
 * the highest gain so far.
 */
static DcNodeList
claim_candidates(Naming *naming, uint32 topic, DcSpan members)
{
	const DcAdjacency *terms = &naming->sets->terms;
	DcNodeList candidates = {0};

	Assert(naming->totals.count == 0 && naming->holders.count == 0);
	for (uint32 i = 0; i < members.count; i++)
		for (uint64 at = terms->offsets[members.items[i]];
			 at < terms->offsets[members.items[i] + 1]; at++)
		{
			dc_tally_add(&naming->totals, terms->neighbors[at], terms->weights[at]);
			dc_tally_add(&naming->holders, terms->neighbors[at], 1);
			dc_poll(2);
		}
	dc_tally_rank(&naming->totals);
	for (uint32 i = 0; i < Min(naming->totals.count, MAX_CANDIDATES); i++)
	{
		const uint32 term = naming->totals.labels[i];
		Claim *claim = &naming->claims[term];
		double gain = modified_gain(naming->holders.weights[term], claim->holders,
									members.count, naming->assigned_sets);

		Assert(naming->holders.weights[term] <= claim->holders);
		dc_list_push(&candidates, term);
		if (gain > claim->gain)
			*claim = (Claim){topic, claim->holders, gain};
	}
	dc_tally_clear(&naming->totals);
	dc_tally_clear(&naming->holders);
	return candidates;
}

/*
 * Keeps the best candidates that the topic has won.  A topic that lost all of them keeps
 * its heaviest ones anyway, so that it has a name.
 */
static void
keep_claimed_terms(DcNodeList *candidates, uint32 topic, const Claim *claims)
{
	Size won = 0;

	for (Size i = 0; i < candidates->count; i++)
		if (claims[candidates->items[i]].topic == topic)
			candidates->items[won++] = candidates->items[i];
	candidates->count = Min(won > 0 ? won : candidates->count, DC_MAX_KEYWORDS);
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
		Assert(topics.topic_of[set] < topics.count);
		naming.assigned_sets++;
		dc_list_push(&members[topics.topic_of[set]], set);
		for (uint32 i = 0; i < terms.count; i++)
			naming.claims[terms.items[i]].holders++;
	}

	for (uint32 topic = 0; topic < topics.count; topic++)
		keywords[topic] = claim_candidates(&naming, topic, dc_list_span(&members[topic]));
	for (uint32 topic = 0; topic < topics.count; topic++)
		keep_claimed_terms(&keywords[topic], topic, naming.claims);
	return keywords;
}
