/*
 * context.c
 *	  Adds to each community's words those of the communities that share its centers.
 *
 * Titles are short, so two communities on one subject may have no word in common.  One
 * has "Zinc" and "Nickel", and the other has "Argon" and "Neon".  But a third has both
 * "Zinc" and "Argon" as members, and lends its words to each.  There are two stages:
 *
 * 1. A center's "context" is the sum of the word sets of all communities that it is in.
 * 2. A community's new set is its own plus the sum of its centers' contexts.
 *
 * Both sums go by the members' weights, so a hub lends little.  The new sets serve only
 * to find topics.  Keywords are always a community's own words.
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
 * too.  Any value from 1 to 3 gives much the same topics.
 */
#define CONTEXT_WEIGHT 2

/* Lists each member's communities, with its weight in each. */
static DcAdjacency
find_communities(const DcRoster *roster)
{
	const uint64 total = roster->offsets[roster->community_count];
	DcAdjacency lists = {dc_new_zero(uint64, (Size) roster->member_count + 2),
						 dc_new(uint32, total), dc_new(double, total)};
	uint64 *next = lists.offsets + 1;

	for (uint64 at = 0; at < total; at++)
	{
		next[roster->memberships[at].profile + 1]++;
		dc_poll_index(at);
	}
	for (uint32 member = 0; member < roster->member_count; member++)
		next[member + 1] += next[member];
	for (uint32 community = 0; community < roster->community_count; community++)
		for (uint64 at = roster->offsets[community]; at < roster->offsets[community + 1];
			 at++)
		{
			const uint64 place = next[roster->memberships[at].profile]++;

			lists.neighbors[place] = community;
			lists.weights[place] = roster->memberships[at].weight;
			dc_poll_index(at);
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
find_contexts(const DcWordSets *sets, const DcRoster *roster, DcTally *sum)
{
	DcAdjacency communities = find_communities(roster);
	DcSetWriter contexts = dc_begin_sets(roster->member_count);
	bool *is_center = dc_new_zero(bool, roster->member_count);

	for (uint64 at = 0; at < roster->offsets[roster->community_count]; at++)
	{
		is_center[roster->memberships[at].profile] |=
			roster->memberships[at].part != DC_PART_FAN;
		dc_poll_index(at);
	}
	for (uint32 member = 0; member < roster->member_count; member++)
	{
		if (dc_degree(&communities, member) > 1 && is_center[member])
			for (uint64 at = communities.offsets[member];
				 at < communities.offsets[member + 1]; at++)
				add_set(sum, &sets->terms, communities.neighbors[at],
						communities.weights[at], MAX_LENT_TERMS);
		dc_write_set(&contexts, sum, MAX_LENT_TERMS);
	}
	dc_adjacency_free(&communities);
	dc_free(is_center);
	return contexts.sets;
}

DcWordSets
dc_add_context(const DcWordSets *sets, const DcRoster *roster)
{
	DcTally sum = dc_tally_create(sets->words.count);
	DcSetWriter writer = dc_begin_sets(sets->count);
	DcWordSets result = *sets;
	DcAdjacency contexts;

	dc_phase("relating communities", sets->count);
	contexts = find_contexts(sets, roster, &sum);
	for (uint32 community = 0; community < sets->count; community++)
	{
		double own_weight = 0;
		double squares = 0;

		for (uint64 at = roster->offsets[community];
			 at < roster->offsets[community + 1] &&
			 dc_degree(&sets->terms, community) > 0;
			 at++)
		{
			const DcMembership *member = &roster->memberships[at];

			if (member->part == DC_PART_FAN)
				continue;
			if (dc_degree(&contexts, member->profile) == 0)
				own_weight += member->weight;
			add_set(&sum, &contexts, member->profile, member->weight, MAX_LENT_TERMS);
		}
		if (own_weight > 0)
			add_set(&sum, &sets->terms, community, own_weight, DC_MAX_SET_SIZE);
		for (uint32 i = 0; i < sum.count; i++)
			squares += sum.weights[sum.labels[i]] * sum.weights[sum.labels[i]];
		add_set(&sum, &sets->terms, community,
				squares > 0 ? sqrt(squares) / DC_VECTOR_LENGTH / CONTEXT_WEIGHT : 1,
				DC_MAX_SET_SIZE);
		dc_write_set(&writer, &sum, dc_degree(&sets->terms, community) + MAX_LENT_TERMS);
		dc_advance(community);
	}
	dc_adjacency_free(&contexts);
	dc_tally_free(&sum);
	result.terms = writer.sets;
	return result;
}
