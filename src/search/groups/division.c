/*
 * division.c
 *	  Counts, renumbers and scores the parts of a division.
 */
#include "postgres.h"

#include "search/groups/division.h"

DcDivision
dc_division(const DcOpenGraph *graph, uint32 *labels, uint32 part_count)
{
	DcDivision division = {.graph = graph,
						   .labels = labels,
						   .parts = dc_new_zero(DcPartFigures, part_count),
						   .part_count = part_count};

	for (uint32 vertex = 0; vertex < graph->count; vertex++)
	{
		const DcSpan list = dc_neighbors(&graph->lists, vertex);
		const int side = dc_vertex_side(graph, vertex);
		DcPartFigures *part = &division.parts[labels[vertex]];

		part->volumes[side] += list.count;
		part->sizes[side]++;

		for (uint32 i = 0; i < list.count && side == DC_FANS && labels[vertex] != 0; i++)
			part->edges +=
				(list.items[i] > vertex) & (labels[list.items[i]] == labels[vertex]);
		dc_poll(list.count + 1);
	}
	return division;
}

void
dc_division_free(DcDivision *division)
{
	dc_free(division->labels);
	dc_free(division->parts);
	dc_list_free(&division->touched);
}

void
dc_compact_parts(DcDivision *division)
{
	uint32 *numbers = dc_new_zero(uint32, division->part_count);
	uint32 count = 1;

	for (uint32 label = 1; label < division->part_count; label++)
	{
		const DcPartFigures part = division->parts[label];

		dc_poll_index(label);
		if (part.sizes[DC_FANS] == 0 && part.sizes[DC_CENTERS] == 0)
			continue;
		numbers[label] = count;
		division->parts[count++] = part;
	}
	for (uint32 vertex = 0; vertex < division->graph->count; vertex++)
	{
		division->labels[vertex] = numbers[division->labels[vertex]];
		dc_poll_index(vertex);
	}
	dc_free(numbers);
	division->parts = dc_resize(division->parts, count, sizeof(DcPartFigures));
	division->part_count = count;
}

/* While searching, chance links two nodes in proportion to their degrees. */
DcGroupCounts
dc_part_counts(const DcOpenGraph *graph, const DcPartFigures *part)
{
	const int facing = graph->directed ? DC_CENTERS : DC_FANS;
	const double links = (double) Max(graph->link_count, 1);

	return (DcGroupCounts){
		.directed = graph->directed,
		.inside = (double) part->edges * (graph->directed ? 1 : 2),
		.expected = (double) part->volumes[DC_FANS] * part->volumes[facing] / links,
		.volumes = {part->volumes[DC_FANS], part->volumes[facing]},
		.links = links,
		.sizes = {part->sizes[DC_FANS], part->sizes[facing]},
		.pools = {graph->fan_count,
				  graph->directed ? graph->count - graph->fan_count : graph->count}};
}

double
dc_part_score(const DcOpenGraph *graph, const DcPartFigures *part)
{
	const DcGroupCounts counts = dc_part_counts(graph, part);

	dc_poll(64);
	return dc_group_score(&counts);
}

DcGroupTerms *
dc_part_terms(const DcDivision *division)
{
	DcGroupTerms *terms = dc_new(DcGroupTerms, 2 * (Size) division->part_count);

	for (Size label = 1; label < division->part_count; label++)
	{
		const DcGroupCounts counts =
			dc_part_counts(division->graph, &division->parts[label]);

		for (int side = DC_FANS; side <= DC_CENTERS; side++)
			terms[2 * label + side] = dc_group_terms(&counts, side);
		dc_poll(64);
	}
	return terms;
}
