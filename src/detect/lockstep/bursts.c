/*
 * bursts.c
 *	  Cuts each center's events into bursts, none longer than a window.
 *
 * The fullest window is cut out first, then the fullest of the rest, and so on.  Unlike
 * the hours of a clock, these cuts seldom go through a ring.
 */
#include "postgres.h"

#include "detect/lockstep/bursts.h"
#include "support/bitset.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct Cutter
{
	const DcEvents *events;
	uint64 *starts;		 /* a bit per event: does a burst begin with it? */
	uint64 *covered;	 /* a bit per event: is it in a burst yet? */
	uint32 shared_count; /* the bursts of several events */
	uint32 shared_events;
	uint64 *keys;
	Size key_capacity;
} Cutter;

static void
cut_burst(Cutter *cutter, uint32 first, uint32 end)
{
	if (end - first > 1)
	{
		cutter->shared_count++;
		cutter->shared_events += end - first;
	}
	dc_bitset_add(cutter->starts, first);
	for (uint32 event = first; event < end; event++)
		dc_bitset_add(cutter->covered, event);
}

/*
 * Lists the windows of several events in cutter->keys, from the fullest, and counts them.
 */
static Size
list_windows(Cutter *cutter, uint32 first, uint32 end)
{
	Size count = 0;

	for (uint32 event = first, after = first; event < end; event++)
	{
		const uint32 previous_after = after;

		while (after < end && dc_fit_one_window(cutter->events, event, after))
			after++;

		/* A window that gains no event lies inside the one before. */
		if (after > previous_after && after - event > 1)
		{
			dc_reserve(cutter->keys, cutter->key_capacity, count + 1);
			cutter->keys[count++] = (uint64) ~(after - event) << 32 | event;
		}
		dc_poll(2);
	}
	if (count > 1)
		dc_sort_uint64(cutter->keys, count);
	return count;
}

static void
cut_center(Cutter *cutter, uint32 first, uint32 end)
{
	const Size count = list_windows(cutter, first, end);

	/* A burst that was cut earlier is no smaller, so it cannot hide between two ends. */
	for (Size i = 0; i < count; i++)
	{
		const uint32 event = (uint32) cutter->keys[i];
		const uint32 size = ~(uint32) (cutter->keys[i] >> 32);

		if (!dc_bitset_has(cutter->covered, event) &&
			!dc_bitset_has(cutter->covered, event + size - 1))
			cut_burst(cutter, event, event + size);
		dc_poll(2);
	}

	/* What is left between those is cut from the left. */
	for (uint32 event = first; event < end; event++)
	{
		uint32 after = event + 1;

		dc_poll(1);
		if (dc_bitset_has(cutter->covered, event))
			continue;
		while (after < end && !dc_bitset_has(cutter->covered, after) &&
			   dc_fit_one_window(cutter->events, event, after))
			after++;
		cut_burst(cutter, event, after);
	}
}

static void
add_burst(DcBursts *bursts, DcNode center, DcSpan fans)
{
	uint64 *offset = &bursts->fans.offsets[bursts->count];

	if (fans.count > 1)
	{
		DcNode *copy = bursts->fans.neighbors + *offset;

		dc_copy(copy, fans.items, fans.count * sizeof(DcNode));
		fans = (DcSpan){copy, (uint32) dc_sort_distinct(copy, fans.count, copy)};
	}
	for (uint32 i = 0; i < fans.count; i++)
		bursts->fan_degrees[fans.items[i]]++;
	bursts->link_count += fans.count;
	if (fans.count == 1)
		bursts->lone_count++;
	else
	{
		offset[1] = offset[0] + fans.count;
		bursts->centers[bursts->count++] = center;
	}
	dc_poll(fans.count + 4);
}

DcBursts
dc_find_bursts(const DcEvents *events)
{
	const uint32 node_count = events->graph->node_count;
	Cutter cutter = {.events = events,
					 .starts = dc_bitset_new(events->count),
					 .covered = dc_bitset_new(events->count)};
	DcBursts bursts = {0};

	dc_phase("finding bursts", node_count);
	for (DcNode center = 0; center < node_count; center++)
	{
		cut_center(&cutter, (uint32) events->offsets[center],
				   (uint32) events->offsets[center + 1]);
		dc_advance(center);
		dc_poll(1);
	}
	dc_free(cutter.covered);
	dc_free(cutter.keys);

	bursts.fan_degrees = dc_new_zero(uint32, node_count);
	bursts.centers = dc_new(DcNode, cutter.shared_count);
	bursts.fans.offsets = dc_new_zero(uint64, (Size) cutter.shared_count + 1);
	bursts.fans.neighbors = dc_new(DcNode, cutter.shared_events);
	for (DcNode center = 0; center < node_count; center++)
	{
		const uint32 end = (uint32) events->offsets[center + 1];
		uint32 first = (uint32) events->offsets[center];

		for (uint32 after = first + 1; after <= end; after++)
			if (after == end || dc_bitset_has(cutter.starts, after))
			{
				add_burst(&bursts, center, (DcSpan){events->fans + first, after - first});
				first = after;
			}
		dc_poll(1);
	}
	dc_free(cutter.starts);
	return bursts;
}
