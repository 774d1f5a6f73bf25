/*
 * quality.c
 *	  Scores given communities.
 *
 * dc_quality scores a community against the graph.  Modularity is Newman and Girvan's.
 * Local modularity and the tests for strong and weak communities follow Hinne (Local
 * Identification of Web Graph Communities).  A set's "volume" is the sum of its
 * undirected degrees.
 *
 * dc_best_matches compares found communities with true ones.  An index from each node to
 * its found groups means that only groups that share a node are ever compared.
 */
#include "postgres.h"

#include <math.h>

#include "graph/communities.h"
#include "graph/intersect.h"
#include "measure/scores/quality.h"
#include "support/progress.h"

/* The links of some nodes, counted by whether they end inside a given set. */
typedef struct LinkCounts
{
	uint64 inside;
	uint64 outside;
	uint64 boundary_inside; /* from nodes that also link outside */
	bool all_mostly_inside;
} LinkCounts;

static LinkCounts
count_links(const DcGraph *graph, const DcAdjacency *adjacency, DcSpan from, DcSpan to)
{
	LinkCounts links = {.all_mostly_inside = true};

	for (uint32 i = 0; i < from.count; i++)
	{
		DcSpan neighbors = from.items[i] < graph->node_count
							   ? dc_neighbors(adjacency, from.items[i])
							   : (DcSpan){0};
		uint32 inside = dc_count_common(neighbors, to);
		uint32 outside = neighbors.count - inside;

		links.inside += inside;
		links.outside += outside;
		links.boundary_inside += outside > 0 ? inside : 0;
		links.all_mostly_inside &= inside > outside;
	}
	return links;
}

DcQuality
dc_quality(const DcGraph *graph, const DcGroup *group, bool directed)
{
	const LinkCounts undirected =
		count_links(graph, &graph->undirected, group->nodes, group->nodes);
	const LinkCounts followed =
		directed ? count_links(graph, &graph->out, group->nodes, group->nodes)
				 : undirected;
	const double total_volume = (double) graph->undirected.offsets[graph->node_count];
	const double volume = (double) (undirected.inside + undirected.outside);
	DcQuality quality = {.edge_count = undirected.inside / 2,
						 .strong = followed.all_mostly_inside,
						 .weak = followed.inside > followed.outside};
	uint64 pairs = (uint64) group->nodes.count * (group->nodes.count - 1) / 2;

	if (dc_group_has_sides(group))
	{
		quality.edge_count =
			count_links(graph, &graph->out, group->fans, group->centers).inside;
		pairs = dc_possible_pairs(group->fans, group->centers);
	}
	quality.density = pairs == 0 ? 0 : (double) quality.edge_count / (double) pairs;
	quality.conductance =
		volume == 0 || volume == total_volume
			? NAN
			: (double) undirected.outside / Min(volume, total_volume - volume);
	quality.modularity = total_volume == 0
							 ? 0
							 : (double) undirected.inside / total_volume -
								   (volume / total_volume) * (volume / total_volume);
	quality.local_modularity =
		followed.outside == 0
			? 1
			: (double) followed.boundary_inside /
				  (double) (followed.boundary_inside + followed.outside);
	return quality;
}

/* For each node, the groups that hold it. */
static DcAdjacency
index_groups(const DcGroup *groups, uint32 count, uint32 node_count)
{
	DcAdjacency members = {.offsets = dc_new_zero(uint64, (Size) count + 1)};
	DcNodeList nodes = {0};
	DcAdjacency index;

	for (uint32 i = 0; i < count; i++)
	{
		dc_list_append(&nodes, groups[i].nodes);
		members.offsets[i + 1] = nodes.count;
	}
	members.neighbors = nodes.items;
	index = dc_adjacency_transpose_between(&members, count, node_count);
	dc_adjacency_free(&members);
	return index;
}

/*
 * If both groups have sides, returns the lower of the fans' and the centers' Jaccard
 * index, so that both sides must match.  Otherwise returns that of all their nodes.
 */
static double
group_jaccard(const DcGroup *a, const DcGroup *b, uint32 shared)
{
	double fans;
	double centers;

	Assert(shared > 0 && shared <= Min(a->nodes.count, b->nodes.count));
	if (a->fans.count == 0 || a->centers.count == 0 || !dc_group_has_sides(b))
		return shared / ((double) a->nodes.count + b->nodes.count - shared);
	fans = dc_jaccard(a->fans, b->fans);
	centers = dc_jaccard(a->centers, b->centers);
	return Min(fans, centers);
}

DcGroupMatch *
dc_best_matches(const DcGroup *found, uint32 found_count, const DcGroup *truth,
				uint32 truth_count, uint32 node_count)
{
	DcAdjacency holders = index_groups(found, found_count, node_count);
	DcGroupMatch *matches = dc_new(DcGroupMatch, truth_count);
	uint32 *shared = dc_new_zero(uint32, found_count);
	DcNodeList touched = {0};

	dc_phase("matching communities", truth_count);
	for (uint32 i = 0; i < truth_count; i++)
	{
		DcGroupMatch best = {.group = DC_NO_NODE};

		dc_advance(i);
		touched.count = 0;
		for (uint32 j = 0; j < truth[i].nodes.count; j++)
		{
			DcSpan groups = dc_neighbors(&holders, truth[i].nodes.items[j]);

			for (uint32 k = 0; k < groups.count; k++)
				if (shared[groups.items[k]]++ == 0)
					dc_list_push(&touched, groups.items[k]);
			dc_poll(groups.count + 1);
		}
		for (Size j = 0; j < touched.count; j++)
		{
			uint32 group = touched.items[j];
			double jaccard = group_jaccard(&truth[i], &found[group], shared[group]);

			if (jaccard > best.jaccard || (jaccard == best.jaccard && group < best.group))
				best = (DcGroupMatch){group, shared[group], jaccard};
			shared[group] = 0;
		}
		matches[i] = best;
	}
	return matches;
}
