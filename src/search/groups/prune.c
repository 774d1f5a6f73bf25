/*
 * prune.c
 *	  Turns grown parts into groups, by letting vertices pay their way or leave.
 *
 * Growing puts every vertex somewhere.  Here each goes to the part whose score it raises
 * most, or to none.  A part that was only noise loses its members within a few rounds,
 * and a farm sheds the bystanders that it had gathered.
 */
#include "postgres.h"

#include "search/groups/division.h"
#include "search/limits.h"
#include "support/bitset.h"

#define MAX_ROUNDS 12

/*
 * Bystanders that hang on one another can each earn their price, and yet lower the score
 * together.  So a member must earn it this many times.
 */
#define PRICE_FACTOR 1.5F

/* So many rounds try every vertex.  Later ones try only the neighbours of those that
 * moved. */
#define FULL_ROUNDS 3

static void
drop_insignificant_parts(DcDivision *division)
{
	for (uint32 label = 1; label < division->part_count; label++)
		if (division->parts[label].edges == 0 ||
			dc_part_score(division->graph, &division->parts[label]) <= 0)
			division->parts[label] = (DcPartFigures){0};
	dc_compact_parts(division);
}

/* With the vertex's links in the tallies, returns the part where it gains most, or 0. */
static uint32
best_part(const DcDivision *division, const DcGroupTerms *terms, uint32 vertex)
{
	const int side = dc_vertex_side(division->graph, vertex);
	const uint32 degree = dc_degree(&division->graph->lists, vertex);
	uint32 best = 0;
	float best_gain = 0;

	for (Size i = 0; i < division->touched.count; i++)
	{
		const uint32 label = division->touched.items[i];
		const DcPartFigures *part = &division->parts[label];
		const DcGroupTerms *own = &terms[2 * (Size) label + side];
		float gain;

		if (label == 0 || part->tally < DC_MIN_LINKS)
			continue;
		gain = dc_group_gain(own, part->tally, degree) - PRICE_FACTOR * own->price;
		if (gain > best_gain &&
			(label == division->labels[vertex] || dc_has_room(part, degree)))
		{
			best = label;
			best_gain = gain;
		}
	}
	return best;
}

/* Returns whether any vertex moved.  The neighbours of those become due. */
static bool
choose_parts(DcDivision *division, uint64 *due)
{
	DcGroupTerms *terms = dc_part_terms(division);
	bool moved = false;

	for (uint32 vertex = 0; vertex < division->graph->count; vertex++)
	{
		uint32 best;

		dc_poll_index(vertex);
		if (!dc_bitset_has(due, vertex))
			continue;
		dc_bitset_remove(due, vertex);
		dc_tally_vertex(division, vertex);
		best = best_part(division, terms, vertex);
		if (best != division->labels[vertex])
		{
			const DcSpan list = dc_neighbors(&division->graph->lists, vertex);

			dc_move_vertex(division, vertex, best);
			for (uint32 i = 0; i < list.count; i++)
				dc_bitset_add(due, list.items[i]);
			moved = true;
		}
		dc_clear_tallies(division);
	}
	dc_free(terms);
	return moved;
}

/* The rounds may end while members with too few links are still leaving one by one. */
static void
peel_parts(DcDivision *division)
{
	const DcOpenGraph *graph = division->graph;
	const uint32 *labels = division->labels;
	uint32 *links = dc_new_zero(uint32, graph->count);
	DcNodeList leaving = {0};

	for (uint32 vertex = 0; vertex < graph->count; vertex++)
	{
		const DcSpan list = dc_neighbors(&graph->lists, vertex);

		for (uint32 i = 0; i < list.count && labels[vertex] != 0; i++)
			links[vertex] += labels[list.items[i]] == labels[vertex];
		if (labels[vertex] != 0 && links[vertex] < DC_MIN_LINKS)
			dc_list_push(&leaving, vertex);
		dc_poll(list.count + 1);
	}
	while (leaving.count > 0)
	{
		const uint32 vertex = leaving.items[--leaving.count];
		const DcSpan list = dc_neighbors(&graph->lists, vertex);

		for (uint32 i = 0; i < list.count; i++)
			if (labels[list.items[i]] == labels[vertex] &&
				links[list.items[i]]-- == DC_MIN_LINKS)
				dc_list_push(&leaving, list.items[i]);
		dc_tally_vertex(division, vertex);
		dc_move_vertex(division, vertex, 0);
		dc_clear_tallies(division);
	}
	dc_list_free(&leaving);
	dc_free(links);
}

void
dc_prune_parts(DcDivision *division, uint64 *due)
{
	const bool are_all_due = due == NULL;

	if (are_all_due)
		due = dc_bitset_new(division->graph->count);
	for (int round = 0; round < MAX_ROUNDS && division->part_count > 1; round++)
	{
		if (are_all_due && round < FULL_ROUNDS)
			dc_fill(due, 0xFF, dc_bitset_words(division->graph->count) * sizeof(uint64));
		if (!choose_parts(division, due))
			break;
		if (round + 1 == FULL_ROUNDS)
			drop_insignificant_parts(division);
		else
			dc_compact_parts(division);
	}
	dc_free(due);
	peel_parts(division);
	drop_insignificant_parts(division);
}
