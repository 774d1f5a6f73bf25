/*
 * degree_filter.c
 *	  The degree filter of Dourisboure, Geraci and Pellegrini (Extraction and
 *	  Classification of Dense Implicit Communities in the Web Graph).
 *
 * In an isolated dense block, all fans have about the same out-degree, and they share
 * targets only with each other.  That gives a cheap test for being a fan of one:
 *
 * 1. For each node, count the fans that link to it and add up their out-degrees.
 * 2. A node is a seed if the mean out-degree of the fans of its targets is near its own.
 * 3. Take those fans and their targets, and peel them down to a community.
 * 4. Take the community's edges out of the sums, and go on to the next node.
 *
 * For example, if 30 fans each link to the same 20 centers, the mean is exactly 20 for
 * each of them.  A node with 3 links, all to those centers, sees a mean of about 19
 * and fails.
 *
 * The filter counts in the whole graph, as in the paper.  Extraction looks only at the
 * peeled graph, because no community has a member outside it.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/block.h"
#include "detect/block/region.h"
#include "detect/dense/dense.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * A fan is no longer tried as a seed once it has been in this many extractions that gave
 * no community.  A higher limit repeats more work in vain.  The value is not critical.
 */
#define MAX_FAILURES 4

/*
 * A target with more fans than this is a hub.  To save time, up to threshold - 1 of a
 * seed's hubs are not followed.  A fan that shares "threshold" targets with the seed is
 * still found through another one.  The value is a choice, not a measured optimum.
 */
#define HUB_DEGREE 1024

/* Totals over the fans that link to one node. */
typedef struct FanTotals
{
	uint64 degree_sum; /* the paper's TabSum */
	uint32 fans;
} FanTotals;

typedef struct Filter
{
	const DcGraph *graph;
	const DcDenseParams *params;
	DcResidual *residual;
	DcCommunities *found;
	DcRegion region;
	FanTotals *fan_totals; /* by node of the graph */
	uint8 *failures;	   /* by fan */
} Filter;

static uint32
out_degree(const Filter *filter, DcNode fan)
{
	return dc_degree(&filter->graph->out, filter->residual->sides[DC_FANS].nodes[fan]);
}

static FanTotals *
count_fan_totals(const DcGraph *graph)
{
	FanTotals *fan_totals = dc_new_zero(FanTotals, graph->node_count);

	for (DcNode node = 0; node < graph->node_count; node++)
	{
		DcSpan targets = dc_neighbors(&graph->out, node);

		for (uint32 i = 0; i < targets.count; i++)
		{
			fan_totals[targets.items[i]].degree_sum += targets.count;
			fan_totals[targets.items[i]].fans++;
		}
		dc_poll(targets.count + 1);
	}
	return fan_totals;
}

/* Stage 2.  The seed's targets must also have "threshold" fans on average. */
static bool
passes_filter(const Filter *filter, DcNode fan)
{
	DcSpan targets =
		dc_neighbors(&filter->graph->out, filter->residual->sides[DC_FANS].nodes[fan]);
	double sum = 0;
	double count = 0;

	for (uint32 i = 0; i < targets.count; i++)
	{
		sum += (double) filter->fan_totals[targets.items[i]].degree_sum;
		count += filter->fan_totals[targets.items[i]].fans;
	}
	dc_poll(targets.count);
	return count >= (double) targets.count * filter->params->threshold &&
		   fabs(sum / count - targets.count) <= filter->params->tolerance * targets.count;
}

/*
 * Makes the region's fans those that share a target with the seed, and whose out-degree
 * is not too far below the seed's.
 */
static void
gather_potential_fans(Filter *filter, DcNode seed)
{
	DcRegion *region = &filter->region;
	DcSide *fans = &filter->residual->sides[DC_FANS];
	DcSpan targets = dc_residual_clean_list(filter->residual, DC_FANS, seed);
	const double least = (1 - filter->params->tolerance) * out_degree(filter, seed);
	uint32 hubs = 0;

	for (uint32 i = 0; i < targets.count; i++)
	{
		DcSpan list = dc_residual_list(filter->residual, DC_CENTERS, targets.items[i]);

		if (list.count <= HUB_DEGREE || ++hubs >= filter->params->threshold)
			dc_region_tally(region, DC_FANS, list);
	}

	region->members[DC_FANS].count = 0;
	for (Size i = 0; i < region->touched.count; i++)
	{
		DcNode fan = region->touched.items[i];

		fans->tallies[fan] = 0;
		if (fans->degrees[fan] > 0 && out_degree(filter, fan) >= least)
			dc_list_push(&region->members[DC_FANS], fan);
	}
	region->touched.count = 0;
	dc_sort_uint32(region->members[DC_FANS].items, region->members[DC_FANS].count);
}

static void
accept_community(Filter *filter, const DcBlock *block)
{
	DcSpan fans = dc_block_side(block, DC_FANS);
	DcSpan centers = dc_block_side(block, DC_CENTERS);
	const DcNode *center_nodes = filter->residual->sides[DC_CENTERS].nodes;

	for (uint32 fan = 0; fan < fans.count; fan++)
	{
		DcSpan row = dc_block_row(block, fan);

		for (uint32 i = 0; i < row.count; i++)
		{
			FanTotals *totals =
				&filter->fan_totals[center_nodes[centers.items[row.items[i]]]];

			Assert(totals->fans > 0);
			totals->degree_sum -= out_degree(filter, fans.items[fan]);
			totals->fans--;
		}
		dc_poll(row.count);
	}
	dc_report_members(filter->found, filter->residual, fans, centers);
	dc_residual_remove_nodes(filter->residual, DC_FANS, fans);
}

static void
extract_community(Filter *filter, DcNode seed)
{
	const DcBlockRules rules = {.min_links = filter->params->threshold,
								.min_density = filter->params->min_density};
	DcRegion *region = &filter->region;
	DcSpan fans;
	DcBlock block;

	gather_potential_fans(filter, seed);
	fans = dc_region_side(region, DC_FANS);
	dc_list_assign(&region->members[DC_CENTERS],
				   dc_residual_clean_list(filter->residual, DC_FANS, seed));
	region->firm[DC_CENTERS] = region->members[DC_CENTERS].count;
	dc_region_refill(region, DC_CENTERS, rules.min_links);

	block = dc_block_create(filter->residual, fans, dc_region_side(region, DC_CENTERS));
	if (dc_block_trim(&block, &rules))
		accept_community(filter, &block);
	else
		for (uint32 i = 0; i < fans.count; i++)
			filter->failures[fans.items[i]] +=
				filter->failures[fans.items[i]] < MAX_FAILURES;
	dc_block_free(&block);
}

DcCommunities *
dc_dense_by_degree(const DcGraph *graph, const DcDenseParams *params)
{
	DcResidual *residual =
		dc_residual_create(graph, NULL, params->threshold, params->threshold);
	const DcSide *fans = &residual->sides[DC_FANS];
	Filter filter = {.graph = graph,
					 .params = params,
					 .residual = residual,
					 .found = dc_communities_create(true),
					 .region = {.residual = residual},
					 .failures = dc_new_zero(uint8, fans->count)};

	dc_phase("filtering by degree", fans->count);
	filter.fan_totals = count_fan_totals(graph);
	for (DcNode fan = 0; fan < fans->count; fan++)
	{
		dc_advance(fan);
		if (fans->degrees[fan] > 0 && filter.failures[fan] < MAX_FAILURES &&
			passes_filter(&filter, fan))
			extract_community(&filter, fan);
	}

	dc_region_free(&filter.region);
	dc_free(filter.fan_totals);
	dc_free(filter.failures);
	dc_residual_free(residual);
	return filter.found;
}
