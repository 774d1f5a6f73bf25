/*
 * weighing.c
 *	  Adds up the weights of the links inside a community.
 *
 * The links are added in the order of their nodes, so the sums are repeatable.
 */
#include "postgres.h"

#include "measure/scores/weighing.h"
#include "support/progress.h"

static bool
has_weighed_links(const DcGraph *graph, DcSpan fans)
{
	for (uint32 i = 0; i < fans.count && graph->link_weights.count > 0; i++)
	{
		if (dc_link_weights_from(graph->link_weights, fans.items[i]).count > 0)
			return true;
		dc_poll(16);
	}
	return false;
}

/* Adds the weight of each link from a fan to one of the targets to both its ends. */
static void
add_links(const DcGraph *graph, DcSpan fans, DcSpan targets, double *at_fans,
		  double *at_targets)
{
	const DcAdjacency *view =
		graph->out.offsets != NULL ? &graph->out : &graph->undirected;

	Assert(view == &graph->out || graph->is_symmetric);
	for (uint32 i = 0; i < fans.count && fans.items[i] < graph->node_count; i++)
	{
		const DcNode fan = fans.items[i];
		const DcLinkWeights own = dc_link_weights_from(graph->link_weights, fan);
		const DcSpan neighbors = dc_neighbors(view, fan);
		const bool is_hub = neighbors.count > targets.count;
		const DcSpan walked = is_hub ? targets : neighbors;
		const DcSpan searched = is_hub ? neighbors : targets;

		for (uint32 j = 0; j < walked.count; j++)
		{
			const uint32 place = dc_span_position(searched, walked.items[j]);

			if (place < searched.count && searched.items[place] == walked.items[j])
			{
				const double weight =
					graph->is_symmetric && !dc_is_link_listed(own, fan, walked.items[j])
						? dc_find_link_weight(graph->link_weights, walked.items[j], fan)
						: dc_find_link_weight(own, fan, walked.items[j]);

				at_fans[i] += weight;
				if (at_targets != NULL)
					at_targets[is_hub ? j : place] += weight;
			}
			dc_poll(8);
		}
		dc_poll(16);
	}
}

/* A pair that meets in the period counts with all its rows, at whatever times. */
static void
add_timed_links(const DcGraph *graph, DcWeighed community, double *weights)
{
	const DcTimeline *timeline = &graph->timeline;
	const DcSpan fans = community.fans;
	uint32 *last_center = dc_new_zero(uint32, fans.count);

	for (uint32 i = 0; i < community.centers.count; i++)
	{
		const DcNode center = community.centers.items[i];
		const DcPeriod period = community.periods[fans.count + i];

		for (uint64 event = timeline->links.offsets[center];
			 event < timeline->links.offsets[center + 1] &&
			 timeline->times[event] <= period.last_at;
			 event++)
		{
			const DcNode fan = timeline->links.neighbors[event];
			uint32 place;
			double weight;

			dc_poll(1);
			if (timeline->times[event] < period.first_at || !dc_span_has(fans, fan))
				continue;
			place = dc_span_position(fans, fan);
			if (last_center[place] == i + 1)
				continue;
			last_center[place] = i + 1;
			weight = dc_find_link_weight(graph->link_weights, fan, center);
			weights[place] += weight;
			weights[fans.count + i] += weight;
		}
	}
	dc_free(last_center);
}

double
dc_weigh_community(const DcGraph *graph, DcWeighed community, double *weights)
{
	const DcSpan fans = community.fans;
	const Size count = (Size) fans.count + community.centers.count;
	double total = 0;

	/* Members count two mutual links as one, but each has its own rows. */
	const bool has_one_row_per_link =
		community.links != NULL && (community.has_sides || graph->is_symmetric) &&
		!has_weighed_links(graph, fans) &&
		!(graph->is_symmetric && has_weighed_links(graph, community.centers));

	for (Size i = 0; i < count; i++)
		weights[i] = has_one_row_per_link ? community.links[i] : 0;
	if (!has_one_row_per_link)
	{
		if (!community.has_sides)
			add_links(graph, fans, fans, weights, graph->is_symmetric ? NULL : weights);
		else if (community.periods != NULL && graph->timeline.times != NULL)
			add_timed_links(graph, community, weights);
		else
			add_links(graph, fans, community.centers, weights, weights + fans.count);
	}
	for (uint32 i = 0; i < fans.count; i++)
		total += weights[i];
	dc_poll(count);
	return community.has_sides ? total : total / 2;
}
