/*
 * lineage.c
 *	  Matches communities across two runs, in time that follows the number of members.
 *
 * An old and a new community are related if they share half of the smaller one.  Related
 * pairs are matched one to one, the most similar first.  A community left over has merged
 * into, or split from, the relative with which it shares most, provided that the relative
 * holds half of what sets it apart from the relative's own match.  So a community that
 * vanishes is not "merged" just because its popular centers live on elsewhere.
 *
 * Pairs are found through common members.  A hub that is in every community would make
 * every pair a candidate, so crowded members propose no pair, though they count once a
 * pair is proposed.  Identical communities are matched first, by hash, however crowded.
 */
#include "postgres.h"

#include "graph/intersect.h"
#include "store/lineage.h"
#include "support/hash.h"
#include "support/progress.h"
#include "support/sort.h"

/* A member of more old communities than this is crowded. */
#define CROWD 32

typedef struct Pair
{
	DcNode ends[2]; /* old, new */
	uint32 shared;
} Pair;

typedef struct Matching
{
	const DcGraph *graph;
	uint32 old_count;
	uint32 count;
	DcKinship *kinships;

	Pair *pairs;
	Size pair_count;
	Size pair_capacity;

	/* Scratch space for one new community. */
	uint32 *votes; /* by old community */
	DcNodeList candidates;
	DcNodeList crowded;
} Matching;

static DcSpan
members_of(const Matching *matching, DcNode community)
{
	return dc_neighbors(&matching->graph->out, community);
}

static double
similarity_of(const Matching *matching, const Pair *pair)
{
	return pair->shared / ((double) members_of(matching, pair->ends[0]).count +
						   members_of(matching, pair->ends[1]).count - pair->shared);
}

static void
match_if_free(Matching *matching, const Pair *pair)
{
	if (matching->kinships[pair->ends[0]].match != DC_NO_NODE ||
		matching->kinships[pair->ends[1]].match != DC_NO_NODE)
		return;
	for (int end = 0; end < 2; end++)
	{
		matching->kinships[pair->ends[end]].match = pair->ends[1 - end];
		matching->kinships[pair->ends[end]].similarity = similarity_of(matching, pair);
	}
}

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

static void
collect_votes(Matching *matching, DcSpan members)
{
	matching->candidates.count = matching->crowded.count = 0;
	for (uint32 i = 0; i < members.count; i++)
	{
		DcSpan homes = dc_neighbors(&matching->graph->in, members.items[i]);
		uint32 old_homes = dc_span_position(homes, matching->old_count);

		if (old_homes > CROWD)
			dc_list_push(&matching->crowded, members.items[i]);
		else
			for (uint32 j = 0; j < old_homes; j++)
				if (matching->votes[homes.items[j]]++ == 0)
					dc_list_push(&matching->candidates, homes.items[j]);
		dc_poll(CROWD);
	}
}

static void
find_relatives(Matching *matching, DcNode community)
{
	const DcSpan members = members_of(matching, community);

	collect_votes(matching, members);
	for (Size i = 0; i < matching->candidates.count; i++)
	{
		const DcNode old = matching->candidates.items[i];
		const DcSpan old_members = members_of(matching, old);
		const Pair pair = {
			{old, community},
			matching->votes[old] +
				dc_count_common(dc_list_span(&matching->crowded), old_members)};

		matching->votes[old] = 0;
		dc_poll(matching->crowded.count + 1);
		if (2 * (uint64) pair.shared < Min(members.count, old_members.count) ||
			(matching->kinships[old].match != DC_NO_NODE &&
			 matching->kinships[community].match != DC_NO_NODE))
			continue;
		dc_reserve(matching->pairs, matching->pair_capacity, matching->pair_count + 1);
		matching->pairs[matching->pair_count++] = pair;
	}
}

/* The pairs' indexes, from the most similar or the most shared. */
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

static bool
holds_its_own_part(const Matching *matching, DcNode relative, DcNode leftover)
{
	const DcSpan members = members_of(matching, leftover);
	const DcSpan explained = members_of(matching, matching->kinships[relative].match);
	uint64 apart = 0;
	uint64 held = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		dc_poll(32);
		if (dc_span_has(explained, members.items[i]))
			continue;
		apart++;
		held += dc_span_has(members_of(matching, relative), members.items[i]);
	}
	return held > 0 && 2 * held >= apart;
}

/* A leftover's relatives all have a match, or it would have been matched with one. */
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
		if (matching->kinships[leftover].match != DC_NO_NODE || tried[leftover])
			continue;
		tried[leftover] = true;
		if (!holds_its_own_part(matching, relative, leftover))
			continue;
		matching->kinships[leftover].kin = relative;
		matching->kinships[leftover].similarity = similarity_of(matching, pair);
		matching->kinships[relative].has_kin = true;
	}
}

DcKinship *
dc_match_communities(const DcGraph *memberships, uint32 old_count)
{
	const uint32 count = memberships->ids[DC_SOURCE].count;
	Matching matching = {.graph = memberships,
						 .old_count = old_count,
						 .count = count,
						 .kinships = dc_new(DcKinship, count),
						 .votes = dc_new_zero(uint32, old_count)};
	DcKeyed *order;

	dc_phase("matching communities", count);
	for (DcNode community = 0; community < count; community++)
	{
		matching.kinships[community] =
			(DcKinship){.match = DC_NO_NODE, .kin = DC_NO_NODE};
		dc_poll_index(community);
	}
	match_identical(&matching);
	for (DcNode community = old_count; community < count; community++)
	{
		find_relatives(&matching, community);
		dc_advance(community);
	}

	order = sort_pairs(&matching, true);
	for (Size i = 0; i < matching.pair_count; i++)
	{
		match_if_free(&matching, &matching.pairs[order[i].value]);
		dc_poll_index(i);
	}
	dc_free(order);
	find_kin(&matching);
	return matching.kinships;
}
