/*
 * traits.c
 *	  Finds the values that more of a finding's members share than chance would give.
 *
 * The test
 *
 * Fans are compared with the nodes that have out-links, centers with those that have
 * in-links, and other members with all nodes.  Only those with a row, or a URL, take
 * part.  If K of those N nodes hold a value, and the values are dealt at random, then the
 * number of holders among a side's n members is hypergeometric.  Let p be the chance of
 * as many as there are.
 *
 * A run makes very many such tests, so each gets a part w of one allowance, and the parts
 * add up to at most 1.  The allowance is divided evenly among the sides of the findings,
 * and then among the attributes.  Within an attribute, a value's part is in proportion to
 * its holders.  In an ordered attribute with V values, the values share one half, and a
 * range of L values gets 1 / (V L (L - 1)) of the other.  The surprise is log10(w / p).
 * So shuffled node data gives a run any trait with a surprise of s with a chance of at
 * most 10^-s.
 *
 * An example
 *
 * Of 6,000 fans, 180 end in ".pw", and so do 27 of one finding's 34.  Then p is 10^-35.4.
 * With 54 sides and 5 attributes, w is 0.03 / 270, and the surprise is 31.4.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "support/bitset.h"
#include "support/progress.h"
#include "support/tally.h"
#include "triage/traits.h"

/* One run in a hundred may show a trait by chance, as it may a finding. */
#define MIN_SURPRISE 2

/*
 * In a large finding, a slight leaning is significant too, but it describes nobody. These
 * limits are judgements of what a reader takes "in common" to mean.
 */
#define MIN_SHARE 0.2
#define MIN_LIFT 1.5
#define MAX_VALUES 3

/* A coarser part of a URL is worth a row if it covers this many times more members. */
#define COARSER_GAIN 1.25

/* The narrowest range is sought for each of these shares of the members. */
static const double range_shares[] = {1, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2};

/* The nodes that can have one role. */
typedef struct Population
{
	uint32 size;
	uint32 described;
	uint64 pair_count;
	uint32 *holders; /* by value */
	uint32 *below;	 /* by value: the nodes whose first value is lower */
} Population;

typedef struct Finder
{
	const DcRun *run;
	const DcAttribute *attribute;
	const DcAttribute *finer;
	double log_allowance; /* of one side */
	Population populations[DC_ROLE_MEMBER + 1];
	DcTally tally;
	DcTally finer_tally;
	DcNodeList first_values; /* of the side's members that have any */
	uint32 drawn;			 /* the side's members that are described */
	DcTraitCallback callback;
	void *argument;
} Finder;

static double
log_choose(double n, double k)
{
	return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1);
}

/*
 * An upper bound on the logarithm of p.  The terms of the tail fall ever faster, so they
 * lie below a geometric series.
 */
static double
log_tail(double total, double holders, double drawn, double hits)
{
	const double ratio = (holders - hits) * (drawn - hits) /
						 ((hits + 1) * (total - holders - drawn + hits + 1));

	/* The counts are impossible if a user's detector has listed a fan twice. */
	if (ratio >= 1 || hits > holders || drawn - hits > total - holders)
		return 0;
	return log_choose(holders, hits) + log_choose(total - holders, drawn - hits) -
		   log_choose(total, drawn) - log1p(-ratio);
}

static const Population *
population_of(Finder *finder, DcRole role)
{
	const DcRun *run = finder->run;
	const uint32 value_count = finder->attribute->texts.count;
	Population *population = &finder->populations[role];

	if (population->holders != NULL)
		return population;
	population->holders = dc_new_zero(uint32, value_count);
	population->below = dc_new_zero(uint32, (Size) value_count + 1);
	for (DcNode node = 0; node < run->graph->node_count; node++)
	{
		const DcSpan values = dc_neighbors(&finder->attribute->values, node);

		dc_poll(values.count + 1);
		if (!dc_can_have_role(run, node, role))
			continue;
		population->size++;
		population->described += dc_bitset_has(finder->attribute->described, node);
		population->pair_count += values.count;
		for (uint32 i = 0; i < values.count; i++)
			population->holders[values.items[i]]++;
		if (values.count > 0)
			population->below[values.items[0] + 1]++;
	}
	for (uint32 value = 0; value < value_count; value++)
		population->below[value + 1] += population->below[value];
	return population;
}

/* Sets the trait's surprise, which stays 0 unless it is common enough to be told. */
static void
rate_trait(Finder *finder, DcTrait *trait, double part)
{
	const Population *population = population_of(finder, trait->role);
	const double drawn = finder->drawn;

	trait->usual_share = (double) trait->holders / population->size;
	trait->surprise = 0;
	if (trait->members >= MIN_SHARE * drawn &&
		trait->members >= MIN_LIFT * drawn * trait->holders / population->described)
		trait->surprise =
			(finder->log_allowance + log(part) -
			 log_tail(population->described, trait->holders, drawn, trait->members)) /
			M_LN10;
	dc_poll(64);
}

static DcTrait
best_range(Finder *finder, DcTrait side)
{
	const uint32 *below = population_of(finder, side.role)->below;
	const DcSpan values = dc_list_span(&finder->first_values);
	DcTrait best = side;

	dc_sort_uint32(finder->first_values.items, values.count);
	for (Size i = 0; i < lengthof(range_shares); i++)
	{
		const uint32 width = (uint32) ceil(range_shares[i] * values.count);
		DcTrait range = side;
		double length;

		range.holders = PG_UINT32_MAX;
		for (uint32 first = 0; first + width <= values.count; first++)
		{
			const uint32 lowest = values.items[first];
			const uint32 highest = values.items[first + width - 1];

			if (below[highest + 1] - below[lowest] >= range.holders)
				continue;
			range.lowest = lowest;
			range.highest = highest;
			range.holders = below[highest + 1] - below[lowest];
		}
		dc_poll(values.count);
		if (range.lowest == range.highest)
			continue;
		length = range.highest - range.lowest + 1;
		range.members = dc_span_position(values, range.highest + 1) -
						dc_span_position(values, range.lowest);
		rate_trait(finder, &range,
				   1 / (finder->attribute->texts.count * length * (length - 1)));
		if (range.surprise > best.surprise)
			best = range;
	}
	return best;
}

/* Returns the size of the side, and the most members that share a finer value. */
static uint32
tally_side(Finder *finder, const DcRunCommunity *community, DcRole role,
		   double *most_finer)
{
	const DcRunMember *members = finder->run->members + community->first_member;
	uint32 size = 0;

	finder->first_values.count = finder->drawn = 0;
	dc_tally_clear(&finder->tally);
	dc_tally_clear(&finder->finer_tally);
	for (Size i = 0; i < community->member_count; i++)
	{
		const DcSpan values = dc_neighbors(&finder->attribute->values, members[i].node);
		uint32 finer;

		dc_poll(values.count + 1);
		size += members[i].role == role;
		if (members[i].role != role ||
			!dc_can_have_role(finder->run, members[i].node, role))
			continue;
		finder->drawn += dc_bitset_has(finder->attribute->described, members[i].node);
		if (values.count == 0)
			continue;
		dc_list_push(&finder->first_values, values.items[0]);
		for (uint32 j = 0; j < values.count; j++)
			dc_tally_add(&finder->tally, values.items[j], 1);
		finer =
			finder->finer ? dc_first_value(finder->finer, members[i].node) : DC_NO_NODE;
		if (finer == DC_NO_NODE)
			continue;
		dc_tally_add(&finder->finer_tally, finer, 1);
		*most_finer = Max(*most_finer, finder->finer_tally.weights[finer]);
	}
	return size;
}

/* Keeps "best" in order.  The lower value wins a tie. */
static void
offer_trait(DcTrait best[MAX_VALUES], DcTrait trait)
{
	for (int i = 0; i < MAX_VALUES; i++)
		if (trait.surprise > best[i].surprise ||
			(trait.surprise == best[i].surprise && trait.lowest < best[i].lowest))
		{
			const DcTrait displaced = best[i];

			best[i] = trait;
			trait = displaced;
		}
}

static void
examine_side(Finder *finder, Size community, DcRole role)
{
	const bool is_ordered = finder->attribute->is_ordered;
	double most_finer = 0;
	const DcTrait side = {
		.community = community,
		.role = role,
		.side_size =
			tally_side(finder, &finder->run->communities[community], role, &most_finer)};
	DcTrait best[MAX_VALUES] = {{0}};
	const Population *population;

	if (finder->first_values.count < 2)
		return;
	population = population_of(finder, role);
	for (uint32 i = 0; i < finder->tally.count; i++)
	{
		DcTrait trait = side;

		trait.lowest = trait.highest = finder->tally.labels[i];
		trait.members = (uint32) finder->tally.weights[trait.lowest];
		trait.holders = population->holders[trait.lowest];
		if (trait.members < Max(2, COARSER_GAIN * most_finer))
			continue;
		rate_trait(finder, &trait, trait.holders / (double) population->pair_count);
		offer_trait(best, trait);
	}
	if (is_ordered)
		offer_trait(best, best_range(finder, side));

	/* A range and the values in it would say the same thing twice. */
	for (int i = 0; i < (is_ordered ? 1 : MAX_VALUES); i++)
		if (best[i].surprise >= MIN_SURPRISE)
			finder->callback(finder->attribute, &best[i], finder->argument);
}

void
dc_find_traits(const DcRun *run, const DcAttribute *attribute, const DcAttribute *finer,
			   int attribute_count, DcTraitCallback callback, void *argument)
{
	Finder finder = {.run = run,
					 .attribute = attribute,
					 .finer = finer,
					 .tally = dc_tally_create(attribute->texts.count),
					 .finer_tally = dc_tally_create(finer ? finer->texts.count : 0),
					 .callback = callback,
					 .argument = argument};
	uint8 *roles = dc_new_zero(uint8, run->community_count);
	double sides = 0;

	for (Size i = 0; i < run->community_count; i++)
	{
		for (Size j = 0; j < run->communities[i].member_count; j++)
			roles[i] |= 1 << run->members[run->communities[i].first_member + j].role;
		sides += pg_number_of_ones[roles[i]];
		dc_poll(run->communities[i].member_count);
	}
	finder.log_allowance =
		-log(sides * attribute_count * (attribute->is_ordered ? 2 : 1));

	for (DcRole role = DC_ROLE_FAN; role <= DC_ROLE_MEMBER; role++)
	{
		for (Size i = 0; i < run->community_count; i++)
			if (roles[i] & (1 << role))
				examine_side(&finder, i, role);
		dc_free(finder.populations[role].holders);
		dc_free(finder.populations[role].below);
	}
	dc_free(roles);
	dc_tally_free(&finder.tally);
	dc_tally_free(&finder.finer_tally);
	dc_list_free(&finder.first_values);
}
