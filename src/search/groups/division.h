/*
 * division.h
 *	  A division of the open graph's vertices into parts, which may become groups.
 */
#ifndef DC_DIVISION_H
#define DC_DIVISION_H

#include "model/group_score.h"
#include "search/groups/open_graph.h"
#include "support/progress.h"

/* No part grows past this many links, so that its figures fit in 32 bits. */
#define DC_MAX_PART_VOLUME PG_INT32_MAX

/* Without direction only DC_FANS is used, and an edge inside counts once. */
typedef struct DcPartFigures
{
	uint32 volumes[2];
	uint32 sizes[2];
	uint32 edges;
	uint32 tried_size; /* when it last failed to join another part, or 0 */
	uint32 tally;	   /* scratch, and zero between uses */
} DcPartFigures;

typedef struct DcDivision
{
	const DcOpenGraph *graph;
	uint32 *labels; /* by vertex: its part, or 0 for none */
	DcPartFigures *parts;
	uint32 part_count;	/* with part 0, whose figures mean nothing */
	DcNodeList touched; /* the parts that have a tally */
} DcDivision;

/* Takes over the labels, which are below "part_count". */
extern DcDivision dc_division(const DcOpenGraph *graph, uint32 *labels,
							  uint32 part_count);
extern void dc_division_free(DcDivision *division);

/* Renumbers the parts without the empty ones. */
extern void dc_compact_parts(DcDivision *division);

extern DcGroupCounts dc_part_counts(const DcOpenGraph *graph, const DcPartFigures *part);

/* The surprise in nats that a part would have if the open graph were all. */
extern double dc_part_score(const DcOpenGraph *graph, const DcPartFigures *part);

/* Returns the terms of all parts, by label and then side. */
extern DcGroupTerms *dc_part_terms(const DcDivision *division);

/* Divides all vertices.  See grow.c. */
extern DcDivision dc_grow_parts(const DcOpenGraph *graph);

/*
 * Leaves only parts with a positive score, and members that pay their way.  "due" is a
 * bit set of the vertices to start with, which this frees, or NULL for all.  See prune.c.
 */
extern void dc_prune_parts(DcDivision *division, uint64 *due);

/* Adds a vertex's links to the tallies of the parts that they lead to. */
static inline void
dc_tally_vertex(DcDivision *division, uint32 vertex)
{
	const DcSpan list = dc_neighbors(&division->graph->lists, vertex);
	const uint32 *labels = division->labels;
	DcPartFigures *parts = division->parts;
	Size count = division->touched.count;
	uint32 *touched;

	dc_reserve(division->touched.items, division->touched.capacity, count + list.count);
	touched = division->touched.items;
	for (uint32 i = 0; i < list.count; i++)
	{
		const uint32 label = labels[list.items[i]];

		touched[count] = label;
		count += parts[label].tally++ == 0;
	}
	division->touched.count = count;
	dc_poll(list.count + 1);
}

/*
 * A tally misses the cache twice per link.  So a loop over vertices fetches the labels
 * around a later one, and the parts around a sooner one, whose labels have arrived.
 */
#define DC_LABEL_LEAD 4
#define DC_PART_LEAD 2
#define DC_FETCHED_LINKS 24

static inline void
dc_fetch_tallies(const DcDivision *division, uint32 sooner, uint32 later)
{
	const DcOpenGraph *graph = division->graph;
	const DcSpan near = dc_neighbors(&graph->lists, Min(sooner, graph->count - 1));
	const DcSpan far = dc_neighbors(&graph->lists, Min(later, graph->count - 1));

	for (uint32 i = 0; i < Min(far.count, DC_FETCHED_LINKS); i++)
		dc_prefetch(&division->labels[far.items[i]]);
	for (uint32 i = 0; i < Min(near.count, DC_FETCHED_LINKS); i++)
		dc_prefetch(&division->parts[division->labels[near.items[i]]].tally);
}

static inline void
dc_clear_tallies(DcDivision *division)
{
	for (Size i = 0; i < division->touched.count; i++)
		division->parts[division->touched.items[i]].tally = 0;
	division->touched.count = 0;
}

static inline bool
dc_has_room(const DcPartFigures *part, uint64 volume)
{
	return (uint64) part->volumes[DC_FANS] + part->volumes[DC_CENTERS] + volume <=
		   DC_MAX_PART_VOLUME;
}

/* Moves a vertex whose links are in the tallies. */
static inline void
dc_move_vertex(DcDivision *division, uint32 vertex, uint32 label)
{
	const int side = dc_vertex_side(division->graph, vertex);
	const uint32 degree = dc_degree(&division->graph->lists, vertex);
	DcPartFigures *from = &division->parts[division->labels[vertex]];
	DcPartFigures *to = &division->parts[label];

	from->volumes[side] -= degree;
	from->sizes[side]--;
	from->edges -= from->tally;
	to->volumes[side] += degree;
	to->sizes[side]++;
	to->edges += to->tally;
	division->labels[vertex] = label;
}

#endif
