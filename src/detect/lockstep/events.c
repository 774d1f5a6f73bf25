/*
 * events.c
 *	  The timeline as rings see it.
 */
#include "postgres.h"

#include "detect/lockstep/events.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A fan's last two events that are kept so far, each plus one, or 0. */
typedef struct Recent
{
	uint32 last;
	uint32 before_last;
} Recent;

/*
 * If three events of one pair fit in a window, no window can hold the middle one without
 * holding another.  So it can go, and a fan that repeats itself a million times neither
 * slows the search nor makes its center look busy.
 */
static void
mark_needless_repeats(const DcEvents *events, DcNode *fans, DcNode center, Recent *recent)
{
	const uint32 first = (uint32) events->offsets[center];

	for (uint32 event = first; event < events->offsets[center + 1]; event++)
	{
		Recent *own = &recent[fans[event]];

		dc_poll(1);
		if (own->last > first && events->times[own->last - 1] == events->times[event])
		{
			fans[event] = DC_NO_NODE;
			continue;
		}
		if (own->before_last > first &&
			dc_fit_one_window(events, own->before_last - 1, event))
			fans[own->last - 1] = DC_NO_NODE;
		else
			own->before_last = own->last;
		own->last = event + 1;
	}
}

static void
thin_repeats(const DcEvents *events, DcTimeline *timeline)
{
	const uint32 node_count = events->graph->node_count;
	uint64 *offsets = timeline->links.offsets;
	DcNode *fans = timeline->links.neighbors;
	Recent *recent = dc_new_zero(Recent, node_count);
	uint64 kept = 0;

	for (DcNode center = 0; center < node_count; center++)
	{
		uint64 event = offsets[center];

		mark_needless_repeats(events, fans, center, recent);
		for (offsets[center] = kept; event < offsets[center + 1]; event++)
			if (fans[event] != DC_NO_NODE)
			{
				fans[kept] = fans[event];
				timeline->times[kept++] = timeline->times[event];
			}
		dc_poll(1);
	}
	offsets[node_count] = kept;
	dc_free(recent);
	timeline->links.neighbors = dc_resize(fans, kept, sizeof(DcNode));
	timeline->times = dc_resize(timeline->times, kept, sizeof(int64));
}

static DcEvents
view_timeline(const DcGraph *graph, int64 within)
{
	const DcTimeline *timeline = &graph->timeline;

	return (DcEvents){.graph = graph,
					  .within = within,
					  .count = (uint32) timeline->links.offsets[graph->node_count],
					  .offsets = timeline->links.offsets,
					  .fans = timeline->links.neighbors,
					  .times = timeline->times};
}

DcEvents
dc_events(DcGraph *graph, int64 within)
{
	const DcEvents all = view_timeline(graph, within);

	Assert(within > 0 && all.count >= graph->edge_count);
	if (all.count > graph->edge_count)
		thin_repeats(&all, &graph->timeline);
	return view_timeline(graph, within);
}

/* Turns each fan's centers, one per event, into its distinct centers. */
static DcAdjacency
drop_repeated_centers(const DcEvents *events, DcNode *centers)
{
	const uint32 node_count = events->graph->node_count;
	uint64 *offsets = dc_new(uint64, (Size) node_count + 1);
	uint64 kept = 0;

	for (DcNode fan = 0; fan < node_count; fan++)
	{
		offsets[fan] = kept;
		for (uint64 i = events->by_fan.offsets[fan]; i < events->by_fan.offsets[fan + 1];
			 i++)
			if (kept == offsets[fan] || centers[kept - 1] != centers[i])
				centers[kept++] = centers[i];
		dc_poll(dc_degree(&events->by_fan, fan) + 1);
	}
	offsets[node_count] = kept;
	Assert(kept == events->graph->edge_count);
	return (DcAdjacency){.offsets = offsets,
						 .neighbors = dc_resize(centers, kept, sizeof(DcNode))};
}

void
dc_index_events(DcEvents *events, DcAdjacency *out)
{
	const uint32 node_count = events->graph->node_count;
	uint64 *cursors = dc_new_zero(uint64, (Size) node_count + 1);
	uint32 *positions = dc_new(uint32, events->count);
	DcNode *centers = dc_new(DcNode, events->count);
	DcNode center = node_count;

	Assert(out == &events->graph->out && out->offsets == NULL);
	for (uint32 event = 0; event < events->count; event++)
	{
		events->fan_count += cursors[events->fans[event]]++ == 0;
		dc_poll_index(event);
	}
	for (DcNode fan = 0; fan < node_count; fan++)
	{
		cursors[fan + 1] += cursors[fan];
		dc_poll_index(fan);
	}

	/* Each list fills from its end, which leaves its cursor at its start. */
	for (uint32 event = events->count; event-- > 0;)
	{
		const uint64 place = --cursors[events->fans[event]];

		while (events->offsets[center] > event)
			center--;
		positions[place] = event;
		centers[place] = center;
		dc_poll_index(event);
	}
	events->by_fan = (DcAdjacency){.offsets = cursors, .neighbors = positions};
	events->taken = dc_bitset_new(events->count);
	*out = drop_repeated_centers(events, centers);
}

void
dc_events_free(DcEvents *events)
{
	dc_adjacency_free(&events->by_fan);
	dc_free(events->taken);
}

uint32
dc_count_before(const int64 *times, uint32 count, int64 time)
{
	uint32 low = 0;

	while (low < count)
	{
		const uint32 middle = low + (count - low) / 2;

		if (times[middle] < time)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}

uint32
dc_event_from(const DcEvents *events, DcNode center, int64 time)
{
	const uint32 first = (uint32) events->offsets[center];

	return first + dc_count_before(events->times + first,
								   (uint32) events->offsets[center + 1] - first, time);
}

DcWindow
dc_window_around(const DcEvents *events, DcNode center, uint32 first, uint32 last)
{
	const int64 room = events->within - (events->times[last] - events->times[first]);
	const int64 start = dc_shift_time(events->times[first], -(room / 2));
	const int64 after = dc_shift_time(dc_shift_time(start, events->within), 1);

	Assert(first <= last && room >= 0);
	return (DcWindow){center, dc_event_from(events, center, start),
					  dc_event_from(events, center, after), start};
}

DcWindow
dc_widen(const DcEvents *events, const DcWindow *window, int64 margin)
{
	const int64 start = dc_shift_time(window->start, -margin);
	const int64 after =
		dc_shift_time(dc_shift_time(window->start, events->within + 1), margin);

	return (DcWindow){window->center, dc_event_from(events, window->center, start),
					  dc_event_from(events, window->center, after), start};
}

DcSpan
dc_fan_events(const DcEvents *events, DcNode fan, uint32 first, uint32 end)
{
	const DcSpan all = dc_neighbors(&events->by_fan, fan);
	const uint32 skipped = dc_span_position(all, first);
	uint32 count = 0;

	while (skipped + count < all.count && all.items[skipped + count] < end)
		count++;
	dc_poll(8 + count);
	return (DcSpan){all.items + skipped, count};
}
