/*
 * split.c
 *	  Divides a candidate into the communities that it is made of.
 *
 * A climb moves one node at a time, so it runs two overlapping communities together: each
 * fan of the second gains by joining the first for the centers that they share.  Their
 * separate scores add up to more, though, and this file looks for such a division.
 *
 * 1. Every center gets a pseudo-random value, and the values are averaged until only the
 *	  difference between two parts is left (graph/contrast.c).
 * 2. The values are cut into a high and a low part.
 * 3. In turn, each member chooses the first part, the second, both or neither, whichever
 *	  adds most to the sum of the scores.  Shared members come back to both parts here.
 *
 * If the parts win by a margin, each is divided again.
 */
#include "postgres.h"

#include <math.h>

#include "graph/contrast.h"
#include "search/candidate_edges.h"
#include "search/split.h"
#include "support/progress.h"

/*
 * A score varies by chance with the root of the edges.  A division that wins by less
 * would come and go as single edges do.  At 0, labelled groups were cut up; at 3, nothing
 * improved.
 */
#define MARGIN_PER_ROOT_OF_EDGES 2

/* A fuller block has no room for the holes that two parts leave. */
#define FULL_DENSITY 0.9

/* Two parts of two by two. */
#define MIN_EDGES 8

/* Trying to divide below this changed no result on the benchmark's graphs. */
#define MIN_PERSISTENCE 0.1

/*
 * Both iterations end when they settle, and the limits only guard against slow ones. With
 * at most 12 averagings the search found a little less surprise.
 */
#define MAX_AVERAGINGS 30
#define PERSISTENCE_SETTLED 0.004
#define MAX_CHOICE_ROUNDS 8
#define SCORE_SETTLED 0.001

/*
 * Gains shrink from round to round, so parts that lag by this many last gains are lost.
 */
#define HOPELESS_LAG 3

double
dc_margin_for_edges(uint64 edge_count)
{
	return MARGIN_PER_ROOT_OF_EDGES * sqrt(2 * (double) edge_count);
}

/* Only the smaller one's edges are at stake, so that a giant cannot swallow a ring. */
double
dc_split_margin(const DcCandidate *a, const DcCandidate *b)
{
	return dc_margin_for_edges(Min(a->edge_count, b->edge_count));
}

/* Stage 1.  Returns the persistence. */
static double
find_values(const DcCandidateEdges *edges, float *fan_values, float *center_values)
{
	const int facing = dc_facing_side(edges->graph, DC_FANS);
	const DcContrast contrast = {&edges->lists[DC_FANS],
								 {edges->counts[DC_FANS], edges->counts[facing]},
								 {fan_values, center_values}};
	double persistence;

	for (uint32 i = 0; i < edges->counts[facing]; i++)
		center_values[i] =
			dc_contrast_noise(edges->graph->originals[edges->members[facing][i].node]);
	persistence = dc_find_contrast(&contrast, MAX_AVERAGINGS, PERSISTENCE_SETTLED);
	dc_average_fans(&contrast);
	return persistence;
}

/* Stage 2.  The values have a mean of 0. */
static void
cut_values(DcCandidateEdges *edges, int side, const float *values)
{
	for (uint32 i = 0; i < edges->counts[side]; i++)
		edges->members[side][i].parts = values[i] > 0 ? DC_FIRST_PART : DC_SECOND_PART;
	dc_poll(edges->counts[side]);
}

static void
count_sizes(const DcCandidateEdges *edges, int side, double sizes[2])
{
	sizes[0] = sizes[1] = 0;
	for (uint32 i = 0; i < edges->counts[side]; i++)
		for (int part = 0; part < 2; part++)
			sizes[part] += (edges->members[side][i].parts >> part) & 1;
}

/* Lets each member of a side choose its parts, and returns whether any changed. */
static bool
choose_parts(DcCandidateEdges *edges, int side, const DcCandidate parts[2])
{
	/* A neighbour's parts are hard to predict, so nothing branches on them. */
	static const float counts_by_parts[][DC_BOTH_PARTS] = {
		{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {1, 1, 1}};
	const DcSearchGraph *graph = edges->graph;
	const DcCandidateMember *others = edges->members[dc_facing_side(graph, side)];
	double facing_sizes[2];
	double credits[2];
	bool moved = false;

	count_sizes(edges, dc_facing_side(graph, side), facing_sizes);
	count_sizes(edges, side, credits);
	for (int part = 0; part < 2; part++)
		credits[part] = dc_last_credit((uint64) credits[part]);

	for (uint32 i = 0; i < edges->counts[side]; i++)
	{
		DcCandidateMember *member = &edges->members[side][i];
		const DcSpan list = dc_neighbors(&edges->lists[side], i);
		const float *first = graph->weights[parts[0].rate] + member->level;
		const float *second = graph->weights[parts[1].rate] + member->level;
		const int twin_parts =
			member->twin != DC_NO_NODE ? others[member->twin].parts : 0;
		float weights[DC_BOTH_PARTS] = {0}; /* in each part, and counted twice */
		double gains[DC_BOTH_PARTS + 1] = {0};
		double best_gain = 0;
		int best = 0;

		for (uint32 j = 0; j < list.count; j++)
		{
			const DcCandidateMember *end = &others[list.items[j]];
			const float *counts = counts_by_parts[end->parts];

			weights[0] += counts[0] * first[end->level];
			weights[1] += counts[1] * second[end->level];
			weights[2] += counts[2] * second[end->level];
		}
		for (int part = 0; part < 2; part++)
			gains[1 << part] =
				weights[part] -
				dc_member_due(facing_sizes[part] - ((twin_parts >> part) & 1),
							  graph->pair_costs[parts[part].rate],
							  (float) member->price * DC_NAT_UNIT, credits[part]);
		gains[DC_BOTH_PARTS] = gains[DC_FIRST_PART] + gains[DC_SECOND_PART] - weights[2];
		for (int choice = DC_FIRST_PART; choice <= DC_BOTH_PARTS; choice++)
		{
			best = gains[choice] > best_gain ? choice : best;
			best_gain = Max(gains[choice], best_gain);
		}

		for (int part = 0; part < 2 && !graph->directed; part++)
			facing_sizes[part] += ((best >> part) & 1) - ((member->parts >> part) & 1);
		moved |= best != member->parts;
		member->parts = (uint8) best;
		dc_poll(list.count + 8);
	}
	return moved;
}

static void
swap_parts(DcCandidateEdges *edges, DcCandidate parts[2])
{
	const DcCandidate first = parts[0];

	parts[0] = parts[1];
	parts[1] = first;
	for (int side = 0; side < dc_side_count(edges->graph); side++)
		for (uint32 i = 0; i < edges->counts[side]; i++)
		{
			uint8 *bits = &edges->members[side][i].parts;

			*bits = (uint8) (*bits >> 1 | (*bits & 1) << 1);
		}
}

/*
 * Stage 3, starting with one side.  Returns the sum of the parts' scores less the
 * margin, or -INFINITY unless both reach the bar.
 */
static double
settle_parts(DcCandidateEdges *edges, int first_side, const DcCandidate *whole, DcBar bar)
{
	DcCandidate parts[2] = {{.rate = whole->rate}, {.rate = whole->rate}};
	double total = -INFINITY;

	for (int round = 0; round < MAX_CHOICE_ROUNDS; round++)
	{
		const double before = total;
		bool moved;

		/* The denser part makes more of the edges that lie in both. */
		if (parts[1].rate > parts[0].rate)
			swap_parts(edges, parts);
		moved = choose_parts(edges, first_side, parts);
		moved |= choose_parts(edges, dc_facing_side(edges->graph, first_side), parts);
		dc_score_parts(edges, parts);
		total = parts[0].score + parts[1].score;
		if (isinf(total))
			break;
		if (round > 0 && (!moved || total < before + SCORE_SETTLED * fabs(before) ||
						  total + (total - before) * HOPELESS_LAG < whole->score))
			break;
	}
	if (Min(parts[0].score, parts[1].score) < bar.score)
		return -INFINITY;
	return total - dc_split_margin(&parts[0], &parts[1]);
}

/* Copies the members' parts to an array, or back from it. */
static void
copy_parts(DcCandidateEdges *edges, uint8 *saved, bool back)
{
	for (int side = 0; side < dc_side_count(edges->graph); side++)
		for (uint32 i = 0; i < edges->counts[side]; i++, saved++)
		{
			if (back)
				edges->members[side][i].parts = *saved;
			else
				*saved = edges->members[side][i].parts;
		}
}

/*
 * Returns whether two parts beat the whole, and leaves them in the members' "parts". Only
 * the side that is not shared can be cut cleanly, so each side gets a try.
 */
static bool
divide(DcCandidateEdges *edges, const DcCandidate *whole, DcBar bar)
{
	const DcSearchGraph *graph = edges->graph;
	const int facing = dc_facing_side(graph, DC_FANS);
	float *values[2] = {dc_new(float, edges->counts[DC_FANS]),
						dc_new(float, edges->counts[facing])};
	uint8 *best_parts =
		dc_new(uint8, (Size) edges->counts[DC_FANS] + edges->counts[DC_CENTERS]);
	double best = whole->score;

	if (graph->directed)
		edges->lists[DC_CENTERS] = dc_adjacency_transpose_between(
			&edges->lists[DC_FANS], edges->counts[DC_FANS], edges->counts[DC_CENTERS]);
	if (find_values(edges, values[DC_FANS], values[DC_CENTERS]) >= MIN_PERSISTENCE)
		for (int side = 0; side < dc_side_count(graph); side++)
		{
			double total;

			if (graph->directed)
				cut_values(edges, DC_FANS, values[DC_FANS]);
			cut_values(edges, facing, values[DC_CENTERS]);
			total = settle_parts(edges, side, whole, bar);
			if (total > best)
				copy_parts(edges, best_parts, false);
			best = Max(best, total);
		}
	if (best > whole->score)
		copy_parts(edges, best_parts, true);

	dc_adjacency_free(&edges->lists[DC_CENTERS]);
	dc_free(values[DC_FANS]);
	dc_free(values[DC_CENTERS]);
	dc_free(best_parts);
	return best > whole->score;
}

void
dc_split(DcSearchGraph *graph, const DcCandidate *whole, DcBar bar, DcCandidates *pieces)
{
	DcCandidateEdges *stack = NULL;
	Size capacity = 0;
	Size depth = 0;

	dc_reserve(stack, capacity, 1);
	stack[depth++] = dc_candidate_edges_create(graph, whole);
	while (depth > 0)
	{
		DcCandidateEdges edges = stack[--depth];
		DcCandidate scored[2] = {0};

		dc_score_parts(&edges, scored);
		if (scored[0].edge_count >= MIN_EDGES && scored[0].density < FULL_DENSITY &&
			divide(&edges, &scored[0], bar))
		{
			dc_reserve(stack, capacity, depth + 2);
			stack[depth++] = dc_candidate_edges_of_part(&edges, DC_SECOND_PART);
			stack[depth++] = dc_candidate_edges_of_part(&edges, DC_FIRST_PART);
		}
		else if (dc_reaches_bar(&scored[0], bar))
		{
			dc_list_members(&edges, &scored[0]);
			dc_candidates_push(pieces, scored[0]);
		}
		dc_candidate_edges_free(&edges);
	}
	dc_free(stack);
}
