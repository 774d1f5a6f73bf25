/*
 * spectral.c
 *	  HITS communities (Flake, Tsioutsiouliklis and Zhukov, section 4.4).
 *
 * The hub and authority scores of HITS are the first pair of singular vectors of the link
 * matrix, and they single out its dominant community.  Each further pair can show two
 * more communities, one in its positive entries and one in its negative entries.  We take
 * the strongest hubs of a sign as fans, and the strongest authorities as centers.
 */
#include "postgres.h"

#include <math.h>

#include "detect/spectral.h"
#include "measure/ranking/hits.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * Entries are rounded to multiples of this, so that two which differ only by the solver's
 * error normally tie, and the lower node wins.  The exact value is not critical.
 */
#define RESOLUTION 1e-6

/* The nodes with the largest entries of that sign. */
static DcNodeList
strongest_nodes(const double *vector, uint32 node_count, int sign, uint32 size)
{
	uint64 *keys = dc_new(uint64, node_count);
	DcNodeList nodes = {0};
	uint32 count = 0;

	for (DcNode node = 0; node < node_count; node++)
	{
		const double steps = rint(sign * vector[node] / RESOLUTION);

		if (steps > 0)
			keys[count++] = (uint64) ~(uint32) steps << 32 | node;
		dc_poll_index(node);
	}
	dc_sort_uint64(keys, count);
	for (uint32 i = 0; i < Min(count, size); i++)
		dc_list_push(&nodes, (DcNode) keys[i]);
	dc_free(keys);
	return nodes;
}

DcCommunities *
dc_hits_communities(const DcGraph *graph, uint32 vector_count, uint32 size,
					DcIteration *iteration)
{
	double **authorities = dc_authority_vectors(graph, &vector_count, iteration);
	DcCommunities *set = dc_communities_create(true);

	for (uint32 index = 0; index < vector_count; index++)
	{
		double *hubs = dc_hub_vector(graph, authorities[index]);

		for (int sign = -1; sign <= 1; sign += 2)
		{
			DcNodeList fans = strongest_nodes(hubs, graph->node_count, sign, size);
			DcNodeList centers =
				strongest_nodes(authorities[index], graph->node_count, sign, size);

			if (fans.count > 0 && centers.count > 0)
				dc_communities_add(set, dc_list_span(&fans), dc_list_span(&centers));
			dc_list_free(&fans);
			dc_list_free(&centers);
		}
		dc_free(hubs);
		dc_free(authorities[index]);
	}
	return set;
}
