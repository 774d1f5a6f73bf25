/*
 * clusters.c
 *	  Orders lists of nodes so that those which share many nodes lie together.
 *
 * This is label propagation.  Each node starts as a label of its own.  Then each list
 * takes the label that most of its nodes have, and each node the label that most of its
 * lists have.  Rare nodes and short lists count more, and a hash breaks ties.  So the
 * first sweep is a min-hash, which gives two or three fans of a ring one label, and the
 * later sweeps let those draw in the rest.  Every sweep reads the lists in order.
 *
 * A hub's label may spread over more lists than a part can hold.  So those with one label
 * stay in the order that the earlier sweeps gave them.
 */
#include "postgres.h"

#include <math.h>

#include "parts/clusters.h"
#include "support/progress.h"
#include "support/tally.h"

/* From two to six found about the same. */
#define SWEEPS 3

/* The hash raises a label's votes by up to this share. */
#define LUCK 0.5

typedef struct Voter
{
	uint32 label;
	float weight;
} Voter;

/* A node that is in one list joins nothing.  Square roots are the same on all machines.
 */
static Voter *
new_voters(const DcAdjacency *lists, uint32 count)
{
	Voter *voters = dc_new(Voter, count);

	for (uint32 i = 0; i < count; i++)
	{
		const float degree = (float) dc_degree(lists, i);

		voters[i] = (Voter){i, degree > 1 ? 1 / sqrtf(sqrtf(degree)) : 0};
		dc_poll_index(i);
	}
	return voters;
}

/* Gives the owner of each list the label that has the most votes in it. */
static void
elect(const DcAdjacency *lists, uint32 count, Voter *owners, const Voter *voters,
	  DcTally *tally, uint64 salt)
{
	for (uint32 owner = 0; owner < count; owner++)
	{
		const DcSpan list = dc_neighbors(lists, owner);
		double most = 0;

		if (list.count > 0)
			owners[owner].label = voters[list.items[0]].label;
		for (uint32 i = 0; i < list.count; i++)
			if (voters[list.items[i]].weight > 0)
				dc_tally_add(tally, voters[list.items[i]].label,
							 voters[list.items[i]].weight);
		for (uint32 i = 0; i < tally->count; i++)
		{
			const uint32 label = tally->labels[i];
			const double luck = (uint32) dc_hash_uint64(salt << 32 | label) * 0x1p-32;
			const double votes = tally->weights[label] * (1 + LUCK * luck);

			owners[owner].label = votes > most ? label : owners[owner].label;
			most = Max(most, votes);
		}
		dc_tally_clear(tally);
		dc_poll(4 * (uint64) list.count + 1);
	}
}

/* Lists with equal labels keep their order. */
static void
order_by_label(DcNodeList *order, const Voter *owners)
{
	uint64 *keys = dc_new(uint64, order->count);

	for (Size i = 0; i < order->count; i++)
	{
		keys[i] = (uint64) owners[order->items[i]].label << 32 | i;
		dc_poll_index(i);
	}
	dc_sort_uint64(keys, order->count);
	for (Size i = 0; i < order->count; i++)
	{
		keys[i] = order->items[(uint32) keys[i]];
		dc_poll_index(i);
	}
	for (Size i = 0; i < order->count; i++)
		order->items[i] = (uint32) keys[i];
	dc_free(keys);
}

DcNodeList
dc_order_by_cluster(const DcAdjacency *lists, uint32 list_count,
					const DcAdjacency *holders, uint32 node_count, uint64 salt)
{
	Voter *owners = new_voters(lists, list_count);
	Voter *nodes = new_voters(holders, node_count);
	DcNodeList order = {0};

	for (uint32 i = 0; i < list_count; i++)
	{
		if (dc_degree(lists, i) > 0)
			dc_list_push(&order, i);
		dc_poll_index(i);
	}
	for (int sweep = 0; sweep < SWEEPS; sweep++)
	{
		DcTally tally = dc_tally_create(node_count);

		if (sweep > 0)
			elect(holders, node_count, nodes, owners, &tally, salt);
		elect(lists, list_count, owners, nodes, &tally, salt);
		dc_tally_free(&tally);
		order_by_label(&order, owners);
	}
	dc_free(nodes);
	dc_free(owners);
	return order;
}
