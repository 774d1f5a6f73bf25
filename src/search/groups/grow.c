/*
 * grow.c
 *	  Grows parts from single vertices, until no two are better together.
 *
 * No small piece of a thin group is significant, so there is no seed to climb from.
 * Instead all parts grow at once, and two steps alternate:
 *
 * 1. Each vertex moves to the part that suits its links best.  A part that keeps its
 *	  links inside is choosy, and so a young farm sheds the noise around it.
 * 2. Each part joins the neighbour to which its links most clearly exceed chance, unless
 *	  the two score more apart.
 *
 * Step 2 at least halves the number of parts that can still grow, and step 1 mends the
 * mistakes that it makes.  Merging by modularity alone would join a farm to whatever it
 * has a few links to, once the graph is large.  The score has no such limit.
 */
#include "postgres.h"

#include <math.h>

#include "graph/partition.h"
#include "search/groups/division.h"

/* Parts with fewer edges than this are too small for their scores to mean anything. */
#define MIN_SCORED_EDGES 16

/* After so many rounds, parts are large enough for their own terms to mean something. */
#define FIRST_ROUNDS 2

/* A part that keeps this share of its links inside is no mere piece of a group. */
#define WHOLE_SHARE (2.0 / 3)

/* Halving this often turns any number of vertices into one part. */
#define MAX_ROUNDS 32

/* A part that has failed to join another rests until it is this many times as large. */
#define REGROWTH 1.25F

static inline uint32
size_of(const DcPartFigures *part)
{
	return part->sizes[DC_FANS] + part->sizes[DC_CENTERS];
}

static inline bool
is_resting(const DcPartFigures *part)
{
	return (float) size_of(part) < REGROWTH * (float) part->tried_size;
}

/* What a vertex whose links are in the tallies is worth to a part. */
static pg_attribute_always_inline float
gain_in_part(const DcDivision *division, const DcGroupTerms *terms, uint32 label,
			 int side, uint32 degree)
{
	const DcOpenGraph *graph = division->graph;
	const DcPartFigures *part = &division->parts[label];

	if (terms != NULL)
		return dc_group_gain(&terms[2 * (Size) label + side], part->tally, degree);
	return (float) part->tally -
		   (float) degree / (float) graph->link_count *
			   (float) part->volumes[graph->directed ? 1 - side : side];
}

/* Step 1.  Without terms, a vertex goes where its links most exceed chance. */
static pg_attribute_always_inline void
move_vertices(DcDivision *division, const DcGroupTerms *terms)
{
	const DcOpenGraph *graph = division->graph;

	for (uint32 vertex = 0; vertex < graph->count; vertex++)
	{
		const int side = dc_vertex_side(graph, vertex);
		const uint32 degree = dc_degree(&graph->lists, vertex);
		const uint32 own = division->labels[vertex];
		uint32 best = own;
		float best_gain = -INFINITY;

		dc_poll_index(vertex);
		if (is_resting(&division->parts[own]))
			continue;
		dc_fetch_tallies(division, vertex + DC_PART_LEAD, vertex + DC_LABEL_LEAD);
		dc_tally_vertex(division, vertex);
		for (Size i = 0; i < division->touched.count; i++)
		{
			const uint32 label = division->touched.items[i];
			const float gain = gain_in_part(division, terms, label, side, degree);

			best = gain > best_gain ? label : best;
			best_gain = Max(gain, best_gain);
		}
		if (best != own && dc_has_room(&division->parts[best], degree))
			dc_move_vertex(division, vertex, best);
		dc_clear_tallies(division);
	}
}

/*
 * With a part's links in the tallies, finds the neighbour to which they most clearly
 * exceed chance, and the one that has the most of them.  Both are 0 if there is none.
 */
static void
find_neighbors(const DcDivision *division, uint32 own, uint32 *closest,
			   uint32 *most_linked)
{
	const DcOpenGraph *graph = division->graph;
	const uint32 *volumes = division->parts[own].volumes;
	const float shares[2] = {(float) volumes[graph->directed ? DC_CENTERS : DC_FANS] /
								 (float) graph->link_count,
							 (float) volumes[DC_FANS] / (float) graph->link_count};
	float best_excess = -INFINITY; /* in standard deviations */
	uint32 most_links = 0;

	*closest = *most_linked = 0;
	for (Size i = 0; i < division->touched.count; i++)
	{
		const uint32 label = division->touched.items[i];
		const DcPartFigures *other = &division->parts[label];
		const float expected = shares[DC_FANS] * (float) other->volumes[DC_FANS] +
							   shares[DC_CENTERS] * (float) other->volumes[DC_CENTERS];
		const float excess = ((float) other->tally - expected) / sqrtf(expected);

		if (label != own && excess > best_excess)
		{
			*closest = label;
			best_excess = excess;
		}
		if (label != own && other->tally > most_links)
		{
			*most_linked = label;
			most_links = other->tally;
		}
	}
}

/* The tally of "other" holds the edges between the two. */
static DcPartFigures
union_of(const DcPartFigures *own, const DcPartFigures *other)
{
	DcPartFigures both = {.edges = own->edges + other->edges + other->tally,
						  .tried_size = other->tried_size};

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		both.volumes[side] = own->volumes[side] + other->volumes[side];
		both.sizes[side] = own->sizes[side] + other->sizes[side];
	}
	return both;
}

static inline bool
is_whole(const DcPartFigures *part)
{
	return 2.0 * part->edges >=
		   WHOLE_SHARE * ((double) part->volumes[DC_FANS] + part->volumes[DC_CENTERS]);
}

/* Would a part be significant if its union with another were the whole graph? */
static bool
stands_out(const DcOpenGraph *graph, const DcPartFigures *part, const DcPartFigures *both,
		   uint32 between)
{
	const DcGroupCounts all = dc_part_counts(graph, both);
	DcGroupCounts counts = dc_part_counts(graph, part);

	counts.links = all.inside;
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		counts.volumes[side] = counts.inside + between * (graph->directed ? 0.5 : 1);
		counts.pools[side] = all.sizes[side];
	}
	counts.expected = counts.volumes[DC_FANS] * counts.volumes[DC_CENTERS] / counts.links;
	return dc_group_score(&counts) > 0;
}

/* A part that is significant must stay so, since the other can be dropped for nothing. */
static bool
are_better_together(const DcOpenGraph *graph, const DcPartFigures *own,
					const DcPartFigures *other)
{
	const DcPartFigures both = union_of(own, other);
	double apart[2];

	if (!dc_has_room(other, (uint64) own->volumes[DC_FANS] + own->volumes[DC_CENTERS]))
		return false;
	if (Max(own->edges, other->edges) < MIN_SCORED_EDGES)
		return true;

	/* A farm and the group that it links to for cover may score more together. */
	if (is_whole(own) && is_whole(other) && stands_out(graph, own, &both, other->tally))
		return false;
	apart[0] = dc_part_score(graph, own);
	apart[1] = dc_part_score(graph, other);
	return dc_part_score(graph, &both) > (Max(apart[0], apart[1]) > 0
											  ? Max(apart[0], 0) + Max(apart[1], 0)
											  : apart[0] + apart[1]);
}

/*
 * With a part's links in the tallies, returns the part that it should join, or 0.  The
 * halves of a farm that has most of the graph's edges are linked less than chance would
 * have it.  So there is a second choice, if that makes a significant part.
 */
static uint32
choose_partner(const DcDivision *division, uint32 own)
{
	const DcPartFigures *parts = division->parts;
	DcPartFigures both;
	uint32 closest;
	uint32 most_linked;

	find_neighbors(division, own, &closest, &most_linked);
	if (closest == 0 ||
		are_better_together(division->graph, &parts[own], &parts[closest]))
		return closest;
	both = union_of(&parts[own], &parts[most_linked]);
	return dc_part_score(division->graph, &both) > 0 &&
				   are_better_together(division->graph, &parts[own], &parts[most_linked])
			   ? most_linked
			   : 0;
}

/* Step 2.  Returns whether any parts were merged.  One that has been joined stays where
 * it is. */
static bool
merge_parts(DcDivision *division)
{
	DcGroups members =
		dc_group_by_label(division->labels, division->graph->count, division->part_count);
	const DcSpan all = {members.members, division->graph->count};
	DcPartFigures *parts = division->parts;
	bool merged = false;

	for (uint32 own = 1; own < division->part_count; own++)
	{
		const DcSpan vertices = dc_group(&members, own);
		uint32 other;

		if (size_of(&parts[own]) > vertices.count || is_resting(&parts[own]))
			continue;
		for (uint32 i = 0; i < vertices.count; i++)
		{
			const uint32 position = (uint32) (vertices.items - all.items) + i;

			dc_look_ahead(&division->graph->lists, all, position);
			if (position + DC_LABEL_LEAD < all.count)
				dc_fetch_tallies(division, all.items[position + DC_PART_LEAD],
								 all.items[position + DC_LABEL_LEAD]);
			dc_tally_vertex(division, vertices.items[i]);
		}
		other = choose_partner(division, own);
		if (other != 0)
		{
			parts[other] = union_of(&parts[own], &parts[other]);
			parts[own] = (DcPartFigures){0};
			for (uint32 i = 0; i < vertices.count; i++)
				division->labels[vertices.items[i]] = other;
			merged = true;
		}
		else
			parts[own].tried_size = vertices.count;
		dc_clear_tallies(division);
	}
	dc_groups_free(&members);
	return merged;
}

DcDivision
dc_grow_parts(const DcOpenGraph *graph)
{
	uint32 *labels = dc_new(uint32, graph->count);
	DcDivision division;

	for (uint32 vertex = 0; vertex < graph->count; vertex++)
		labels[vertex] = vertex + 1;
	division = dc_division(graph, labels, graph->count + 1);
	for (int round = 0; round < MAX_ROUNDS && graph->link_count > 0; round++)
	{
		if (round < FIRST_ROUNDS)
			move_vertices(&division, NULL);
		else
		{
			DcGroupTerms *terms = dc_part_terms(&division);

			move_vertices(&division, terms);
			dc_free(terms);
		}
		dc_compact_parts(&division);
		if (!merge_parts(&division))
			break;
		dc_compact_parts(&division);
	}
	return division;
}
