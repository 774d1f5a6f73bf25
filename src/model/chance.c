/*
 * chance.c
 *	  Fits the configuration model to a graph's degrees.
 *
 * In the model, fan i links to center j with the probability x_i y_j / (1 + x_i y_j),
 * independently of all other pairs.  The odds x and y are those under which each node's
 * expected degree is its real one (Saracco, Di Clemente, Gabrielli and Squartini,
 * "Randomizing bipartite networks: the case of the World Trade Web", 2015).  Without
 * direction x and y are the same, and a node is no partner of itself.
 *
 * Nodes of equal degree get equal odds, and a graph of m edges has at most sqrt(2m)
 * distinct degrees on a side.  So one round over all pairs of degrees is linear in m.
 */
#include "postgres.h"

#include <math.h>

#include "model/chance.h"
#include "model/score.h"
#include "support/progress.h"
#include "support/sort.h"

/* Expected degrees are fitted to this share of the real ones. */
#define TOLERANCE 1e-7

/*
 * Most graphs are fitted long before this.  But where some links are certain, as in a
 * star, the true odds are infinite, and this many rounds bring those links near enough to
 * certainty.
 */
#define MAX_ROUNDS 100

/* Far from the solution Newton's method overshoots, so a step is at most this factor. */
#define MAX_STEP 4.0

/* Degrees below this are counted in a table, and the few others are sorted. */
#define SMALL_DEGREES 1024

static uint32 *
count_out_links(const DcAdjacency *adjacency, uint32 node_count)
{
	uint32 *degrees = dc_new(uint32, node_count);

	for (DcNode node = 0; node < node_count; node++)
	{
		degrees[node] = dc_degree(adjacency, node);
		dc_poll_index(node);
	}
	return degrees;
}

static uint32 *
count_in_links(const DcAdjacency *adjacency, uint32 node_count)
{
	uint32 *degrees = dc_new_zero(uint32, node_count);

	for (uint64 edge = 0; edge < adjacency->offsets[node_count]; edge++)
	{
		degrees[adjacency->neighbors[edge]]++;
		dc_poll_index(edge);
	}
	return degrees;
}

static void
add_to_class(DcChanceSide *side, Size *capacity, uint32 degree, uint32 nodes)
{
	if (side->class_count == 0 || side->classes[side->class_count - 1].degree != degree)
	{
		dc_reserve(side->classes, *capacity, side->class_count + 1);
		side->classes[side->class_count++] = (DcDegreeClass){.degree = degree};
	}
	side->classes[side->class_count - 1].size += nodes;
}

/* "lone_count" more nodes have degree 1. */
static DcChanceSide
classify(uint32 *degrees, uint32 node_count, uint32 lone_count, uint64 link_count)
{
	DcChanceSide side = {.degrees = degrees, .link_count = link_count};
	uint32 small[SMALL_DEGREES] = {[1] = lone_count};
	DcNodeList large = {0};
	Size capacity = 0;
	const double links = (double) Max(link_count, 1);

	for (DcNode node = 0; node < node_count; node++)
	{
		if (degrees[node] < SMALL_DEGREES)
			small[degrees[node]]++;
		else
			dc_list_push(&large, degrees[node]);
		dc_poll_index(node);
	}
	dc_sort_uint32(large.items, large.count);
	for (uint32 degree = 0; degree < SMALL_DEGREES; degree++)
		if (degree == 0 || small[degree] > 0)
			add_to_class(&side, &capacity, degree, small[degree]);
	for (Size i = 0; i < large.count; i++)
		add_to_class(&side, &capacity, large.items[i], 1);
	dc_list_free(&large);

	side.pool = node_count - small[0] + lone_count;
	for (uint32 i = 0; i < side.class_count; i++)
	{
		DcDegreeClass *class = &side.classes[i];

		class->target = class->degree;
		class->odds = class->degree / sqrt(links);
		class->price = dc_member_price(side.pool, class->degree / links);
	}
	return side;
}

/*
 * Takes one step of Newton's method for each class of a side, and returns the largest
 * relative error of an expected degree before it.
 */
static double
improve_odds(DcChanceSide *side, const DcChanceSide *other, bool directed)
{
	double worst = 0;

	for (uint32 i = 1; i < side->class_count; i++)
	{
		DcDegreeClass *class = &side->classes[i];
		double expected = 0;
		double slope = 0; /* of that, by the logarithm of the class's odds */
		double step;

		for (uint32 j = 1; j < other->class_count; j++)
		{
			const bool own_class = !directed && i == j;
			const double odds = class->odds * other->classes[j].odds;
			const double absent = 1 / (1 + odds);
			const double links = (other->classes[j].size - own_class) * odds * absent;

			expected += links;
			slope += links * absent * (own_class ? 2 : 1);
		}
		worst = Max(worst, fabs(expected - class->target) / class->target);

		/* Only arithmetic is used, so that every machine finds the same odds. */
		step = slope > 0 ? (class->target - expected) / slope : 0;
		class->odds *= step >= 0 ? Min(1 + step, MAX_STEP) : 1 / Min(1 - step, MAX_STEP);
		dc_poll(other->class_count);
	}
	return worst;
}

static void
fit_odds(DcChance *chance)
{
	DcChanceSide *fans = &chance->sides[DC_FANS];
	DcChanceSide *centers = &chance->sides[DC_CENTERS];

	for (int round = 0; round < MAX_ROUNDS; round++)
	{
		const double fan_error = improve_odds(fans, centers, chance->directed);
		const double center_error = improve_odds(centers, fans, chance->directed);

		if (Max(fan_error, center_error) < TOLERANCE)
			break;
	}
}

static void
even_out(DcChanceSide *side, double share)
{
	const double mean = (double) side->link_count / Max(side->pool, 1);

	for (uint32 i = 1; i < side->class_count; i++)
		side->classes[i].target = share * side->classes[i].degree + (1 - share) * mean;
}

DcChance *
dc_chance_fit(const DcGraph *graph, bool directed)
{
	return dc_chance_fit_evened(graph, directed, 1);
}

DcChance *
dc_chance_fit_evened(const DcGraph *graph, bool directed, double share)
{
	const DcAdjacency *links = directed ? &graph->out : &graph->undirected;
	const uint32 node_count = graph->node_count;
	const uint64 link_count = links->offsets[node_count];
	DcChance *chance = dc_new(DcChance, 1);

	chance->directed = directed;
	chance->node_count = node_count;
	chance->sides[DC_FANS] =
		classify(count_out_links(links, node_count), node_count, 0, link_count);
	chance->sides[DC_CENTERS] =
		directed ? classify(count_in_links(links, node_count), node_count, 0, link_count)
				 : chance->sides[DC_FANS];
	even_out(&chance->sides[DC_FANS], share);
	even_out(&chance->sides[DC_CENTERS], share);
	fit_odds(chance);
	return chance;
}

DcChance *
dc_chance_fit_part(DcPartDegrees degrees[2], uint32 node_count, uint64 link_count)
{
	DcChance *chance = dc_new(DcChance, 1);

	chance->directed = true;
	chance->node_count = node_count;
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcPartDegrees *own = &degrees[side];
		uint32 *by_node = dc_new_zero(uint32, node_count);

		Assert(own->first_node + own->inside.count <= node_count);
		dc_copy(by_node + own->first_node, own->inside.items,
				own->inside.count * sizeof(uint32));
		dc_list_append(&own->outside, dc_list_span(&own->inside));
		chance->sides[side] = classify(own->outside.items, (uint32) own->outside.count,
									   own->lone_count, link_count);
		chance->sides[side].degrees = by_node;
		dc_list_free(&own->inside);
		dc_list_free(&own->outside);
	}
	fit_odds(chance);
	return chance;
}

void
dc_chance_free(DcChance *chance)
{
	for (int side = DC_FANS; side <= (chance->directed ? DC_CENTERS : DC_FANS); side++)
	{
		dc_free(chance->sides[side].degrees);
		dc_free(chance->sides[side].classes);
	}
	dc_free(chance);
}

const DcDegreeClass *
dc_chance_class(const DcChance *chance, int side, DcNode node)
{
	const DcChanceSide *own = &chance->sides[side];
	const uint32 degree = node < chance->node_count ? own->degrees[node] : 0;
	uint32 low = 0;
	uint32 high = Min(degree, own->class_count - 1);

	/* Small degrees are seldom missing, so most are their own class's number. */
	if (own->classes[high].degree == degree)
		return &own->classes[high];
	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (own->classes[middle].degree < degree)
			low = middle + 1;
		else
			high = middle;
	}
	Assert(own->classes[low].degree == degree);
	return &own->classes[low];
}
