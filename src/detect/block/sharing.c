/*
 * sharing.c
 *	  Lets the members of a team grow regions in one residual graph.
 */
#include "postgres.h"

#include "detect/block/sharing.h"
#include "graph/node_message.h"

DcArrays
dc_region_shared_arrays(DcResidual *residual, DcHubIndex *hub_index)
{
	DcArrays arrays = {0};

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcSide *own = &residual->sides[side];

		dc_add_array(&arrays, &own->nodes);
		dc_add_array(&arrays, &own->lists.offsets);
		dc_add_array(&arrays, &own->lists.neighbors);
		dc_add_array(&arrays, &own->lengths);
		dc_add_array(&arrays, &own->degrees);
		dc_add_array(&arrays, &own->gone);
	}
	if (hub_index != NULL)
	{
		dc_add_array(&arrays, &hub_index->signatures);
		dc_add_array(&arrays, &hub_index->hubs.items);
		dc_add_array(&arrays, &hub_index->ranks);
		dc_add_array(&arrays, &hub_index->short_lists.offsets);
		dc_add_array(&arrays, &hub_index->short_lists.neighbors);
		dc_add_array(&arrays, &hub_index->lengths);
	}
	return arrays;
}

DcRegion
dc_region_join(DcTeam *team, DcResidual *residual, DcHubIndex *hub_index)
{
	DcArrays arrays;

	residual = dc_broadcast(team, residual, sizeof(DcResidual));
	hub_index = dc_broadcast(team, hub_index, sizeof(DcHubIndex));
	arrays = dc_region_shared_arrays(residual, hub_index);
	dc_attach_segments(team, &arrays);
	if (dc_team_rank(team) > 0)
	{
		hub_index->residual = residual;
		for (int side = DC_FANS; side <= DC_CENTERS; side++)
			residual->sides[side].tallies =
				dc_new_zero(uint32, residual->sides[side].count);
	}
	return (DcRegion){.residual = residual, .hub_index = hub_index};
}

void
dc_put_untidy_lists(DcRegion *region, DcMessage *message)
{
	dc_put_nodes(message, dc_list_span(&region->residual->untidy));
	dc_put_nodes(message, dc_list_span(&region->hub_index->untidy));
	region->residual->untidy.count = 0;
	region->hub_index->untidy.count = 0;
}

void
dc_tidy_lists(DcRegion *region, DcReader *reader)
{
	DcSpan ranks;

	dc_residual_tidy(region->residual, dc_take_nodes(reader));
	ranks = dc_take_nodes(reader);
	for (uint32 i = 0; i < ranks.count; i++)
		(void) dc_hub_short_list(region->hub_index, ranks.items[i]);
}

void
dc_forget_failed_run(DcResidual *residual, DcHubIndex *hub_index)
{
	residual->leaving = residual->untidy = hub_index->untidy = (DcNodeList){0};
}
