/*
 * merge.c
 *	  Merges nodes' own lists with their reversed ones, which makes the undirected view.
 *
 * To do that without a third copy of the edges, each reversed list has been written after
 * a gap as long as the node's own list.  Take the own list 2 5, and the reversed list
 * 1 5 7:
 *
 *     before the merge    _ _ 1 5 7
 *     after the merge     1 2 5 7
 *
 * The merged list cannot be longer than the two together, so the merge never overwrites
 * what it has yet to read.
 */
#include "postgres.h"

#include "graph/build/merge.h"
#include "support/progress.h"

void
dc_merge_lists(const uint64 *own_offsets, const DcNode *own, const double *own_weights,
			   DcAdjacency both, DcNode first, DcNode end, uint64 start)
{
	uint64 written = both.offsets[first];
	uint64 reversed_end = start;
	uint64 next = 0;

	for (DcNode node = first; node < end; node++)
	{
		const uint64 own_end = own_offsets[node + 1] - own_offsets[first];
		uint64 reversed = reversed_end + (own_end - next);

		reversed_end = both.offsets[node + 1];
		while (next < own_end || reversed < reversed_end)
		{
			DcNode a = next < own_end ? own[next] : DC_NO_NODE;
			DcNode b = reversed < reversed_end ? both.neighbors[reversed] : DC_NO_NODE;

			if (both.weights != NULL)
				both.weights[written] = dc_add_weights(
					a <= b ? own_weights[next] : 0, b <= a ? both.weights[reversed] : 0);
			both.neighbors[written++] = Min(a, b);
			next += a <= b;
			reversed += b <= a;
			Assert(written <= reversed);
			dc_poll_index(written);
		}
		both.offsets[node + 1] = written;
	}
}
