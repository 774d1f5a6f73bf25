/*
 * climb.c
 *	  Repeats steps until a community stops improving.
 *
 * Each step is the best for one side, so the score rises until it reaches a summit.  The
 * nearest summit is not always the highest: several nodes may be worth adding together
 * although none is alone.  Polishing therefore kicks the community off its summit, with
 * one round on other terms, and climbs again.  The higher the summit, the less it depends
 * on the seed, and that is what makes results steady.
 */
#include "postgres.h"

#include <math.h>

#include "search/climber.h"
#include "support/hash.h"
#include "support/sort.h"

/* Most climbs end in under five rounds.  A limit of five made results less steady. */
#define MAX_ROUNDS 20

/*
 * A round that adds less than this share is the last.  A tenth of it changed no measure.
 */
#define SETTLED 0.01

/*
 * Only early rounds sample hubs for a crowd, so that the last ones pay the true prices.
 */
#define CROWD_ROUNDS 12

/*
 * An edge that one community takes is lost to those that are found later.  So while
 * discovering, each edge pays a toll: this share of the community's score per edge, up to
 * this many nats.  On citation and e-mail graphs, that finds 1% to 3% more surprise in
 * all.
 */
#define TOLL_SHARE 0.5
#define MAX_TOLL 1.0

/*
 * A community that is too thin asks each member for more links, round by round, and in
 * the end for the least density itself.  Each round leaves this share of the gap, so that
 * the weakest members go first; with four equal steps, both sides lost members at once.
 */
#define TIGHTENINGS 8
#define TIGHTENING_GAP 0.7

/* For each kind of kick.  With one turn, results were less steady. */
#define TURNS 3

typedef struct Kick
{
	float price_share;
	int rate_shift;
} Kick;

/*
 * Cheaper members, a looser community and a tighter one.  Without the first, large groups
 * stayed in pieces.  The last finds the cores of rings, but adds nothing to a revision.
 */
static const Kick kicks[] = {{0.5F, 0}, {1, -3}, {1, 3}};

DcClimber
dc_climber(DcSearchGraph *graph, double min_density)
{
	return (DcClimber){.graph = graph,
					   .min_density = min_density,
					   .min_rate = dc_nearest_rate(min_density),
					   .most_edges = PG_UINT64_MAX};
}

void
dc_climber_free(DcClimber *climber)
{
	dc_candidate_free(&climber->now);
	dc_candidate_free(&climber->summit);
	dc_candidate_free(&climber->widest);
	dc_list_free(&climber->touched);
	dc_list_free(&climber->hubs);
	dc_list_free(&climber->hopeful);
	dc_list_free(&climber->facing);
	dc_list_free(&climber->sampled);
	dc_free(climber->gains);
	dc_free(climber->keys);
}

static float
toll_for(const DcCandidate *candidate, DcPurpose purpose)
{
	if (purpose == DC_COMPLETE || candidate->score <= 0 || candidate->edge_count == 0)
		return 0;
	return (float) Min(MAX_TOLL,
					   TOLL_SHARE * candidate->score / (double) candidate->edge_count);
}

static inline double
net_score(const DcCandidate *candidate, float toll)
{
	return candidate->score - toll * (double) candidate->edge_count;
}

/*
 * Tells apart candidates that differ in a member or in the rate, in any order of members.
 */
static uint64
fingerprint(const DcCandidate *candidate)
{
	uint64 sum = candidate->rate;

	for (uint64 side = DC_FANS; side <= DC_CENTERS; side++)
		for (Size i = 0; i < candidate->members[side].count; i++)
			sum += dc_hash_uint64((side + 1) << 32 | candidate->members[side].items[i]);
	return sum;
}

/*
 * A round is two steps: the centers, then the fans.  Without direction all members would
 * move at once and could swap places for ever, so they first only join, then only leave.
 */
static bool
take_step(DcClimber *climber, int half, DcTerms terms)
{
	if (climber->graph->directed)
		return dc_step(climber, half == 0 ? DC_CENTERS : DC_FANS, DC_JOIN | DC_LEAVE,
					   terms);
	return dc_step(climber, DC_FANS, half == 0 ? DC_JOIN : DC_LEAVE, terms);
}

typedef enum Outcome
{
	FAILED,
	MOVED,
	AT_REST
} Outcome;

/*
 * "known" is the fingerprint of a summit that need not be climbed again, or 0.  After the
 * first round, a side that stays as it is leaves the facing side as it is too, unless
 * that one has outgrown its window.
 */
static Outcome
take_round(DcClimber *climber, DcTerms terms, bool first, uint64 known)
{
	DcCandidate *now = &climber->now;
	const bool one_step_suffices = climber->graph->directed && !first;
	uint64 start = fingerprint(now);

	for (int half = 0; half < 2; half++)
	{
		const bool outgrew = climber->outgrew_window;
		uint64 end;

		if (!take_step(climber, half, terms) || (end = fingerprint(now)) == known)
			return FAILED;
		if (now->edge_count > climber->most_edges)
		{
			climber->gave_up = true;
			return FAILED;
		}
		if (terms.expect_crowd && now->edge_count >= climber->widest.edge_count)
			dc_candidate_copy(&climber->widest, now);
		if (end == start && !outgrew && (one_step_suffices || half == 1))
			return AT_REST;
		if (one_step_suffices)
			start = end;
	}
	return MOVED;
}

static bool
climb(DcClimber *climber, DcPurpose purpose, uint64 known)
{
	DcCandidate *now = &climber->now;
	DcTerms terms = {.price_share = 1};
	int tightenings = 0;
	double gap = 1;

	for (int round = 0; round < MAX_ROUNDS + TIGHTENINGS; round++)
	{
		const DcCandidate before = *now; /* only its figures stay valid */
		Outcome outcome;
		bool stalled;

		terms.toll = toll_for(now, purpose);
		terms.expect_crowd = purpose == DC_DISCOVER && known == 0 && round < CROWD_ROUNDS;
		climber->on_credit = false;
		outcome = take_round(climber, terms, round == 0, known);
		if (outcome == FAILED)
			return false;
		stalled = round > 0 && before.density >= climber->min_density &&
				  net_score(now, terms.toll) <=
					  net_score(&before, terms.toll) + SETTLED * fabs(before.score);

		if (now->density < climber->min_density)
		{
			gap = ++tightenings < TIGHTENINGS ? gap * TIGHTENING_GAP : 0;
			terms.link_share = climber->min_density * (1 - gap);
		}
		else if (!climber->on_credit &&
				 (outcome == AT_REST || stalled || round + 1 >= MAX_ROUNDS))
		{
			for (int side = 0; side < dc_side_count(climber->graph); side++)
				dc_sort_uint32(now->members[side].items, now->members[side].count);
			return true;
		}
	}
	return false;
}

bool
dc_climb(DcClimber *climber, DcPurpose purpose)
{
	return climb(climber, purpose, 0);
}

/* Returns whether the kick leads from the summit to a higher one, which is then "now". */
static bool
try_kick(DcClimber *climber, Kick kick, DcPurpose purpose)
{
	const DcCandidate *summit = &climber->summit;
	const uint64 known = fingerprint(summit);
	const DcTerms terms = {.price_share = kick.price_share,
						   .toll = toll_for(summit, purpose)};
	const int rate =
		Max(climber->min_rate, Min(DC_RATE_COUNT - 1, summit->rate + kick.rate_shift));

	if (kick.rate_shift != 0 && rate == summit->rate)
		return false;
	dc_candidate_copy(&climber->now, summit);
	for (int half = 0; half < 2; half++)
	{
		climber->now.rate = rate;
		if (!take_step(climber, half, terms))
			return false;
	}
	return fingerprint(&climber->now) != known && climb(climber, purpose, known) &&
		   net_score(&climber->now, terms.toll) >
			   net_score(summit, terms.toll) + DC_MIN_IMPROVEMENT;
}

void
dc_polish(DcClimber *climber, DcPurpose purpose)
{
	const Size kinds = lengthof(kicks) - (purpose == DC_COMPLETE);
	Size failures = 0;

	dc_candidate_copy(&climber->summit, &climber->now);
	for (Size turn = 0; turn < TURNS * kinds && failures < kinds; turn++)
	{
		failures++;
		if (try_kick(climber, kicks[turn % kinds], purpose))
		{
			dc_candidate_copy(&climber->summit, &climber->now);
			failures = 0;
		}
	}
	dc_candidate_copy(&climber->now, &climber->summit);
}
