/*
 * groups.c
 *	  Finds groups: nodes whose links stay among them, however thin they are.
 *
 * The search sees only the edges that no block holds (open_graph.c).  That has three
 * merits.  In most real graphs those edges are few.  A farm on hijacked pages is freed
 * from their menus.  And a group that is only a bundle of blocks, like most sites of a
 * crawl, is not reported again.
 *
 * Parts grow from single vertices (grow.c), and are then pruned to the members that raise
 * their score (prune.c, model/group_score.c).
 *
 * A stored run grows its parts afresh too, since a farm may come by one fan a night.  But
 * a few changed edges can tip the growth to other borders.  So the last run's groups are
 * adjusted around the changes, and give way only to fresh ones that clearly score more.
 */
#include "postgres.h"

#include "graph/partition.h"
#include "search/groups/division.h"
#include "search/groups/groups.h"

/*
 * The rest of a graph keeps its links inside as surely as the groups in it do.  It is
 * known by having most of the links and vertices, and this many times the links of any
 * other part.
 */
#define REST_FACTOR 2

/* A fresh group must score this many times what the earlier groups would lose to it. */
#define FRESH_MARGIN 1.25

/* The vertices of changed nodes and their neighbours, or NULL if all may have changed. */
static uint64 *
near_changes(const DcOpenGraph *graph, const uint64 *changed)
{
	uint64 *near = changed != NULL ? dc_bitset_new(graph->count) : NULL;

	for (uint32 fan = 0; fan < graph->fan_count && changed != NULL; fan++)
	{
		const DcSpan list = dc_neighbors(&graph->lists, fan);

		dc_poll_index(fan);
		if (!dc_bitset_has(changed, graph->nodes[fan]))
			continue;
		dc_bitset_add(near, fan);
		for (uint32 i = 0; i < list.count; i++)
			dc_bitset_add(near, list.items[i]);
		dc_poll(list.count);
	}
	return near;
}

static DcDivision
resume_groups(const DcOpenGraph *graph, const DcEarlierRun *run)
{
	const DcCommunities *earlier = run->communities;
	uint32 *labels = dc_new_zero(uint32, graph->count);
	DcDivision division;

	for (Size i = 0; i < earlier->count; i++)
	{
		const DcCommunity *group = &earlier->items[i];

		for (Size j = 0; j < dc_member_count(group); j++)
		{
			const uint32 vertex = dc_open_vertex(graph, j >= group->fan_count,
												 earlier->nodes.items[group->start + j]);

			if (vertex != DC_NO_NODE)
				labels[vertex] = (uint32) i + 1;
			dc_poll(32);
		}
	}
	division = dc_division(graph, labels, (uint32) earlier->count + 1);
	dc_prune_parts(&division, near_changes(graph, run->changed));
	return division;
}

static inline double
volume_of(const DcPartFigures *part)
{
	return (double) part->volumes[DC_FANS] + part->volumes[DC_CENTERS];
}

/* Returns the part that is only the rest of the graph, or 0. */
static uint32
find_rest(const DcDivision *division)
{
	const DcOpenGraph *graph = division->graph;
	uint32 rest = 0;
	double next_volume = 0;

	for (uint32 label = 1; label < division->part_count; label++)
	{
		const DcPartFigures *part = &division->parts[label];

		if (2 * volume_of(part) > (double) graph->lists.offsets[graph->count] &&
			part->sizes[DC_FANS] + part->sizes[DC_CENTERS] > graph->count / 2)
			rest = label;
		else
			next_volume = Max(next_volume, volume_of(part));
		dc_poll_index(label);
	}
	return volume_of(&division->parts[rest]) > REST_FACTOR * next_volume ? rest : 0;
}

/* Adds a vertex to what a fresh part takes from the kept part that has it. */
static void
add_to_taken(DcPartFigures *taken, const DcDivision *fresh, const DcDivision *kept,
			 uint32 vertex)
{
	const DcSpan list = dc_neighbors(&kept->graph->lists, vertex);
	const int side = dc_vertex_side(kept->graph, vertex);

	taken->volumes[side] += list.count;
	taken->sizes[side]++;
	for (uint32 i = 0; i < list.count; i++)
	{
		const uint32 other = list.items[i];

		/* If both ends are taken, the edge counts at the lower. */
		taken->edges += kept->labels[other] == kept->labels[vertex] &&
						(fresh->labels[other] != fresh->labels[vertex] || vertex < other);
	}
	dc_poll(list.count + 1);
}

static double
loss_of(const DcOpenGraph *graph, const DcPartFigures *whole, const DcPartFigures *taken)
{
	DcPartFigures left = {.edges = whole->edges - taken->edges};

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		left.volumes[side] = whole->volumes[side] - taken->volumes[side];
		left.sizes[side] = whole->sizes[side] - taken->sizes[side];
	}
	return dc_part_score(graph, whole) -
		   (left.edges > 0 ? Max(dc_part_score(graph, &left), 0) : 0);
}

/* Returns by fresh part how far its score exceeds what it must score. */
static double *
leads_over_kept(const DcDivision *fresh, const DcDivision *kept)
{
	const DcOpenGraph *graph = fresh->graph;
	const uint32 rest = find_rest(fresh);
	DcGroups members = dc_group_by_label(fresh->labels, graph->count, fresh->part_count);
	DcPartFigures *taken = dc_new_zero(DcPartFigures, kept->part_count);
	double *leads = dc_new_zero(double, fresh->part_count);
	DcNodeList losers = {0};

	for (uint32 label = 1; label < fresh->part_count; label++)
	{
		const DcSpan vertices = dc_group(&members, label);

		if (label == rest)
			continue;
		for (uint32 i = 0; i < vertices.count; i++)
		{
			const uint32 loser = kept->labels[vertices.items[i]];

			if (loser != 0 && taken[loser].tally++ == 0)
				dc_list_push(&losers, loser);
			if (loser != 0)
				add_to_taken(&taken[loser], fresh, kept, vertices.items[i]);
		}
		leads[label] = dc_part_score(graph, &fresh->parts[label]);
		while (losers.count > 0)
		{
			const uint32 loser = losers.items[--losers.count];

			leads[label] -=
				FRESH_MARGIN * Max(loss_of(graph, &kept->parts[loser], &taken[loser]), 0);
			taken[loser] = (DcPartFigures){0};
		}
	}
	dc_list_free(&losers);
	dc_free(taken);
	dc_groups_free(&members);
	return leads;
}

/* Makes the division the earlier groups, with the fresh ones that beat them. */
static void
prefer_earlier_groups(DcDivision *division, const DcEarlierRun *earlier)
{
	const DcOpenGraph *graph = division->graph;
	DcDivision kept = resume_groups(graph, earlier);
	double *leads = leads_over_kept(division, &kept);
	const uint32 part_count = kept.part_count + division->part_count;
	uint32 *labels = dc_new(uint32, graph->count);

	for (uint32 vertex = 0; vertex < graph->count; vertex++)
	{
		const uint32 fresh = division->labels[vertex];

		labels[vertex] = fresh != 0 && leads[fresh] > 0 ? kept.part_count + fresh
														: kept.labels[vertex];
		dc_poll_index(vertex);
	}
	dc_free(leads);
	dc_division_free(&kept);
	dc_division_free(division);
	*division = dc_division(graph, labels, part_count);
	dc_prune_parts(division, dc_bitset_new(graph->count));
}

static DcCommunities *
list_groups(const DcDivision *division)
{
	const DcOpenGraph *graph = division->graph;
	DcCommunities *set = dc_communities_create(graph->directed);
	const uint32 rest = find_rest(division);
	DcGroups members =
		dc_group_by_label(division->labels, graph->count, division->part_count);

	for (uint32 i = 0; i < graph->count; i++)
	{
		members.members[i] = graph->nodes[members.members[i]];
		dc_poll_index(i);
	}
	for (uint32 label = 1; label < division->part_count; label++)
	{
		const DcNode *nodes = dc_group(&members, label).items;
		const uint32 *sizes = division->parts[label].sizes;

		if (label != rest)
			dc_communities_add(set, (DcSpan){nodes, sizes[DC_FANS]},
							   (DcSpan){nodes + sizes[DC_FANS], sizes[DC_CENTERS]});
	}
	dc_groups_free(&members);
	return set;
}

DcCommunities *
dc_search_groups(const DcGraph *graph, bool directed, const uint64 *held,
				 const DcEarlierRun *earlier)
{
	DcOpenGraph open;
	DcDivision division;
	DcCommunities *set;

	dc_phase("growing groups", 0);
	open = dc_open_graph(graph, directed, held);
	division = dc_grow_parts(&open);
	dc_phase("pruning groups", 0);
	dc_prune_parts(&division, NULL);
	if (earlier->communities != NULL && earlier->communities->count > 0)
		prefer_earlier_groups(&division, earlier);
	set = list_groups(&division);
	dc_division_free(&division);
	dc_open_graph_free(&open);
	return set;
}
