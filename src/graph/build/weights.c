/*
 * weights.c
 *	  Adds up the weights of repeated edges.
 *
 * A floating-point sum depends on its order, and results must not depend on the order of
 * the rows.  So the weights of one edge are added from the smallest up.
 */
#include "postgres.h"

#include "graph/build/weights.h"
#include "support/progress.h"

static double
weight_of(uint64 bits)
{
	double weight;

	memcpy(&weight, &bits, sizeof(weight));
	return weight;
}

/* Returns the sum of one edge's weights, and overwrites the keys. */
static double
sum_repeats(DcKeyed *repeats, Size count)
{
	double sum = 0;

	for (Size i = 0; i < count; i++)
		repeats[i].key = repeats[i].value;
	dc_sort_keyed(repeats, count);
	for (Size i = 0; i < count; i++)
		sum = dc_add_weights(sum, weight_of(repeats[i].key));
	return sum;
}

Size
dc_sum_weights(DcKeyed *edges, Size count, DcNode *neighbors, double *weights)
{
	Size kept = 0;

	dc_sort_keyed(edges, count);
	for (Size first = 0, end = 1; first < count; first = end++)
	{
		while (end < count && edges[end].key == edges[first].key)
			end++;
		neighbors[kept] = (DcNode) edges[first].key;
		weights[kept++] = end - first == 1 ? weight_of(edges[first].value)
										   : sum_repeats(edges + first, end - first);
	}
	dc_poll(count + 1);
	return kept;
}
