/*
 * layers.c
 *	  How blocks, groups and nested rings lie in one another.
 *
 * A nested ring lies in the block in which it was found.  Any other community lies in the
 * smallest one that is larger and looser, and has most of each of its sides.
 */
#include "postgres.h"

#include <math.h>

#include "detect/significant/layers.h"
#include "parts/fan_index.h"
#include "parts/nested.h"
#include "support/progress.h"

/* The share of each side that a parent must have. */
#define INSIDE_SHARE (2.0 / 3)

/* A group with this Jaccard index to a block says nothing new. */
#define COPY_LIKENESS 0.8

struct DcPlaces
{
	Size count;
	Size *starts; /* they ascend, and tell the communities apart in any later order */
	uint32 *parents;
};

/* Adds a community's core to a layer.  Returns its place, or 0 if a side is gone. */
static uint32
add_core(DcEarlierRun *layer, const DcEarlierRun *run, Size index, DcNodeList sides[2])
{
	const DcCommunities *set = run->communities;
	const DcCommunity *community = &set->items[index];
	DcCommunities *cores = layer->communities;
	DcCommunity *core;

	sides[DC_FANS].count = sides[DC_CENTERS].count = 0;
	for (Size i = 0; i < dc_member_count(community); i++)
		if (set->evidence[community->start + i] != 0)
			dc_list_push(&sides[i >= community->fan_count],
						 set->nodes.items[community->start + i]);
	dc_poll(dc_member_count(community));
	if (sides[DC_FANS].count == 0 || (set->has_sides && sides[DC_CENTERS].count == 0))
		return 0;

	layer->lost_fans[cores->count] = run->lost_fans[index];
	dc_communities_add(cores, dc_list_span(&sides[DC_FANS]),
					   dc_list_span(&sides[DC_CENTERS]));
	core = &cores->items[cores->count - 1];
	core->edge_count = community->edge_count;
	core->density = community->density;
	return (uint32) cores->count;
}

static uint64 *
mark_fringe(const DcCommunities *set, int side, uint32 node_count)
{
	uint64 *marks = dc_bitset_new(node_count);

	for (const DcCommunity *each = set->items; each < set->items + set->count; each++)
	{
		for (Size i = 0; i < dc_member_count(each); i++)
			if ((i >= each->fan_count) == side && set->evidence[each->start + i] == 0)
				dc_bitset_add(marks, set->nodes.items[each->start + i]);
		dc_poll(dc_member_count(each));
	}
	return marks;
}

DcLayers
dc_split_into_layers(DcEarlierRun *earlier, uint32 node_count)
{
	const DcCommunities *set = earlier->communities;
	DcLayers layers = {0};
	DcEarlierRun *each[] = {&layers.blocks, &layers.groups, &layers.rings};
	DcNodeList sides[2] = {{0}};
	uint32 *places;

	if (set == NULL)
		return layers;
	for (Size i = 0; i < lengthof(each); i++)
		*each[i] = (DcEarlierRun){.communities = dc_communities_create_in(
									  dc_is_in_file(set->nodes.items), set->has_sides),
								  .lost_fans = dc_new(uint32, set->count),
								  .changed = earlier->changed};
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		layers.fringe[side] = mark_fringe(set, side, node_count);
	places = dc_new_zero(uint32, set->count);
	for (Size i = 0; i < set->count; i++)
		if (set->items[i].shape == DC_SHAPE_GROUP)
			add_core(&layers.groups, earlier, i, sides);
		else if (!set->items[i].is_nested)
			places[i] = add_core(&layers.blocks, earlier, i, sides);
	for (Size i = 0; i < set->count; i++)
	{
		const uint32 parent = set->items[i].is_nested && set->items[i].parent != 0
								  ? places[set->items[i].parent - 1]
								  : 0;
		const uint32 place = parent != 0 ? add_core(&layers.rings, earlier, i, sides) : 0;

		if (place != 0)
			layers.rings.communities->items[place - 1].parent = parent;
	}
	dc_free(places);
	dc_list_free(&sides[DC_FANS]);
	dc_list_free(&sides[DC_CENTERS]);
	dc_communities_free(earlier->communities);
	earlier->communities = NULL;
	return layers;
}

void
dc_layers_free(DcLayers *layers)
{
	DcEarlierRun *each[] = {&layers->blocks, &layers->groups, &layers->rings};

	for (Size i = 0; i < lengthof(each); i++)
	{
		each[i]->changed = NULL;
		dc_earlier_run_free(each[i]);
	}
	dc_free(layers->fringe[DC_FANS]);
	dc_free(layers->fringe[DC_CENTERS]);
}

/* A fuller block has no room for anything denser. */
static bool
may_be_parent(const DcCommunity *community)
{
	return !community->is_nested && community->density <= DC_MAX_PARENT_DENSITY;
}

static inline uint32
look_up(DcFanIndex *index, const DcCommunity *community)
{
	return dc_find_overlapping(index, dc_community_fans(index->set, community),
							   dc_community_centers(index->set, community));
}

static bool
is_copy_of_block(DcFanIndex *index, const DcCommunity *group)
{
	const uint32 count = look_up(index, group);

	for (uint32 i = 0; i < count; i++)
		if (index->found[i].community->shape == DC_SHAPE_BLOCK &&
			dc_overlap_likeness(&index->found[i], dc_member_count(group)) >=
				COPY_LIKENESS)
			return true;
	return false;
}

static uint32
find_parent(DcFanIndex *index, const DcCommunity *child)
{
	const uint32 count = look_up(index, child);
	const DcCommunity *best = NULL;

	for (uint32 i = 0; i < count; i++)
	{
		const DcCommunity *other = index->found[i].community;
		const uint32 *shared = index->found[i].shared;

		if (isfinite(other->surprise) && other->density < child->density &&
			dc_member_count(other) > dc_member_count(child) &&
			shared[DC_FANS] >= INSIDE_SHARE * child->fan_count &&
			shared[DC_CENTERS] >= INSIDE_SHARE * child->center_count &&
			(best == NULL || dc_member_count(other) < dc_member_count(best)))
			best = other;
	}
	return best != NULL ? (uint32) (best - index->set->items) + 1 : 0;
}

void
dc_find_parents(DcCommunities *set, uint32 node_count)
{
	DcFanIndex index = dc_fan_index(set, node_count, may_be_parent);

	for (Size i = 0; i < set->count; i++)
		if (set->items[i].shape == DC_SHAPE_GROUP &&
			is_copy_of_block(&index, &set->items[i]))
			set->items[i].surprise = -INFINITY;
	for (Size i = 0; i < set->count; i++)
		if (!set->items[i].is_nested)
			set->items[i].parent = find_parent(&index, &set->items[i]);
	dc_fan_index_free(&index);
}

DcPlaces *
dc_note_places(const DcCommunities *set)
{
	DcPlaces *places = dc_new(DcPlaces, 1);

	*places =
		(DcPlaces){set->count, dc_new(Size, set->count), dc_new(uint32, set->count)};
	for (Size i = 0; i < set->count; i++)
	{
		Assert(i == 0 || set->items[i - 1].start < set->items[i].start);
		places->starts[i] = set->items[i].start;
		places->parents[i] = set->items[i].parent;
	}
	return places;
}

static int
compare_starts(const void *left, const void *right)
{
	const Size a = *(const Size *) left;
	const Size b = *(const Size *) right;

	return (a > b) - (a < b);
}

void
dc_renumber_parents(DcCommunities *set, DcPlaces *places)
{
	uint32 *today = dc_new_zero(uint32, places->count); /* by old index: a place, or 0 */

	for (Size i = 0; i < set->count; i++)
	{
		const Size *start = bsearch(&set->items[i].start, places->starts, places->count,
									sizeof(Size), compare_starts);

		today[start - places->starts] = (uint32) i + 1;
		dc_poll(32);
	}
	for (Size i = 0; i < set->count; i++)
	{
		uint32 parent = set->items[i].parent;

		while (parent != 0 && today[parent - 1] == 0)
			parent = places->parents[parent - 1];
		set->items[i].parent = parent != 0 ? today[parent - 1] : 0;
	}
	dc_free(today);
	dc_free(places->starts);
	dc_free(places->parents);
	dc_free(places);
}
