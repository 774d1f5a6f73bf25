/*
 * rivals.c
 *	  Decides between the rings of an earlier run and today's proposals.
 *
 * A climb moves one member at a time, so it can neither divide a ring that has fallen
 * apart nor join two that have become one.  The proposals come from a fresh search, which
 * can do both.  So each set is laid over today's links in turn.  An earlier ring and a
 * proposal are rivals if they share half of the smaller one's links, and rivals of rivals
 * are in one contest.  Its earlier rings stay, unless its proposals outscore them by the
 * margin that a split needs.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/rivals.h"
#include "search/split.h"
#include "support/progress.h"
#include "support/union_find.h"

/* The proposals are numbered first, and then the earlier rings. */
typedef struct Rival
{
	uint32 links;
	uint32 shared; /* with the earlier ring at hand */
	double lead;   /* its score, negated for an earlier ring; a root sums its contest's */
	uint32 stake;  /* in a contest's root: the links of its smallest earlier ring */
} Rival;

typedef struct Contests
{
	DcEvents *events;
	DcSlider *slider;
	Rival *rivals;
	uint32 *parents;
	uint32 *owners; /* by a pair's first event: the proposal that has it, plus one */
	DcNodeList met; /* the proposals that share links with the earlier ring at hand */
} Contests;

static void
mark_pairs(Contests *contests, const DcRing *ring, uint32 number)
{
	DcHitWalk walk = dc_hits_of_ring(contests->events, ring);

	for (DcHit hit; dc_next_hit(&walk, &hit);)
		contests->owners[dc_events_of_hit(&walk, &hit).items[0]] = number + 1;
}

static void
join_rivals(Contests *contests, const DcRing *ring, uint32 number)
{
	DcHitWalk walk = dc_hits_of_ring(contests->events, ring);

	contests->met.count = 0;
	for (DcHit hit; dc_next_hit(&walk, &hit);)
	{
		const uint32 owner = contests->owners[dc_events_of_hit(&walk, &hit).items[0]];

		if (owner > 0 && contests->rivals[owner - 1].shared++ == 0)
			dc_list_push(&contests->met, owner - 1);
	}
	for (Size i = 0; i < contests->met.count; i++)
	{
		Rival *proposal = &contests->rivals[contests->met.items[i]];

		if (2 * (Size) proposal->shared >= Min(proposal->links, ring->hit_count))
			dc_union_find_join(contests->parents, contests->met.items[i], number);
		proposal->shared = 0;
	}
}

/* Scores a set's rings as each takes its pairs, and then opens all pairs again. */
static void
lay_out(Contests *contests, const DcCommunities *set, uint32 first_number,
		bool is_earlier)
{
	DcEvents *events = contests->events;
	DcRing ring = {0};

	for (uint32 i = 0; i < set->count; i++)
	{
		const uint32 number = first_number + i;
		double score;

		dc_advance(number);
		if (!dc_place_ring(contests->slider, &ring,
						   dc_community_fans(set, &set->items[i]),
						   dc_community_centers(set, &set->items[i])))
			continue;
		score = fmax(dc_score_ring(events, &ring), 0);
		contests->rivals[number] = (Rival){.links = (uint32) ring.hit_count,
										   .lead = is_earlier ? -score : score};
		if (is_earlier)
			join_rivals(contests, &ring, number);
		else
			mark_pairs(contests, &ring, number);
		dc_take_pairs(events, &ring, NULL);
	}
	dc_ring_free(&ring);
	dc_fill(events->taken, 0, dc_block_size(events->taken));
}

static Rival *
root_of(const Contests *contests, uint32 number)
{
	return &contests->rivals[dc_union_find_find(contests->parents, number)];
}

static bool
proposals_win(const Contests *contests, uint32 number)
{
	const Rival *root = root_of(contests, number);

	return root->stake > 0 && root->lead > dc_margin_for_edges(root->stake);
}

static void
add_ring(DcCommunities *to, const DcCommunities *from, Size index)
{
	dc_communities_add(to, dc_community_fans(from, &from->items[index]),
					   dc_community_centers(from, &from->items[index]));
}

DcCommunities *
dc_rings_to_resume(DcEvents *events, DcSlider *slider, const DcCommunities *earlier,
				   DcCommunities *proposals)
{
	const uint32 first_earlier = (uint32) proposals->count;
	const uint32 count = first_earlier + (uint32) earlier->count;
	Contests contests = {.events = events,
						 .slider = slider,
						 .rivals = dc_new_zero(Rival, count),
						 .parents = dc_union_find_new(count),
						 .owners = dc_new_zero(uint32, events->count)};
	DcCommunities *resumed = dc_communities_create(true);

	dc_phase("comparing with the last run", count);
	lay_out(&contests, proposals, 0, false);
	lay_out(&contests, earlier, first_earlier, true);
	for (uint32 i = 0; i < count; i++)
	{
		const Rival *rival = &contests.rivals[i];
		Rival *root = root_of(&contests, i);

		if (root != rival)
			root->lead += rival->lead;
		if (i >= first_earlier && (root->stake == 0 || rival->links < root->stake))
			root->stake = rival->links;
		dc_poll_index(i);
	}

	for (uint32 i = first_earlier; i < count; i++)
		if (earlier->items[i - first_earlier].center_count >= DC_MIN_LINKS &&
			!proposals_win(&contests, i))
			add_ring(resumed, earlier, i - first_earlier);
	proposals->count = 0;
	for (uint32 i = 0; i < first_earlier; i++)
	{
		if (proposals_win(&contests, i))
			add_ring(resumed, proposals, i);
		else
			proposals->items[proposals->count++] = proposals->items[i];
	}
	dc_list_free(&contests.met);
	dc_free(contests.owners);
	dc_free(contests.parents);
	dc_free(contests.rivals);
	return resumed;
}
