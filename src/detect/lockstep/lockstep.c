/*
 * lockstep.c
 *	  Finds rings of fans that link to the same centers at the same times.
 *
 * The idea
 *
 * Each center of a ring has a window of its own, placed where it fits best, and only the
 * links inside it count (Beutel, Xu, Guruswami, Palow and Faloutsos, "CopyCatch", 2013).
 * A window has far fewer fans than its center has in all, so meeting there is far more
 * surprising.  The score and the search are those of significant_communities.
 *
 * The stages
 *
 * 1. Cut each center's events into bursts (bursts.c), and search the graph from fans to
 *	  bursts.  Its communities are the proposals (propose.c).  The largest bursts add
 *	  some more, which go through stages 2 and 3 last (crowds.c).
 * 2. Give each proposal a window per center, and let it take the pairs inside.  A pair
 *	  counts for one ring only, at whatever times it repeats.
 * 3. Let each climb, with windows that slide, over its own pairs and the open ones
 *	  (slide.c), and score it (ring.c).
 * 4. Lay the rings out once more, from their members alone.  Keep the significant ones,
 *	  unless their timing has an everyday cause (timing.c).
 * 5. Among the pairs that are left, look for stars: bursts on a single center, by fans
 *	  that do little else (stars.c).  Their timing is judged too.
 *
 * The rings of an earlier run go through stages 2 and 3 first, and so keep their pairs,
 * unless the proposals explain those pairs clearly better (rivals.c).  Only the fans that
 * have changed since are seeds (parts/changes.c), and only the rings near them climb.
 *
 * An example
 *
 * Among 40,000 ratings, 12 accounts with 10 ratings each rate 6 popular items, each item
 * within an hour of its own.  An item has 200 raters, so chance links such a pair with a
 * probability of 0.05.  But in its hour it has 12, which makes it 0.003.  Each of the 72
 * links weighs 5.8 nats, and after the prices of 12 fans and 6 windows about 270 nats are
 * left: a surprise of over 110.
 */
#include "postgres.h"

#include <math.h>

#include "detect/lockstep/lockstep.h"
#include "detect/lockstep/propose.h"
#include "detect/lockstep/rivals.h"
#include "detect/lockstep/slide.h"
#include "detect/lockstep/timing.h"
#include "search/search.h"
#include "support/progress.h"

/* In decimal digits.  Whatever min_surprise is, the timing must reach its default. */
#define MIN_TIMING_SURPRISE 2.0

typedef struct Search
{
	DcStart start;
	DcEvents events;
	DcSlider slider;
	DcTimingJudge judge;
	double bar;				/* in nats */
	DcNodeList centers;		/* of the ring at hand */
	DcCommunities *climbed; /* the members that stage 3 leaves */
	DcCommunities *found;
	DcCommunities *ordinary; /* what stage 4 has turned down for its timing */
	DcLockstepMisses *misses;
} Search;

/* Where a proposal's windows and held events begin, among those of all. */
typedef struct Claim
{
	Size window;
	Size held;
} Claim;

static DcSpan
centers_of(Search *search, const DcRing *ring)
{
	search->centers.count = 0;
	for (Size i = 0; i < ring->window_count; i++)
		dc_list_push(&search->centers, ring->windows[i].center);
	return dc_list_span(&search->centers);
}

/* Adds a ring to the result, as yet without its members' figures. */
static DcCommunity *
add_community(Search *search, const DcRing *ring, double score)
{
	DcCommunity *community = dc_communities_add_timed(
		search->found, dc_list_span(&ring->fans), centers_of(search, ring));

	community->edge_count = ring->hit_count;
	community->density = (double) ring->hit_count / dc_ring_pairs(ring);
	community->surprise = score / M_LN10;
	return community;
}

/* Adds a link to the figures of both its ends. */
static void
add_hit(Search *search, const DcCommunity *community, const DcHit *hit, double weight)
{
	DcCommunities *set = search->found;
	const DcPeriod own = {search->events.times[hit->first],
						  search->events.times[hit->last]};
	const Size places[] = {community->start + hit->fan,
						   community->start + community->fan_count + hit->window};

	for (Size i = 0; i < lengthof(places); i++)
	{
		DcPeriod *period = &set->periods[places[i]];

		if (set->links[places[i]]++ == 0)
			*period = own;
		period->first_at = Min(period->first_at, own.first_at);
		period->last_at = Max(period->last_at, own.last_at);
		set->evidence[places[i]] += weight;
	}
}

/* Turns the weight of a member's links into its evidence. */
static void
charge_member(Search *search, int side, Size place, double due)
{
	const uint32 *degrees =
		dc_rater_chance(&search->judge.rater, true)->sides[side].degrees;
	DcCommunities *set = search->found;

	set->evidence[place] = (set->evidence[place] - due) / M_LN10;
	set->shares[place] = (double) set->links[place] / degrees[set->nodes.items[place]];
}

static void
report_ring(Search *search, const DcRing *ring, double score)
{
	const DcEvents *events = &search->events;
	DcCommunity *community = add_community(search, ring, score);
	DcHitWalk walk = dc_hits_of_ring(events, ring);

	community->expected_links = dc_expected_hits(events, ring);
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		add_hit(search, community, &hit,
				dc_hit_weight(events, ring->fans.items[hit.fan],
							  &ring->windows[hit.window], ring->rate));
	for (Size i = 0; i < ring->fans.count; i++)
		charge_member(search, DC_FANS, community->start + i,
					  dc_fan_due(events, ring, ring->fans.items[i], ring->fans.count));
	for (Size i = 0; i < ring->window_count; i++)
		charge_member(
			search, DC_CENTERS, community->start + ring->fans.count + i,
			dc_center_due(events, ring, ring->windows[i].center, ring->window_count));
}

/* Is a seed among the ring's fans, or in one of its windows? */
static bool
is_near_a_seed(const Search *search, const DcRing *ring)
{
	for (Size i = 0; i < ring->fans.count; i++)
		if (dc_is_seed(&search->start, ring->fans.items[i]))
			return true;
	for (Size i = 0; i < ring->window_count; i++)
		for (uint32 event = ring->windows[i].first; event < ring->windows[i].end; event++)
		{
			if (dc_is_seed(&search->start, search->events.fans[event]))
				return true;
			dc_poll(1);
		}
	return false;
}

/* Stage 3.  An ordinary group keeps its pairs too, or later rings would climb into it. */
static void
climb_ring(Search *search, DcRing *ring)
{
	if (!dc_improve_ring(&search->slider, ring) ||
		dc_score_ring(&search->events, ring) < search->bar)
		return;
	dc_communities_add(search->climbed, dc_list_span(&ring->fans),
					   centers_of(search, ring));
	dc_take_pairs(&search->events, ring, NULL);
}

static bool
is_ordinary(Search *search, double timing_surprise)
{
	const bool is_explained = timing_surprise < MIN_TIMING_SURPRISE * M_LN10;

	search->misses->ordinary += is_explained;
	return is_explained;
}

/* Reports a ring if it passes on the open pairs.  Returns whether it lost members. */
static bool
judge_ring(Search *search, DcRing *ring, DcSpan fans, DcSpan centers)
{
	double score;

	if (!dc_place_ring(&search->slider, ring, fans, centers) ||
		!dc_drop_stragglers(&search->slider, ring))
		return false;
	score = dc_score_ring(&search->events, ring);
	if (score < search->bar)
		return false;
	if (is_ordinary(search,
					dc_timing_surprise(&search->judge, ring, centers_of(search, ring))))
	{
		dc_communities_add(search->ordinary, fans, centers);
		return false;
	}
	report_ring(search, ring, score);
	dc_take_pairs(&search->events, ring, NULL);
	return ring->fans.count < fans.count || ring->window_count < centers.count;
}

static void
sort_from_largest(DcCommunities *rings)
{
	for (Size i = 0; i < rings->count; i++)
		rings->items[i].edge_count =
			(uint64) rings->items[i].fan_count * rings->items[i].center_count;
	dc_communities_sort(rings);
}

/*
 * Stage 4.  Only the members are stored, and the next run must arrive at the same rings
 * from them.  So the order in which rings take their pairs depends on nothing else: the
 * smallest go first, since they can least spare any.  It repeats until none shrinks.
 */
static void
settle_rings(Search *search)
{
	DcRing ring = {0};
	bool shrank;

	search->found = search->climbed;
	do
	{
		DcCommunities *rings = search->found;

		sort_from_largest(rings);
		dc_fill(search->events.taken, 0, dc_block_size(search->events.taken));
		search->found = dc_communities_create(true);
		shrank = false;
		dc_phase("rating communities", rings->count);
		for (Size done = 0; done < rings->count; done++)
		{
			const DcCommunity *members = &rings->items[rings->count - 1 - done];

			shrank |= judge_ring(search, &ring, dc_community_fans(rings, members),
								 dc_community_centers(rings, members));
			dc_advance(done);
		}
		dc_communities_free(rings);
	} while (shrank);
	dc_ring_free(&ring);
}

/*
 * A large ring that takes longer than a window is proposed in pieces, and each piece
 * makes the times of the others look ordinary.  So the groups that were turned down climb
 * once more, and now may swallow each other.  Those that grow are judged again.
 */
static void
reunite_pieces(Search *search)
{
	DcCommunities *groups = search->ordinary;
	DcRing ring = {0};

	search->ordinary = dc_communities_create(true);
	search->climbed = search->found;
	sort_from_largest(groups);
	dc_phase("sliding windows", groups->count);
	for (Size i = 0; i < groups->count; i++)
	{
		const DcSpan fans = dc_community_fans(groups, &groups->items[i]);

		if (dc_place_ring(&search->slider, &ring, fans,
						  dc_community_centers(groups, &groups->items[i])) &&
			dc_improve_ring(&search->slider, &ring))
		{
			if (ring.fans.count > fans.count)
				dc_communities_add(search->climbed, dc_list_span(&ring.fans),
								   centers_of(search, &ring));
			dc_take_pairs(&search->events, &ring, NULL);
		}
		dc_advance(i);
	}
	dc_ring_free(&ring);
	if (groups->count > 0)
		settle_rings(search);
	dc_communities_free(groups);
	dc_communities_free(search->ordinary);
}

/* Stage 5.  A star is nothing without its center, which thus has all the evidence. */
static void
judge_star(void *argument, const DcStar *star)
{
	Search *search = argument;
	const DcRing *ring = &star->ring;
	DcCommunities *set = search->found;
	DcHitWalk walk = dc_hits_of_ring(&search->events, ring);
	DcCommunity *community;

	if (is_ordinary(search, dc_star_timing_surprise(&search->judge, star)))
		return;
	community = add_community(search, ring, star->score);
	community->shape = DC_SHAPE_STAR;
	community->expected_links = star->expected_hits;
	for (DcHit hit; dc_next_hit(&walk, &hit);)
		add_hit(search, community, &hit, star->link_weight);
	for (Size i = 0; i < ring->fans.count; i++)
		charge_member(search, DC_FANS, community->start + i, 0);
	charge_member(search, DC_CENTERS, community->start + ring->fans.count, 0);
	set->evidence[community->start + ring->fans.count] = community->surprise;
	dc_take_pairs(&search->events, ring, NULL);
}

/*
 * All take their pairs before any climbs, so that none swallows a neighbour.  Meanwhile
 * they wait in common arrays, since a small ring's own arrays would be mostly overhead.
 */
static void
try_proposals(Search *search, const DcCommunities *proposals, bool are_earlier)
{
	Claim *claims = dc_new_zero(Claim, proposals->count + 1);
	DcWindow *windows = dc_new(DcWindow, 0);
	Size capacity = 0;
	DcNodeList held = {0};
	DcRing ring = {0};

	dc_phase("placing windows", proposals->count);
	for (Size i = 0; i < proposals->count; i++)
	{
		const DcSpan fans = dc_community_fans(proposals, &proposals->items[i]);
		const DcSpan centers = dc_community_centers(proposals, &proposals->items[i]);
		bool is_placed;

		claims[i + 1] = claims[i];
		is_placed = dc_place_ring(&search->slider, &ring, fans, centers);
		if (are_earlier && !is_near_a_seed(search, &ring))
		{
			dc_communities_add(search->climbed, fans, centers);
			dc_take_pairs(&search->events, &ring, NULL);
		}
		else if (is_placed)
		{
			dc_take_pairs(&search->events, &ring, &held);
			claims[i + 1] = (Claim){claims[i].window + ring.window_count, held.count};
			dc_reserve(windows, capacity, claims[i + 1].window);
			dc_copy(windows + claims[i].window, ring.windows,
					ring.window_count * sizeof(DcWindow));
		}
		dc_advance(i);
	}
	dc_phase("sliding windows", proposals->count);
	for (Size i = 0; i < proposals->count; i++)
	{
		ring.window_count = claims[i + 1].window - claims[i].window;
		if (ring.window_count == 0)
			continue;
		Assert(ring.window_count <= ring.window_capacity);
		dc_copy(ring.windows, windows + claims[i].window,
				ring.window_count * sizeof(DcWindow));
		dc_list_assign(&ring.fans, dc_community_fans(proposals, &proposals->items[i]));
		dc_release_pairs(&search->events,
						 (DcSpan){held.items + claims[i].held,
								  (uint32) (claims[i + 1].held - claims[i].held)});
		climb_ring(search, &ring);
		dc_advance(i);
	}
	dc_ring_free(&ring);
	dc_list_free(&held);
	dc_free(windows);
	dc_free(claims);
}

DcCommunities *
dc_lockstep_communities(DcGraph *graph, const DcLockstepParams *params,
						DcLockstepMisses *misses)
{
	Search search = {.start = dc_start_at_changes(&params->earlier, graph),
					 .events = dc_events(graph, params->within),
					 .bar = dc_search_surprise(params->min_surprise) * M_LN10,
					 .climbed = dc_communities_create(true),
					 .ordinary = dc_communities_create(true),
					 .misses = misses};
	DcProposals proposals;

	/*
	 * The first stage needs the most memory, and the timeline says all that "out" does.
	 */
	dc_graph_discard(graph, DC_OUT);
	proposals = dc_propose_rings(&search.events, &search.start);

	*misses = (DcLockstepMisses){0};
	dc_phase("indexing events", 0);
	dc_index_events(&search.events, &graph->out);
	search.slider = dc_slider(&search.events);
	search.judge = dc_timing_judge(&search.events, graph);
	if (search.start.earlier != NULL)
	{
		DcCommunities *resumed = dc_rings_to_resume(
			&search.events, &search.slider, search.start.earlier, proposals.rings);

		try_proposals(&search, resumed, true);
		dc_communities_free(resumed);
	}
	try_proposals(&search, proposals.rings, false);
	dc_communities_free(proposals.rings);
	try_proposals(&search, proposals.crowds, false);
	dc_communities_free(proposals.crowds);
	settle_rings(&search);
	reunite_pieces(&search);
	dc_slider_free(&search.slider);
	dc_find_stars(&search.events, search.bar, judge_star, &search);

	dc_start_free(&search.start);
	dc_list_free(&search.centers);
	dc_timing_judge_free(&search.judge);
	dc_events_free(&search.events);

	/* Weighing the rings must know which links lie in their windows. */
	if (graph->link_weights.count == 0)
		dc_timeline_free(&graph->timeline);

	dc_communities_sort(search.found);
	misses->below_bar = dc_keep_most_surprising(search.found, params->min_surprise);
	return search.found;
}
