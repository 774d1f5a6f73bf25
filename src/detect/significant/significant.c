/*
 * significant.c
 *	  Finds the communities that chance cannot explain.
 *
 * It fits chance to the graph's degrees (model/chance.c) and searches (search/search.c,
 * which explains the idea).  Then it scores the communities without rounding, and orders
 * them (model/rating.c).
 */
#include "postgres.h"

#include "detect/significant/significant.h"
#include "model/rating.h"
#include "search/search.h"
#include "support/progress.h"

DcCommunities *
dc_significant_communities(DcGraph *graph, const DcSignificantParams *params,
						   double *below_bar)
{
	DcStart start = dc_start_at_changes(&params->earlier, graph);
	DcChance *chance;
	DcCommunities *set;

	dc_phase("fitting degrees", 0);
	chance = dc_chance_fit(graph, params->directed);
	set = dc_search(&(DcPart){graph, chance, start},
					dc_search_surprise(params->min_surprise), params->min_density);
	dc_start_free(&start);
	dc_communities_rank(set, graph);
	dc_rate_exclusively(set, graph, chance, dc_search_surprise(params->min_surprise));
	dc_chance_free(chance);

	*below_bar = dc_keep_most_surprising(set, params->min_surprise);
	return set;
}
