/*
 * center_sets.c
 *	  Finds the center set of each community.
 *
 * A pass over the members records each node's "home", the one community that it is in.
 * Only at the end is it known which nodes have several and so do not qualify.  A pass
 * over the nodes then inserts each remaining center into its home's short sorted list.
 */
#include "postgres.h"

#include "store/center_sets.h"
#include "support/progress.h"

#define NO_HOME 0
#define MANY_HOMES PG_UINT32_MAX

typedef struct CenterSet
{
	int32 community;
	int count;
	DcNode best[DC_CENTER_SET_SIZE];
} CenterSet;

struct DcCenterSets
{
	uint32 node_count;
	uint32 *homes; /* per node, NO_HOME, MANY_HOMES, or 1 + an index into items */
	int32 *links;  /* per node, its links from its home */
	CenterSet *items;
	Size count;
	Size capacity;
};

DcCenterSets *
dc_center_sets_create(uint32 node_count)
{
	DcCenterSets *sets = dc_new_zero(DcCenterSets, 1);

	sets->node_count = node_count;
	sets->homes = dc_new_zero(uint32, node_count);
	sets->links = dc_new(int32, node_count);
	return sets;
}

void
dc_center_sets_add(DcCenterSets *sets, int32 community, DcNode node, int32 links)
{
	Assert(node < sets->node_count);
	if (sets->count == 0 || sets->items[sets->count - 1].community != community)
	{
		dc_reserve(sets->items, sets->capacity, sets->count + 1);
		sets->items[sets->count++] = (CenterSet){.community = community};
	}

	/* A node may come twice for one community, as a fan and as a center. */
	if (sets->homes[node] == NO_HOME)
	{
		sets->homes[node] = sets->count;
		sets->links[node] = links;
	}
	else if (sets->homes[node] == sets->count)
		sets->links[node] = Max(sets->links[node], links);
	else
		sets->homes[node] = MANY_HOMES;
}

/* Returns the set that the node qualifies for, or NULL. */
static CenterSet *
set_of(const DcCenterSets *sets, DcNode node)
{
	const uint32 home = sets->homes[node];

	if (home == NO_HOME || home == MANY_HOMES || sets->links[node] == DC_NOT_A_CENTER)
		return NULL;
	Assert(home <= sets->count);
	return &sets->items[home - 1];
}

static bool
outranks(const DcCenterSets *sets, const DcDegrees *degrees, DcNode a, DcNode b)
{
	return sets->links[a] != sets->links[b] ? sets->links[a] > sets->links[b]
											: degrees[a].in > degrees[b].in;
}

void
dc_center_sets_rank(DcCenterSets *sets, const DcDegrees *degrees)
{
	for (DcNode node = 0; node < sets->node_count; node++)
	{
		CenterSet *set = set_of(sets, node);
		int place;

		dc_poll_index(node);
		if (set == NULL)
			continue;

		/* Nodes come in id order and pass only those they outrank, so ties go by id. */
		for (place = set->count;
			 place > 0 && outranks(sets, degrees, node, set->best[place - 1]); place--)
			if (place < DC_CENTER_SET_SIZE)
				set->best[place] = set->best[place - 1];
		if (place < DC_CENTER_SET_SIZE)
			set->best[place] = node;
		set->count = Min(set->count + 1, DC_CENTER_SET_SIZE);
	}
}

int
dc_center_rank(const DcCenterSets *sets, DcNode node)
{
	const CenterSet *set = set_of(sets, node);

	for (int place = 0; set != NULL && place < set->count; place++)
		if (set->best[place] == node)
			return place + 1;
	return 0;
}
