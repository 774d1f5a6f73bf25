/*
 * candidate_edges.c
 *	  Copies a candidate's edges out of the graph, and scores parts of them.
 */
#include "postgres.h"

#include <math.h>

#include "search/candidate_edges.h"
#include "support/progress.h"

/* The edges of a part, by the sum of the levels at their ends. */
typedef struct Histogram
{
	int lowest;
	int highest;
	uint64 counts[DC_BOTH_PARTS + 1][2 * DC_LEVELS];
} Histogram;

/* Both sides are sorted, so one merge finds the nodes that are on both. */
static void
pair_twins(DcCandidateEdges *edges)
{
	const int facing = dc_facing_side(edges->graph, DC_FANS);
	DcCandidateMember *fans = edges->members[DC_FANS];
	DcCandidateMember *centers = edges->members[facing];

	for (uint32 i = 0, j = 0; i < edges->counts[DC_FANS] && j < edges->counts[facing];)
	{
		const DcNode fan = fans[i].node;
		const DcNode center = centers[j].node;

		if (fan == center)
		{
			fans[i].twin = j;
			centers[j].twin = i;
		}
		i += fan <= center;
		j += center <= fan;
	}
}

static void
copy_edges(DcCandidateEdges *edges, DcSearchGraph *graph, DcSpan fans, DcSpan centers)
{
	const int facing = dc_facing_side(graph, DC_FANS);
	const DcSlot *slots = graph->sides[facing].slots;
	uint64 *offsets = dc_new(uint64, (Size) fans.count + 1);
	DcNodeList links = {0};

	dc_place_nodes(graph, facing, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcSpan list = dc_neighbors(&graph->sides[DC_FANS].lists, fans.items[i]);
		uint32 *row;
		uint32 count;

		dc_fetch_entries_ahead(&graph->sides[DC_FANS], fans, i);
		dc_reserve(links.items, links.capacity,
				   links.count + Min(list.count, centers.count));
		offsets[i] = links.count;
		row = links.items + links.count;
		count = dc_edges_to_placed(graph, fans.items[i], centers, row);
		for (uint32 j = 0; j < count; j++)
		{
			const uint32 *entry = &list.items[row[j]];

			links.items[links.count] = slots[dc_entry_node(*entry)].links - 1;
			links.count += dc_is_usable(graph, &graph->sides[DC_FANS], entry);
		}
	}
	offsets[fans.count] = links.count;
	dc_unplace_nodes(graph, facing, centers);
	edges->lists[DC_FANS] =
		(DcAdjacency){.offsets = offsets,
					  .neighbors = dc_resize(links.items, links.count, sizeof(DcNode))};
}

DcCandidateEdges
dc_candidate_edges_create(DcSearchGraph *graph, const DcCandidate *candidate)
{
	DcCandidateEdges edges = {.graph = graph};

	for (int side = 0; side < dc_side_count(graph); side++)
	{
		const DcSpan nodes = dc_candidate_side(candidate, side);

		edges.counts[side] = nodes.count;
		edges.members[side] = dc_new(DcCandidateMember, nodes.count);
		for (uint32 i = 0; i < nodes.count; i++)
		{
			const DcSlot *slot = &graph->sides[side].slots[nodes.items[i]];

			edges.members[side][i] = (DcCandidateMember){
				nodes.items[i], DC_NO_NODE, slot->price, slot->level, DC_FIRST_PART};
		}
		dc_poll(nodes.count);
	}
	pair_twins(&edges);
	copy_edges(&edges, graph, dc_candidate_side(candidate, DC_FANS),
			   dc_candidate_side(candidate, dc_facing_side(graph, DC_FANS)));
	return edges;
}

/* Copies the part's members of one side, and returns their new positions by their old. */
static uint32 *
copy_members(DcCandidateEdges *edges, const DcCandidateEdges *whole, int side, int part)
{
	uint32 *positions = dc_new(uint32, whole->counts[side]);

	edges->members[side] = dc_new(DcCandidateMember, whole->counts[side]);
	for (uint32 i = 0; i < whole->counts[side]; i++)
	{
		DcCandidateMember member = whole->members[side][i];

		if (!(member.parts & part))
			continue;
		member.twin = DC_NO_NODE;
		member.parts = DC_FIRST_PART;
		positions[i] = edges->counts[side];
		edges->members[side][edges->counts[side]++] = member;
	}
	edges->members[side] =
		dc_resize(edges->members[side], edges->counts[side], sizeof(DcCandidateMember));
	dc_poll(whole->counts[side]);
	return positions;
}

DcCandidateEdges
dc_candidate_edges_of_part(const DcCandidateEdges *whole, int part)
{
	const DcCandidateMember *centers =
		whole->members[dc_facing_side(whole->graph, DC_FANS)];
	DcCandidateEdges edges = {.graph = whole->graph};
	DcNodeList links = {0};
	uint32 *center_positions = NULL;
	uint64 *offsets;

	for (int side = 0; side < dc_side_count(whole->graph); side++)
	{
		dc_free(center_positions);
		center_positions = copy_members(&edges, whole, side, part);
	}
	pair_twins(&edges);

	edges.lists[DC_FANS].offsets = offsets =
		dc_new(uint64, (Size) edges.counts[DC_FANS] + 1);
	for (uint32 i = 0; i < whole->counts[DC_FANS]; i++)
	{
		const int fan_parts = whole->members[DC_FANS][i].parts;
		const DcSpan row = dc_neighbors(&whole->lists[DC_FANS], i);

		if (!(fan_parts & part))
			continue;
		*offsets++ = links.count;
		dc_reserve(links.items, links.capacity, links.count + row.count);
		for (uint32 j = 0; j < row.count; j++)
		{
			const int shared = fan_parts & centers[row.items[j]].parts;

			if ((shared == DC_BOTH_PARTS ? DC_FIRST_PART : shared) == part)
				links.items[links.count++] = center_positions[row.items[j]];
		}
		dc_poll(row.count + 1);
	}
	*offsets = links.count;
	edges.lists[DC_FANS].neighbors = dc_resize(links.items, links.count, sizeof(DcNode));
	dc_free(center_positions);
	return edges;
}

void
dc_candidate_edges_free(DcCandidateEdges *edges)
{
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_free(edges->members[side]);
		dc_adjacency_free(&edges->lists[side]);
	}
}

/* Takes the members with fewer links out of both parts.  Returns whether there were any.
 */
static bool
drop_weak_members(DcCandidateEdges *edges, uint32 min_links)
{
	const DcAdjacency *lists = &edges->lists[DC_FANS];
	uint32 *center_links = dc_new_zero(uint32, edges->counts[DC_CENTERS]);
	bool dropped = false;

	for (uint64 i = 0; i < dc_candidate_link_count(edges) && edges->graph->directed; i++)
	{
		center_links[lists->neighbors[i]]++;
		dc_poll(1);
	}
	for (int side = 0; side < dc_side_count(edges->graph); side++)
		for (uint32 i = 0; i < edges->counts[side]; i++)
			if ((side == DC_FANS ? dc_degree(lists, i) : center_links[i]) < min_links)
			{
				edges->members[side][i].parts = 0;
				dropped = true;
			}
	dc_free(center_links);
	return dropped;
}

static void
count_edges(const DcCandidateEdges *edges, Histogram *histogram)
{
	const int facing = dc_facing_side(edges->graph, DC_FANS);
	int lowest[2] = {DC_LEVELS - 1, DC_LEVELS - 1};
	int highest[2] = {0, 0};

	for (int side = 0; side < dc_side_count(edges->graph); side++)
		for (uint32 i = 0; i < edges->counts[side]; i++)
		{
			lowest[side] = Min(lowest[side], edges->members[side][i].level);
			highest[side] = Max(highest[side], edges->members[side][i].level);
		}
	histogram->lowest = lowest[DC_FANS] + lowest[facing];
	histogram->highest = highest[DC_FANS] + highest[facing];
	for (int parts = 0; parts <= DC_BOTH_PARTS; parts++)
		for (int levels = histogram->lowest; levels <= histogram->highest; levels++)
			histogram->counts[parts][levels] = 0;

	for (uint32 i = 0; i < edges->counts[DC_FANS]; i++)
	{
		const DcCandidateMember fan = edges->members[DC_FANS][i];
		const DcSpan row = dc_neighbors(&edges->lists[DC_FANS], i);

		for (uint32 j = 0; j < row.count; j++)
		{
			const DcCandidateMember *center = &edges->members[facing][row.items[j]];

			histogram->counts[fan.parts & center->parts][fan.level + center->level]++;
		}
		dc_poll(row.count + 1);
	}
	for (int levels = histogram->lowest; levels <= histogram->highest; levels++)
		histogram->counts[DC_FIRST_PART][levels] +=
			histogram->counts[DC_BOTH_PARTS][levels];
}

/* Returns the price of a part's sides, and counts its pairs: none if a side is too small.
 */
static double
price_part(const DcCandidateEdges *edges, int part, double *pairs)
{
	const int facing = dc_facing_side(edges->graph, DC_FANS);
	uint32 sizes[2] = {0, 0};
	uint32 twins = 0;
	double price = 0;

	for (int side = 0; side < dc_side_count(edges->graph); side++)
	{
		double member_prices = 0;

		for (uint32 i = 0; i < edges->counts[side]; i++)
		{
			const DcCandidateMember *member = &edges->members[side][i];

			if (!(member->parts & part))
				continue;
			sizes[side]++;
			member_prices += (float) member->price * DC_NAT_UNIT;
			twins += side == DC_FANS && member->twin != DC_NO_NODE &&
					 (edges->members[facing][member->twin].parts & part);
		}
		price += dc_side_price(member_prices, sizes[side]);
	}
	*pairs = sizes[DC_FANS] < 2 || sizes[facing] < 2
				 ? 0
				 : (double) sizes[DC_FANS] * sizes[facing] - twins;
	return price;
}

static void
score_part(const DcCandidateEdges *edges, const Histogram *histogram, int part,
		   DcCandidate *scored)
{
	const DcSearchGraph *graph = edges->graph;
	const int ends = graph->directed ? 1 : 2; /* at which an edge is counted */
	double pairs;
	const double price = price_part(edges, part, &pairs);
	double best = -INFINITY;
	uint64 links = 0;
	uint16 filled[2 * DC_LEVELS];
	int filled_count = 0;

	/* A small part fills few of the levels between its rarest and its commonest edge. */
	for (int levels = histogram->lowest; levels <= histogram->highest; levels++)
	{
		links += histogram->counts[part][levels];
		filled[filled_count] = (uint16) levels;
		filled_count += histogram->counts[part][levels] > 0 ? 1 : 0;
	}
	scored->edge_count = links / ends;
	scored->density = (double) links / Max(pairs, 1);

	/* The best rate is not above the density, and the ratio is concave in the rate. */
	for (int rate = Min(DC_RATE_COUNT - 1, dc_nearest_rate(scored->density) + 1);
		 rate >= 0 && pairs > 0 && links > 0; rate--)
	{
		double weight = 0;
		double ratio;

		for (int i = 0; i < filled_count; i++)
			weight += (double) histogram->counts[part][filled[i]] *
					  graph->weights[rate][filled[i]];
		ratio = dc_ratio(weight, pairs, graph->pair_costs[rate]);
		if (ratio < best)
			break;
		best = ratio;
		scored->rate = rate;
	}
	scored->score = dc_score(best / ends, price);
}

void
dc_score_parts(const DcCandidateEdges *edges, DcCandidate parts[2])
{
	Histogram histogram;

	count_edges(edges, &histogram);
	score_part(edges, &histogram, DC_FIRST_PART, &parts[0]);
	score_part(edges, &histogram, DC_SECOND_PART, &parts[1]);
}

void
dc_list_members(const DcCandidateEdges *edges, DcCandidate *candidate)
{
	for (int side = 0; side < dc_side_count(edges->graph); side++)
	{
		const Size count = edges->counts[side];

		candidate->members[side] = (DcNodeList){dc_new(DcNode, count), count, count};
		for (Size i = 0; i < count; i++)
			candidate->members[side].items[i] = edges->members[side][i].node;
	}
}

DcCandidate
dc_score_members(DcSearchGraph *graph, const DcCandidate *members, uint32 min_links)
{
	DcCandidateEdges edges = dc_candidate_edges_create(graph, members);
	DcCandidate parts[2] = {0};

	while (min_links > 0 && drop_weak_members(&edges, min_links))
	{
		DcCandidateEdges rest = dc_candidate_edges_of_part(&edges, DC_FIRST_PART);

		dc_candidate_edges_free(&edges);
		edges = rest;
	}
	dc_score_parts(&edges, parts);
	dc_list_members(&edges, &parts[0]);
	dc_candidate_edges_free(&edges);
	return parts[0];
}
