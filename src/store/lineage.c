/*
 * lineage.c
 *	  Matches the communities of a run with those of the run before.
 *
 * An old and a new community are "related" if they share at least half of the smaller
 * one's members.  The work has four stages:
 *
 * 1. Match identical communities, by a hash of their members.
 * 2. Find the related pairs.  Each member of a new community votes for the old
 *    communities that it was in, so the time grows with the number of members and not
 *    with the number of possible pairs.
 * 3. Match related pairs one to one, the most similar first.
 * 4. For each community that is left over, take the relative with which it shares the
 *    most members.  That relative is its "kin", which it merged into or split from, if
 *    the relative holds at least half of those of its members that are not in the
 *    relative's own match.
 *
 * The condition in stage 4 keeps a community that vanishes from counting as merged just
 * because its popular centers live on elsewhere.  For example, let the old run have
 * A = {1..6}, B = {7, 8, 9} and C = {1, 2, 10, 11}, and the new run only X = {1..9}.
 * All three are related to X, and A, the most similar, is its match.  B has merged into
 * X, which holds 7, 8 and 9.  C has died, because X holds neither 10 nor 11.
 *
 * A hub that is in every community would make every pair a candidate in stage 2.  So
 * hubs do not vote, though they count as shared once other members have proposed a pair.
 * A community made only of hubs can still be matched in stage 1.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "store/lineage.h"
#include "support/bitset.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A member of more old communities than this is a hub, and does not vote.  A higher
 * value would find more of the pairs that share only popular members, at the cost of
 * more votes per member.  It was not tuned.  The manual states the value.
 */
#define MAX_COMMUNITIES_PER_VOTER 32

/* The rough work of looking a member up in two communities, for dc_poll. */
#define LOOKUP_WORK 32

typedef struct Pair
{
	DcNode ends[2]; /* the old community, then the new one */
	uint32 shared;	/* the number of members in both */
} Pair;

typedef struct Matching
{
	const DcAdjacency *members; /* by community */
	DcAdjacency communities;	/* by member: the old ones */
	uint32 old_count;			/* communities below this number are old */
	uint32 count;				/* old and new communities together */
	DcKinship *kinships;

	Pair *pairs; /* the related pairs */
	Size pair_count;
	Size pair_capacity;

	uint64
		*is_contested; /* a bit set of the members of old communities without a match */

	/* Scratch space for one new community. */
	uint32 *votes;		   /* indexed by old community */
	DcNodeList candidates; /* the old communities that have votes */
	DcNodeList hubs;	   /* the members that did not vote */
} Matching;

static DcSpan
members_of(const Matching *matching, DcNode community)
{
	return dc_neighbors(matching->members, community);
}

static inline bool
has_match(const Matching *matching, DcNode community)
{
	return matching->kinships[community].match != DC_NO_NODE;
}

/* Returns the Jaccard index of the pair's members. */
static double
similarity_of(const Matching *matching, const Pair *pair)
{
	return pair->shared / ((double) members_of(matching, pair->ends[0]).count +
						   members_of(matching, pair->ends[1]).count - pair->shared);
}

static void
match_if_free(Matching *matching, const Pair *pair)
{
	Assert(pair->ends[0] < matching->old_count && pair->ends[1] >= matching->old_count);
	if (has_match(matching, pair->ends[0]) || has_match(matching, pair->ends[1]))
		return;
	for (int end = 0; end < 2; end++)
	{
		matching->kinships[pair->ends[end]].match = pair->ends[1 - end];
		matching->kinships[pair->ends[end]].similarity = similarity_of(matching, pair);
	}
}

/*
 * Stage 1.  Sorting by hash brings equal communities together, so no hash table is
 * needed.  Their members are still compared, in case two hashes collide.
 */
static void
match_identical(Matching *matching)
{
	DcKeyed *hashes = dc_new(DcKeyed, matching->count);

	for (DcNode community = 0; community < matching->count; community++)
	{
		DcSpan members = members_of(matching, community);

		hashes[community] = (DcKeyed){
			dc_hash_bytes((const char *) members.items, members.count * sizeof(DcNode)),
			community};
		dc_poll(members.count);
	}
	dc_sort_keyed(hashes, matching->count);

	/* The sort is stable, so an old community comes right before its new copy. */
	for (uint32 i = 1; i < matching->count; i++)
	{
		Pair pair = {.ends = {hashes[i - 1].value, hashes[i].value}};

		dc_poll_index(i);
		if (hashes[i - 1].key != hashes[i].key || pair.ends[0] >= matching->old_count ||
			pair.ends[1] < matching->old_count)
			continue;
		pair.shared = dc_count_common(members_of(matching, pair.ends[0]),
									  members_of(matching, pair.ends[1]));
		if (similarity_of(matching, &pair) == 1)
			match_if_free(matching, &pair);
	}
	dc_free(hashes);
}

static uint64 *
mark_contested(const Matching *matching, uint32 member_count)
{
	uint64 *marks = dc_bitset_new(member_count);

	for (DcNode old = 0; old < matching->old_count; old++)
	{
		const DcSpan members = members_of(matching, old);

		for (uint32 i = 0; i < members.count && !has_match(matching, old); i++)
			dc_bitset_add(marks, members.items[i]);
		dc_poll(members.count);
	}
	return marks;
}

/*
 * Counts, for each old community, how many members of a new one it has, hubs apart.  Most
 * new ones have a match already, and need the counts only of old ones that have none.
 */
static void
collect_votes(Matching *matching, DcNode community)
{
	const DcSpan members = members_of(matching, community);

	matching->candidates.count = matching->hubs.count = 0;
	for (uint32 i = 0; i < members.count; i++)
	{
		DcSpan holders;

		dc_poll(MAX_COMMUNITIES_PER_VOTER);
		if (has_match(matching, community) &&
			!dc_bitset_has(matching->is_contested, members.items[i]))
			continue;
		holders = dc_neighbors(&matching->communities, members.items[i]);
		if (holders.count > MAX_COMMUNITIES_PER_VOTER)
			dc_list_push(&matching->hubs, members.items[i]);
		else
			for (uint32 j = 0; j < holders.count; j++)
				if (matching->votes[holders.items[j]]++ == 0)
					dc_list_push(&matching->candidates, holders.items[j]);
	}
}

/*
 * Stage 2.  Records the pairs of a new community and its old relatives, except those in
 * which both already have a match.  Leaves all votes at zero for the next community.
 */
static void
find_relatives(Matching *matching, DcNode community)
{
	const DcSpan members = members_of(matching, community);

	collect_votes(matching, community);
	for (Size i = 0; i < matching->candidates.count; i++)
	{
		const DcNode old = matching->candidates.items[i];
		const DcSpan old_members = members_of(matching, old);
		const uint32 needed = (Min(members.count, old_members.count) + 1) / 2;
		Pair pair = {{old, community}, matching->votes[old]};

		matching->votes[old] = 0;
		if ((has_match(matching, old) && has_match(matching, community)) ||
			pair.shared + matching->hubs.count < needed)
			continue;
		pair.shared += dc_count_common(dc_list_span(&matching->hubs), old_members);
		Assert(pair.shared <= Min(members.count, old_members.count));
		dc_poll(matching->hubs.count + 1);
		if (pair.shared < needed)
			continue;
		dc_reserve(matching->pairs, matching->pair_capacity, matching->pair_count + 1);
		matching->pairs[matching->pair_count++] = pair;
	}
}

/* Returns the pairs' indexes in descending order of similarity, or of shared members. */
static DcKeyed *
sort_pairs(const Matching *matching, bool by_similarity)
{
	DcKeyed *order = dc_new(DcKeyed, matching->pair_count);

	for (Size i = 0; i < matching->pair_count; i++)
	{
		const Pair *pair = &matching->pairs[i];

		order[i] = (DcKeyed){
			~dc_double_key(by_similarity ? similarity_of(matching, pair) : pair->shared),
			i};
		dc_poll_index(i);
	}
	dc_sort_keyed(order, matching->pair_count);
	return order;
}

/*
 * Of the leftover's members that are not in the relative's match, does the relative hold
 * at least one, and at least half?
 */
static bool
holds_distinct_members(const Matching *matching, DcNode relative, DcNode leftover)
{
	const DcSpan members = members_of(matching, leftover);
	const DcSpan match_members = members_of(matching, matching->kinships[relative].match);
	uint64 distinct = 0;
	uint64 held = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		dc_poll(LOOKUP_WORK);
		if (dc_span_has(match_members, members.items[i]))
			continue;
		distinct++;
		held += dc_span_has(members_of(matching, relative), members.items[i]);
	}
	return held > 0 && 2 * held >= distinct;
}

/*
 * Stage 4.  Either end of a pair can be a leftover, so each pair is visited twice.  A
 * leftover is tried only with its first relative, which shares the most members.
 */
static void
find_kin(Matching *matching)
{
	DcKeyed *order = sort_pairs(matching, false);
	bool *tried = dc_new_zero(bool, matching->count);

	for (Size i = 0; i < 2 * matching->pair_count; i++)
	{
		const Pair *pair = &matching->pairs[order[i / 2].value];
		const DcNode leftover = pair->ends[i % 2];
		const DcNode relative = pair->ends[1 - i % 2];

		dc_poll_index(i);
		if (has_match(matching, leftover) || tried[leftover])
			continue;
		tried[leftover] = true;

		/* If the relative were free too, stage 3 would have matched the two. */
		Assert(has_match(matching, relative));
		if (!holds_distinct_members(matching, relative, leftover))
			continue;
		matching->kinships[leftover].kin = relative;
		matching->kinships[leftover].similarity = similarity_of(matching, pair);
		matching->kinships[relative].has_kin = true;
	}
}

DcKinship *
dc_match_communities(const DcAdjacency *members, uint32 count, uint32 old_count,
					 uint32 member_count)
{
	Matching matching = {.members = members,
						 .old_count = old_count,
						 .count = count,
						 .kinships = dc_new(DcKinship, count),
						 .votes = dc_new_zero(uint32, old_count)};
	DcKeyed *order;

	Assert(old_count <= count);
	for (DcNode community = 0; community < count; community++)
	{
		matching.kinships[community] =
			(DcKinship){.match = DC_NO_NODE, .kin = DC_NO_NODE};
		dc_poll_index(community);
	}
	if (old_count == 0)
		return matching.kinships;

	matching.communities =
		dc_adjacency_transpose_between(members, old_count, member_count);
	match_identical(&matching);
	matching.is_contested = mark_contested(&matching, member_count);
	for (DcNode community = old_count; community < count; community++)
	{
		find_relatives(&matching, community);
		dc_advance(community);
	}

	/* Stage 3. */
	order = sort_pairs(&matching, true);
	for (Size i = 0; i < matching.pair_count; i++)
	{
		match_if_free(&matching, &matching.pairs[order[i].value]);
		dc_poll_index(i);
	}
	dc_free(order);
	find_kin(&matching);
	dc_free(matching.is_contested);
	dc_adjacency_free(&matching.communities);
	return matching.kinships;
}
