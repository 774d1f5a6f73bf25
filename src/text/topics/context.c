/*
 * context.c
 *	  Adds to each community's words those of the communities that share its members.
 *
 * Titles are short, so two communities on one subject may have no word in common.  One
 * has "Zinc" and "Nickel", and the other has "Argon" and "Neon".  But a third has both
 * "Zinc" and "Argon" as members, and lends its words to each.  Words are lent through one
 * side at a time, in two stages:
 *
 * 1. A node's "context" is the sum of the word sets of all communities that have it on
 *	  that side.
 * 2. A community's new set is its own plus the sum of the contexts of that side.
 *
 * The fans go first and the centers second, so a word can travel two steps.  Both sums go
 * by the members' weights, so a hub lends little.  The new sets serve only to find
 * topics.  Keywords are always a community's own words.
 */
#include "postgres.h"

#include <math.h>

#include "support/progress.h"
#include "text/topics/context.h"

/*
 * A set lends only its heaviest terms, a context keeps as many, and a set grows by at
 * most as many.  This bounds time and memory, and the value is not critical.
 */
#define MAX_LENT_TERMS 32

/*
 * How much the contexts weigh beside the community's own words, which are part of them
 * too.  A fan may have several interests, while a center is mostly linked to for one
 * reason, so the fans weigh less.  Values from 1 to 3 give much the same topics.
 */
#define FAN_CONTEXT_WEIGHT 1
#define CENTER_CONTEXT_WEIGHT 2

/* A member of a community without sides counts as a center. */
static inline bool
is_on_side(const DcMembership *member, DcPart side)
{
	return (member->part == DC_PART_FAN) == (side == DC_PART_FAN);
}

/* Lists the communities that have each node on one side, with its weight in each. */
static DcAdjacency
find_communities(const DcRoster *roster, DcPart side)
{
	DcAdjacency lists = {.offsets = dc_new_zero(uint64, (Size) roster->member_count + 2)};
	uint64 *next = lists.offsets + 1;

	for (uint64 at = 0; at < roster->offsets[roster->community_count]; at++)
	{
		next[roster->memberships[at].profile + 1] +=
			is_on_side(&roster->memberships[at], side);
		dc_poll_index(at);
	}
	for (uint32 member = 0; member < roster->member_count; member++)
	{
		next[member + 1] += next[member];
		dc_poll_index(member);
	}
	lists.neighbors = dc_new(uint32, next[roster->member_count]);
	lists.weights = dc_new(double, next[roster->member_count]);
	for (uint32 community = 0; community < roster->community_count; community++)
		for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
			 at++)
		{
			const DcMembership *member = &roster->memberships[at];

			dc_poll_index(at);
			if (!is_on_side(member, side))
				continue;
			lists.neighbors[next[member->profile]] = community;
			lists.weights[next[member->profile]++] = member->weight;
		}
	return lists;
}

static void
add_set(DcTally *sum, const DcAdjacency *sets, uint32 set, double weight,
		uint32 max_terms)
{
	const uint32 count = Min(dc_degree(sets, set), max_terms);

	for (uint64 at = sets->offsets[set]; at < sets->offsets[set] + count; at++)
		dc_tally_add(sum, sets->neighbors[at], weight * sets->weights[at]);
	dc_poll(count + 1);
}

/* A node in one community gets no context here, since it is just that community's set. */
static DcAdjacency
find_contexts(const DcAdjacency *sets, const DcRoster *roster, DcPart side, DcTally *sum)
{
	DcAdjacency communities = find_communities(roster, side);
	DcSetWriter contexts = dc_begin_sets(roster->member_count);

	for (uint32 member = 0; member < roster->member_count; member++)
	{
		if (dc_degree(&communities, member) > 1)
			for (uint64 at = communities.offsets[member];
				 at < communities.offsets[member + 1]; at++)
				add_set(sum, sets, communities.neighbors[at], communities.weights[at],
						MAX_LENT_TERMS);
		dc_write_set(&contexts, sum, MAX_LENT_TERMS);
	}
	dc_adjacency_free(&communities);
	return contexts.sets;
}

/* Replaces the sets by ones that have borrowed words through one side. */
static void
lend_words(DcAdjacency *sets, const DcRoster *roster, DcPart side, double context_weight,
		   DcTally *sum)
{
	DcAdjacency contexts = find_contexts(sets, roster, side, sum);
	DcSetWriter writer = dc_begin_sets(roster->community_count);

	for (uint32 community = 0; community < roster->community_count; community++)
	{
		const uint32 size = dc_degree(sets, community);
		double own_weight = 0;
		double squares = 0;

		for (uint64 at = roster->offsets[community];
			 at < roster->offsets[community + 1] && size > 0; at++)
		{
			const DcMembership *member = &roster->memberships[at];

			dc_poll_index(at);
			if (!is_on_side(member, side))
				continue;
			if (dc_degree(&contexts, member->profile) == 0)
				own_weight += member->weight;
			add_set(sum, &contexts, member->profile, member->weight, MAX_LENT_TERMS);
		}
		if (own_weight > 0)
			add_set(sum, sets, community, own_weight, size);
		for (uint32 i = 0; i < sum->count; i++)
			squares += sum->weights[sum->labels[i]] * sum->weights[sum->labels[i]];
		add_set(sum, sets, community,
				squares > 0 ? sqrt(squares) / DC_VECTOR_LENGTH / context_weight : 1,
				size);
		dc_write_set(&writer, sum, size + MAX_LENT_TERMS);
	}
	dc_adjacency_free(&contexts);
	dc_adjacency_free(sets);
	*sets = writer.sets;
}

void
dc_add_context(DcWordSets *sets, const DcRoster *roster)
{
	DcTally sum = dc_tally_create(sets->words.count);

	Assert(sets->count == roster->community_count);
	dc_phase("relating communities", 0);
	lend_words(&sets->terms, roster, DC_PART_FAN, FAN_CONTEXT_WEIGHT, &sum);
	lend_words(&sets->terms, roster, DC_PART_CENTER, CENTER_CONTEXT_WEIGHT, &sum);
	dc_tally_free(&sum);
}
