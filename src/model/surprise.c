/*
 * surprise.c
 *	  Scores given communities on the graph's edges, without rounding.  See score.c
 *	  for blocks, and group_score.c for groups.
 */
#include "postgres.h"

#include <math.h>

#include "graph/places.h"
#include "model/group_score.h"
#include "model/surprise.h"
#include "support/bitset.h"
#include "support/progress.h"

/* Degrees are fetched this many centers ahead. */
#define LOOK_AHEAD 8

/* One factor is far below 1e100, so a product that is below this cannot overflow. */
#define LARGE_PRODUCT 1e200

typedef struct Sides
{
	const DcRater *rater;
	DcSpan fans;
	DcSpan centers; /* the same as the fans without direction */
	double pairs;
} Sides;

DcRater
dc_rater(const DcGraph *graph, const DcChance *chance, bool exclusive)
{
	DcRater rater = {.chance = chance,
					 .links = chance->directed ? &graph->out : &graph->undirected,
					 .places = dc_new_zero(uint32, graph->node_count)};

	rater.positions.items = dc_new_in(dc_is_in_file(rater.links->neighbors), uint32, 0);
	if (exclusive)
		rater.claimed = dc_bitset_new(rater.links->offsets[graph->node_count]);
	return rater;
}

void
dc_rater_free(DcRater *rater)
{
	dc_free(rater->claimed);
	dc_free(rater->places);
	dc_free(rater->center_odds);
	dc_list_free(&rater->positions);
	dc_free(rater->offsets);
	dc_free(rater->members);
}

/*
 * Appends a fan's unclaimed edges to the placed centers.  Without direction, an edge is
 * listed at its lower end alone.
 */
static void
list_edges(DcRater *rater, DcNode fan, DcSpan centers)
{
	const DcNode lowest = rater->chance->directed ? 0 : fan;
	const DcSpan list = dc_neighbors(rater->links, fan);
	const uint64 first = rater->links->offsets[fan];
	const uint64 *claimed = rater->claimed;
	DcNodeList *positions = &rater->positions;
	uint32 *row;
	uint32 count;
	uint32 kept = 0;

	dc_reserve(positions->items, positions->capacity,
			   positions->count + Min(list.count, centers.count) + 1);
	row = positions->items + positions->count;
	count = dc_find_placed(list, centers, rater->places, row);

	/* Whether an edge counts is hard to predict, so nothing branches on it. */
	for (uint32 i = 0; i < count; i++)
	{
		const uint32 position = row[kept] = row[i];

		kept += (list.items[position] >= lowest) &
				(claimed == NULL || !dc_bitset_has(claimed, first + position));
	}
	positions->count += kept;
}

/* Places the centers, and lists the edges to them. */
static Sides
enter(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const DcChance *chance = rater->chance;
	Sides sides = {
		.rater = rater, .fans = fans, .centers = chance->directed ? centers : fans};

	/* The fans that are not in the graph come last. */
	const DcSpan linked = {fans.items, dc_span_position(fans, chance->node_count)};

	sides.pairs = chance->directed ? (double) dc_possible_pairs(fans, centers)
								   : (double) fans.count * ((double) fans.count - 1) / 2;
	dc_reserve(rater->center_odds, rater->center_capacity, sides.centers.count);
	for (uint32 i = 0; i < sides.centers.count; i++)
	{
		const DcNode center = sides.centers.items[i];
		const DcNode later =
			sides.centers.items[Min(i + LOOK_AHEAD, sides.centers.count - 1)];

		if (later < chance->node_count)
			dc_prefetch(&chance->sides[DC_CENTERS].degrees[later]);
		rater->center_odds[i] = dc_chance_class(chance, DC_CENTERS, center)->odds;
		if (center < chance->node_count)
			rater->places[center] = i + 1;
		dc_poll(4);
	}

	dc_reserve(rater->offsets, rater->offset_capacity, (Size) fans.count + 1);
	rater->offsets[0] = rater->positions.count = 0;
	for (uint32 i = 0; i < fans.count; i++)
	{
		if (i < linked.count)
		{
			dc_look_ahead(rater->links, linked, i);
			dc_prefetch(&chance->sides[DC_FANS].degrees[fans.items[i]]);
			list_edges(rater, fans.items[i], sides.centers);
		}
		rater->offsets[i + 1] = rater->positions.count;
	}
	return sides;
}

static void
leave(DcRater *rater, const Sides *sides)
{
	for (uint32 i = 0; i < sides->centers.count; i++)
		if (sides->centers.items[i] < rater->chance->node_count)
			rater->places[sides->centers.items[i]] = 0;
}

static inline uint32
count_edges(const DcRater *rater, uint32 fan_position)
{
	const uint32 count =
		(uint32) (rater->offsets[fan_position + 1] - rater->offsets[fan_position]);

	dc_poll(count + 1);
	return count;
}

/* The number in the graph of one of a fan's listed edges. */
static inline uint64
edge_of(const DcRater *rater, DcSpan fans, uint32 fan_position, uint32 link)
{
	return rater->links->offsets[fans.items[fan_position]] +
		   rater->positions.items[rater->offsets[fan_position] + link];
}

static inline uint32
center_of(const DcRater *rater, uint64 edge)
{
	return rater->places[rater->links->neighbors[edge]] - 1;
}

/* Multiplying the edges' factors spares most logarithms. */
static double
ratio_of_block(void *argument, double rate)
{
	const Sides *sides = argument;
	const DcRater *rater = sides->rater;
	double sum = 0;
	double product = 1;

	for (uint32 i = 0; i < sides->fans.count; i++)
	{
		const uint32 count = count_edges(rater, i);
		const double fan_odds =
			dc_chance_class(rater->chance, DC_FANS, sides->fans.items[i])->odds;

		for (uint32 j = 0; j < count; j++)
		{
			const uint32 center = center_of(rater, edge_of(rater, sides->fans, i, j));

			product *= dc_link_factor(rate, fan_odds * rater->center_odds[center]);
			if (product > LARGE_PRODUCT)
			{
				sum += log(product);
				product = 1;
			}
		}
	}
	return dc_ratio_of_gains(sum + log(product),
							 sides->pairs - (double) rater->positions.count, rate);
}

/* Gives each member the weight of its edges.  "at_centers" may be "at_fans" itself. */
static void
weigh_members(DcRater *rater, const Sides *sides, double rate, DcMemberRating *at_fans,
			  DcMemberRating *at_centers)
{
	const double pair_cost = dc_pair_cost(rate);

	for (uint32 i = 0; i < sides->fans.count; i++)
	{
		const DcNode fan = sides->fans.items[i];
		const uint32 count = count_edges(rater, i);
		const double fan_odds = dc_chance_class(rater->chance, DC_FANS, fan)->odds;

		for (uint32 j = 0; j < count; j++)
		{
			const uint32 center = center_of(rater, edge_of(rater, sides->fans, i, j));
			const double weight =
				dc_link_gain(rate, fan_odds * rater->center_odds[center]) + pair_cost;

			at_fans[i].evidence += weight;
			at_fans[i].links++;
			at_centers[center].evidence += weight;
			at_centers[center].links++;
		}
	}
}

/*
 * Turns the weights of one side's members into their evidence, and returns the side's
 * price.
 */
static double
charge_side(const DcChance *chance, int side, DcSpan members, DcSpan others, double rate,
			DcMemberRating *ratings)
{
	const double pair_cost = dc_pair_cost(rate);
	const double credit =
		dc_size_credit(members.count) - dc_size_credit(Max(members.count, 1) - 1);
	double prices = 0;

	for (uint32 i = 0; i < members.count; i++)
	{
		const DcDegreeClass *class = dc_chance_class(chance, side, members.items[i]);
		const uint32 pairs = others.count - dc_span_has(others, members.items[i]);

		ratings[i].evidence = (ratings[i].evidence -
							   dc_member_due(pairs, pair_cost, class->price, credit)) /
							  M_LN10;
		ratings[i].degree = class->degree;
		prices += class->price;
		dc_poll(16);
	}
	return dc_side_price(prices, members.count);
}

/* Clears the members' ratings, and returns those of the centers. */
static DcMemberRating *
clear_members(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const Size member_count = (Size) fans.count + centers.count;

	Assert(rater->chance->directed || centers.count == 0);
	dc_reserve(rater->members, rater->member_capacity, member_count);
	dc_fill(rater->members, 0, member_count * sizeof(DcMemberRating));
	return rater->chance->directed ? rater->members + fans.count : rater->members;
}

DcRating
dc_score_community(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const DcChance *chance = rater->chance;
	Sides sides = enter(rater, fans, centers);
	DcMemberRating *at_centers = clear_members(rater, fans, centers);
	DcRating rating = {.shape = DC_SHAPE_BLOCK,
					   .edge_count = rater->positions.count,
					   .density = (double) rater->positions.count / Max(sides.pairs, 1),
					   .members = rater->members};
	double prices;
	double rate;
	const double ratio = dc_best_ratio(ratio_of_block, &sides, rating.density, &rate);

	weigh_members(rater, &sides, rate, rater->members, at_centers);
	leave(rater, &sides);

	prices = charge_side(chance, DC_FANS, fans, sides.centers, rate, rater->members);
	if (chance->directed)
		prices += charge_side(chance, DC_CENTERS, centers, fans, rate, at_centers);
	rating.surprise = dc_score(ratio, prices) / M_LN10;
	return rating;
}

void
dc_claim_last_edges(DcRater *rater, DcSpan fans)
{
	Assert(rater->claimed != NULL &&
		   rater->offsets[fans.count] == rater->positions.count);
	for (uint32 i = 0; i < fans.count; i++)
		for (uint32 link = count_edges(rater, i); link-- > 0;)
			dc_bitset_add(rater->claimed, edge_of(rater, fans, i, link));
}

void
dc_claim_edges(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const Sides sides = enter(rater, fans, centers);

	leave(rater, &sides);
	dc_claim_last_edges(rater, fans);
}

DcAdjacency
dc_unclaimed_edges(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const Sides sides = enter(rater, fans, centers);
	const DcAdjacency edges = {.offsets = dc_new(uint64, (Size) fans.count + 1),
							   .neighbors = dc_new(DcNode, rater->positions.count)};

	dc_copy(edges.offsets, rater->offsets, dc_block_size(edges.offsets));
	for (uint32 i = 0; i < fans.count; i++)
		for (uint32 link = count_edges(rater, i); link-- > 0;)
			edges.neighbors[edges.offsets[i] + link] =
				center_of(rater, edge_of(rater, fans, i, link));
	leave(rater, &sides);
	return edges;
}

/* One side of a group.  The arrays go by degree class. */
typedef struct GroupSide
{
	DcSpan nodes;
	DcMemberRating *ratings;
	uint32 *counts;	  /* of its members */
	double *expected; /* the links that chance gives one of those to the facing side */
	DcNodeList used;  /* the classes that have members */
} GroupSide;

static inline uint32
class_number(const DcChance *chance, int side, DcNode node)
{
	return (uint32) (dc_chance_class(chance, side, node) - chance->sides[side].classes);
}

static void
count_group_side(const DcChance *chance, int side, GroupSide *own, DcGroupCounts *group)
{
	const DcChanceSide *model = &chance->sides[side];

	own->counts = dc_new_zero(uint32, model->class_count);
	own->expected = dc_new_zero(double, model->class_count);
	for (uint32 i = 0; i < own->nodes.count; i++)
	{
		const uint32 class = class_number(chance, side, own->nodes.items[i]);

		if (own->counts[class]++ == 0)
			dc_list_push(&own->used, class);
		own->ratings[i].degree = model->classes[class].degree;
		group->volumes[side] += own->ratings[i].degree;
		dc_poll(8);
	}
	group->sizes[side] = own->nodes.count;

	/* A member without links is not among the nodes that chance counts. */
	group->pools[side] = (double) model->pool + own->counts[0];
}

/* A side with d links has at most sqrt(2d) classes, so this is linear in the volumes. */
static double
expect_links(const DcChance *chance, GroupSide sides[2])
{
	double sum = 0;

	for (Size i = 0; i < sides[DC_FANS].used.count; i++)
	{
		const uint32 fan = sides[DC_FANS].used.items[i];

		for (Size j = 0; j < sides[DC_CENTERS].used.count; j++)
		{
			const uint32 center = sides[DC_CENTERS].used.items[j];
			const bool own_class = !chance->directed && fan == center;
			const double odds = chance->sides[DC_FANS].classes[fan].odds *
								chance->sides[DC_CENTERS].classes[center].odds;
			const double probability = odds / (1 + odds);

			sides[DC_FANS].expected[fan] +=
				probability * (sides[DC_CENTERS].counts[center] - own_class);
			sides[DC_CENTERS].expected[center] +=
				probability * sides[DC_FANS].counts[fan];
		}
		sum += sides[DC_FANS].expected[fan] * sides[DC_FANS].counts[fan];
		dc_poll(sides[DC_CENTERS].used.count);
	}
	return sum;
}

static inline bool
has_in_links(const DcChance *chance, DcNode node)
{
	return dc_chance_class(chance, DC_CENTERS, node)->degree > 0;
}

static DcGroupCounts
without_member(const DcChance *chance, DcGroupCounts group, const GroupSide sides[2],
			   int side, uint32 position)
{
	const DcNode node = sides[side].nodes.items[position];
	const DcMemberRating *member = &sides[side].ratings[position];

	for (int end = side; end <= (chance->directed ? side : DC_CENTERS); end++)
	{
		group.inside -= member->links;
		group.expected -= sides[side].expected[class_number(chance, side, node)];
		group.volumes[end] -= member->degree;
		group.sizes[end]--;
		group.pools[end] -= member->degree == 0;
	}
	if (chance->directed && has_in_links(chance, node))
	{
		group.linked_fans -= side == DC_FANS;
		group.twins -= dc_span_has(sides[1 - side].nodes, node);
	}
	return group;
}

DcRating
dc_score_group(DcRater *rater, DcSpan fans, DcSpan centers)
{
	const DcChance *chance = rater->chance;
	const Sides pairs = enter(rater, fans, centers);
	DcMemberRating *at_centers = clear_members(rater, fans, centers);
	GroupSide sides[2] = {{.nodes = fans, .ratings = rater->members},
						  {.nodes = pairs.centers, .ratings = at_centers}};
	DcGroupCounts group = {.directed = chance->directed,
						   .links = (double) chance->sides[DC_FANS].link_count};
	DcRating rating = {.shape = DC_SHAPE_GROUP, .members = rater->members};

	Assert(rater->claimed == NULL);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const uint32 count = count_edges(rater, i);

		for (uint32 j = 0; j < count; j++)
			at_centers[center_of(rater, edge_of(rater, fans, i, j))].links++;
		rater->members[i].links += count;
		rating.edge_count += count;
		if (chance->directed && has_in_links(chance, fans.items[i]))
		{
			group.linked_fans++;
			group.twins += rater->places[fans.items[i]] != 0;
		}
	}
	leave(rater, &pairs);
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		count_group_side(chance, side, &sides[side], &group);
	group.inside = (double) rating.edge_count * (chance->directed ? 1 : 2);
	group.expected = expect_links(chance, sides);
	rating.surprise = dc_group_score(&group) / M_LN10;
	rating.density = (double) rating.edge_count / Max(pairs.pairs, 1);

	for (int side = DC_FANS; side <= (chance->directed ? DC_CENTERS : DC_FANS); side++)
		for (uint32 i = 0; i < sides[side].nodes.count; i++)
		{
			const DcGroupCounts rest = without_member(chance, group, sides, side, i);

			sides[side].ratings[i].evidence =
				rating.surprise - dc_group_score(&rest) / M_LN10;
			dc_poll(64);
		}
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(sides[side].counts);
		dc_free(sides[side].expected);
		dc_list_free(&sides[side].used);
	}
	return rating;
}
