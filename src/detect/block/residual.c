/*
 * residual.c
 *	  The edges that no community has taken yet.
 *
 * The graph starts as what a rough peeling leaves (survivors.c), and an exact peeling
 * then finishes the job.
 *
 * A hub may lose a few edges to each of many communities, so taking edges away must not
 * cost the length of its list.  Dead entries therefore stay in place for a while.  An
 * entry is dead if it is flagged with DC_REMOVED, or if its node has left.  A list is
 * compacted only when over a quarter of it is dead, so that the cost per removed edge
 * is constant.
 */
#include "postgres.h"

#include "detect/block/residual.h"
#include "detect/block/survivors.h"
#include "support/progress.h"

/* A shorter list takes longer to compact in the leader than its dead entries to skip. */
#define MIN_UNTIDY_LENGTH 128

static inline DcNode *
entries_of(const DcSide *side, DcNode node)
{
	return side->lists.neighbors + side->lists.offsets[node];
}

/* Queues the node to leave if its degree has fallen below the minimum. */
static inline void
queue_if_weak(DcResidual *residual, int side, DcNode node)
{
	DcSide *own = &residual->sides[side];

	if (own->degrees[node] < own->min_degree)
	{
		own->degrees[node] = 0;
		dc_bitset_add(own->gone, node);
		dc_list_push(&residual->leaving, node * 2 + side);
	}
}

/* Removes the queued nodes, and any that become too weak as a result. */
static void
peel(DcResidual *residual)
{
	for (Size position = 0; position < residual->leaving.count; position++)
	{
		const DcNode queued = residual->leaving.items[position];
		DcSide *own = &residual->sides[queued % 2];
		const int other = DC_OTHER_SIDE(queued % 2);
		const DcNode *entries = entries_of(own, queued / 2);
		const uint32 length = own->lengths[queued / 2];

		for (uint32 i = 0; i < length; i++)
			if (dc_residual_is_live(residual, other, entries[i]))
			{
				residual->sides[other].degrees[entries[i]]--;
				queue_if_weak(residual, other, entries[i]);
			}
		own->lengths[queued / 2] = 0;
		dc_poll(length + 1);
	}
	residual->leaving.count = 0;
}

DcResidual *
dc_residual_create(const DcGraph *graph, const uint64 *fans, uint32 min_fan_degree,
				   uint32 min_center_degree)
{
	DcResidual *residual = dc_new_zero(DcResidual, 1);

	Assert(min_fan_degree > 0 && min_center_degree > 0);
	dc_phase("peeling", 0);
	residual->sides[DC_FANS].min_degree = min_fan_degree;
	residual->sides[DC_CENTERS].min_degree = min_center_degree;
	dc_copy_survivors(residual, graph, fans);

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcSide *own = &residual->sides[side];

		own->lengths = dc_new(uint32, own->count);
		own->degrees = dc_new(uint32, own->count);
		own->gone = dc_bitset_new(own->count);
		own->tallies = dc_new_zero(uint32, own->count);
		for (DcNode node = 0; node < own->count; node++)
		{
			own->lengths[node] = own->degrees[node] = dc_degree(&own->lists, node);
			queue_if_weak(residual, side, node);
		}
	}
	peel(residual);
	dc_list_free(&residual->leaving);

	/* With clean lists, nothing that follows can depend on what was peeled away. */
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		for (DcNode node = 0; node < residual->sides[side].count; node++)
		{
			DcSpan list = dc_residual_clean_list(residual, side, node);

			residual->edge_count += side == DC_FANS ? list.count : 0;
		}
	return residual;
}

void
dc_residual_free(DcResidual *residual)
{
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcSide *own = &residual->sides[side];

		dc_free(own->nodes);
		dc_adjacency_free(&own->lists);
		dc_free(own->lengths);
		dc_free(own->degrees);
		dc_free(own->gone);
		dc_free(own->tallies);
	}
	dc_list_free(&residual->leaving);
	dc_list_free(&residual->untidy);
	dc_free(residual);
}

DcSpan
dc_residual_clean_list(DcResidual *residual, int side, DcNode node)
{
	DcSide *own = &residual->sides[side];
	DcNode *entries = entries_of(own, node);
	const uint32 length = own->lengths[node];

	Assert(own->degrees[node] <= length);
	if (length != own->degrees[node])
	{
		const uint64 *gone = residual->sides[DC_OTHER_SIDE(side)].gone;
		uint32 kept = 0;

		Assert(!residual->frozen);
		for (uint32 i = 0; i < length; i++)
		{
			const DcNode entry = entries[i];

			/* Which entries are dead cannot be predicted, so the loop has no branch. */
			entries[kept] = entry;
			kept += (entry < DC_REMOVED) & !dc_bitset_has(gone, entry & ~DC_REMOVED);
		}
		Assert(kept == own->degrees[node]);
		own->lengths[node] = kept;
		dc_poll(length);
	}
	return (DcSpan){entries, own->lengths[node]};
}

DcSpan
dc_residual_list(DcResidual *residual, int side, DcNode node)
{
	const DcSide *own = &residual->sides[side];

	if (own->lengths[node] - own->degrees[node] > own->lengths[node] / 4)
	{
		if (!residual->frozen)
			return dc_residual_clean_list(residual, side, node);
		if (own->lengths[node] >= MIN_UNTIDY_LENGTH)
			dc_list_push(&residual->untidy, node * 2 + side);
	}
	return (DcSpan){entries_of(own, node), own->lengths[node]};
}

void
dc_residual_copy_list(const DcResidual *residual, int side, DcNode node, DcNodeList *copy)
{
	const DcNode *entries = entries_of(&residual->sides[side], node);
	const uint32 length = residual->sides[side].lengths[node];
	const bool all_live = length == residual->sides[side].degrees[node];

	dc_reserve(copy->items, copy->capacity, length);
	copy->count = 0;
	for (uint32 i = 0; i < length; i++)
		if (all_live || dc_residual_is_live(residual, DC_OTHER_SIDE(side), entries[i]))
			copy->items[copy->count++] = entries[i];
	dc_poll(length);
}

void
dc_residual_tidy(DcResidual *residual, DcSpan untidy)
{
	for (uint32 i = 0; i < untidy.count; i++)
		(void) dc_residual_list(residual, (int) (untidy.items[i] % 2),
								untidy.items[i] / 2);
}

/*
 * Returns the position of the node's entry, live or dead.  If there is none, returns a
 * position next to where it would be.
 */
static uint32
locate_entry(DcSpan list, DcNode node)
{
	uint32 low = 0;

	for (uint32 left = list.count; left > 1; left -= left / 2)
		low += (list.items[low + left / 2] & ~DC_REMOVED) <= node ? left / 2 : 0;
	return low;
}

DcSpan
dc_residual_window(DcSpan list, uint32 width, DcNode anchor)
{
	uint32 middle;

	if (list.count <= width)
		return list;
	middle = Max(locate_entry(list, anchor), width / 2);
	return (DcSpan){list.items + Min(middle - width / 2, list.count - width), width};
}

DcSpan
dc_residual_range(DcSpan list, DcSpan window)
{
	const uint32 first = locate_entry(list, window.items[0] & ~DC_REMOVED);
	const uint32 last = locate_entry(list, window.items[window.count - 1] & ~DC_REMOVED);

	Assert(list.count > 0 && window.count > 0);
	return (DcSpan){list.items + first, last - first + 1};
}

/*
 * Counts a node's edges to the placed "others".  Their positions go to "found" unless it
 * is NULL, and with "remove" their entries in this node's list are flagged as removed.
 */
static pg_attribute_always_inline uint32
visit_links(DcResidual *residual, int side, DcNode node, DcSpan others, uint32 *found,
			bool remove)
{
	const uint32 *marks = residual->sides[DC_OTHER_SIDE(side)].tallies;
	DcSpan list = dc_residual_list(residual, side, node);
	DcNode *entries = (DcNode *) list.items;
	const bool search = dc_is_worth_searching(list, others);
	const uint32 steps = search ? others.count : list.count;
	uint32 count = 0;

	for (uint32 step = 0; step < steps; step++)
	{
		DcNode *entry = &entries[search ? locate_entry(list, others.items[step]) : step];

		if (search ? *entry != others.items[step]
				   : (*entry & DC_REMOVED) || !marks[*entry])
			continue;
		Assert(marks[*entry] > 0 && marks[*entry] <= others.count);
		if (found != NULL)
			found[count] = marks[*entry] - 1;
		if (remove)
			*entry |= DC_REMOVED;
		count++;
	}
	dc_poll(steps + 1);
	return count;
}

uint32
dc_residual_links(DcResidual *residual, int side, DcNode node, DcSpan others,
				  uint32 *found)
{
	return visit_links(residual, side, node, others, found, false);
}

bool
dc_residual_is_intact(DcResidual *residual, DcSpan fans, DcSpan centers,
					  uint64 edge_count)
{
	uint64 count = 0;

	for (uint32 i = 0; i < centers.count; i++)
		if (residual->sides[DC_CENTERS].degrees[centers.items[i]] == 0)
			return false;
	dc_place(residual->sides[DC_CENTERS].tallies, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		dc_look_ahead(&residual->sides[DC_FANS].lists, fans, i);
		count += dc_residual_links(residual, DC_FANS, fans.items[i], centers, NULL);
	}
	dc_unplace(residual->sides[DC_CENTERS].tallies, centers);
	return count == edge_count;
}

void
dc_residual_remove_edges(DcResidual *residual, DcSpan fans, DcSpan centers)
{
	DcSide *sides = residual->sides;
	uint32 *losses[2] = {dc_new(uint32, fans.count), dc_new_zero(uint32, centers.count)};
	uint32 *found = dc_new(uint32, centers.count);
	DcNodeList staying = {0};

	/*
	 * Flag the edges on both sides before lowering any degree.  A degree of 0 makes the
	 * entries for that node look dead, and the second side would miss them.
	 */
	dc_place(sides[DC_CENTERS].tallies, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		const DcNode fan = fans.items[i];

		dc_look_ahead(&sides[DC_FANS].lists, fans, i);
		losses[DC_FANS][i] = visit_links(residual, DC_FANS, fan, centers, found, true);
		for (uint32 j = 0; j < losses[DC_FANS][i]; j++)
			losses[DC_CENTERS][found[j]]++;
		if (sides[DC_FANS].degrees[fan] - losses[DC_FANS][i] >= sides[DC_FANS].min_degree)
			dc_list_push(&staying, fan);
	}
	dc_unplace(sides[DC_CENTERS].tallies, centers);

	/* The entries for a fan that leaves die with it, which spares searching the hubs. */
	dc_place(sides[DC_FANS].tallies, dc_list_span(&staying));
	for (uint32 i = 0; i < centers.count && staying.count > 0; i++)
		visit_links(residual, DC_CENTERS, centers.items[i], dc_list_span(&staying), NULL,
					true);
	dc_unplace(sides[DC_FANS].tallies, dc_list_span(&staying));

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		const DcSpan members = side == DC_FANS ? fans : centers;

		for (uint32 i = 0; i < members.count; i++)
		{
			sides[side].degrees[members.items[i]] -= losses[side][i];
			queue_if_weak(residual, side, members.items[i]);
		}
		dc_free(losses[side]);
	}
	dc_list_free(&staying);
	dc_free(found);
	peel(residual);
}

void
dc_residual_remove_nodes(DcResidual *residual, int side, DcSpan nodes)
{
	for (uint32 i = 0; i < nodes.count; i++)
	{
		residual->sides[side].degrees[nodes.items[i]] = 0;
		queue_if_weak(residual, side, nodes.items[i]);
	}
	peel(residual);
}
