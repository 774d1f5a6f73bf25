/*
 * nested.c
 *	  Searches each large, loose block again, for the rings inside it.
 *
 * A real community takes in a ring that is planted among its members, or that links to
 * them for cover.  Within the community the ring still stands out.  So the community's
 * edges become a graph of their own, with chance fitted to it, and get the same search.
 *
 * A ring must be much denser than its parent, and significant both there and in the whole
 * graph.  It gets the lesser surprise, so the promise holds (model/group_score.c).  Loose
 * blocks overlap, so the edges of blocks that are as dense as a ring must be, and of the
 * rings so far, are left out.  Nothing is then reported twice.
 *
 * In a stored run, a block that is much like one of the last run starts from that one's
 * rings, and only its changed or new fans are seeds.
 */
#include "postgres.h"

#include "graph/partition.h"
#include "model/rating.h"
#include "parts/dealer.h"
#include "parts/fan_index.h"
#include "parts/nested.h"
#include "support/bitset.h"
#include "support/progress.h"

/* A smaller block cannot pay for naming a ring, and leave enough to compare it with. */
#define MIN_PARENT_EDGES 200

/*
 * A ring raises the degrees of its own members.  If chance expected those in full, it
 * would explain away any ring with a third of its parent's edges.  If it expected equal
 * degrees, the busy core of every other real community would count as a ring.  So it
 * expects this share of each degree's distance from the mean.
 */
#define DEGREE_SHARE (1.0 / 3)

/* With a Jaccard index below this, a block is searched as if it were new. */
#define MIN_LIKENESS 0.75

typedef struct Search
{
	const DcNesting *nesting;
	DcRater outer;
	DcCommunities *rings;
	uint64 *in_parents;	 /* a bit set of the fans of the blocks that may hide rings */
	DcNodeList sides[2]; /* scratch */

	/* Only with an earlier run: its blocks that were searched by fan, and its rings by
	 * block. */
	DcFanIndex earlier_parents;
	DcGroups rings_by_block;
} Search;

/* A block as a graph.  With direction, its centers are numbered after its fans. */
typedef struct Parent
{
	uint32 place;
	DcSpan sides[2];
	DcGraph *graph;
} Parent;

static inline bool
may_hide_rings(const DcCommunity *block)
{
	return block->edge_count >= MIN_PARENT_EDGES &&
		   block->density <= DC_MAX_PARENT_DENSITY;
}

static inline bool
fits_in_memory(const DcCommunity *block)
{
	return DC_ROOM_TO_GROW * dc_part_bytes(block->edge_count, dc_member_count(block)) <=
		   (double) dc_memory_available();
}

/*
 * Three times the parent's density, or else a third less of empty pairs.  Real
 * communities are full of patches that differ less.
 */
static inline double
ring_density(const DcCommunity *parent)
{
	return Min(3 * parent->density, (1 + 2 * parent->density) / 3);
}

static inline uint32
first_node(const Parent *parent, int side)
{
	return side == DC_FANS ? 0 : parent->sides[DC_FANS].count;
}

static DcGraph *
graph_of_block(DcRater *outer, DcSpan fans, DcSpan centers)
{
	DcGraph *graph = dc_new_zero(DcGraph, 1);
	DcAdjacency *out = &graph->out;

	dc_check_node_count((uint64) fans.count + centers.count);
	*out = dc_unclaimed_edges(outer, fans, centers);
	graph->node_count = fans.count + centers.count;
	graph->edge_count = out->offsets[fans.count];
	graph->two_mode = outer->chance->directed;
	if (!graph->two_mode)
	{
		dc_graph_forget_direction(graph);
		return graph;
	}
	out->offsets = dc_resize(out->offsets, (Size) graph->node_count + 1, sizeof(uint64));
	for (DcNode center = fans.count; center < graph->node_count; center++)
		out->offsets[center + 1] = graph->edge_count;
	for (uint64 edge = 0; edge < graph->edge_count; edge++)
	{
		out->neighbors[edge] += fans.count;
		dc_poll_index(edge);
	}
	return graph;
}

static void
index_earlier_run(Search *search)
{
	const DcCommunities *blocks = search->nesting->earlier_blocks.communities;
	const DcCommunities *rings = search->nesting->earlier_rings.communities;
	uint32 *parents = dc_new(uint32, rings->count);

	search->earlier_parents =
		dc_fan_index(blocks, search->nesting->graph->node_count, may_hide_rings);
	for (Size i = 0; i < rings->count; i++)
		parents[i] = rings->items[i].parent - 1;
	search->rings_by_block =
		dc_group_by_label(parents, (uint32) rings->count, (uint32) blocks->count);
	dc_free(parents);
}

/* Returns the earlier block with the highest Jaccard index, or NULL if none is alike. */
static const DcCommunity *
find_earlier_self(Search *search, const Parent *parent)
{
	DcFanIndex *index = &search->earlier_parents;
	const DcSpan *sides = parent->sides;
	const uint32 count =
		index->set != NULL ? dc_find_overlapping(index, sides[DC_FANS], sides[DC_CENTERS])
						   : 0;
	const DcCommunity *best = NULL;
	double best_likeness = MIN_LIKENESS;

	for (uint32 i = 0; i < count; i++)
	{
		const double likeness = dc_overlap_likeness(
			&index->found[i], (Size) sides[DC_FANS].count + sides[DC_CENTERS].count);

		if (likeness > best_likeness)
		{
			best = index->found[i].community;
			best_likeness = likeness;
		}
	}
	return best;
}

/* Puts the members that are in the parent into search->sides, with their numbers there.
 */
static void
number_in_parent(Search *search, const Parent *parent, int side, DcSpan members)
{
	search->sides[side].count = 0;
	for (uint32 i = 0; i < members.count; i++)
		if (dc_span_has(parent->sides[side], members.items[i]))
			dc_list_push(&search->sides[side],
						 first_node(parent, side) +
							 dc_span_position(parent->sides[side], members.items[i]));
	dc_poll(16 * (uint64) members.count);
}

/* What the last run knew of the parent's graph. */
static DcEarlierRun
recall_parent(Search *search, const Parent *parent)
{
	const DcEarlierRun *blocks = &search->nesting->earlier_blocks;
	const DcEarlierRun *rings = &search->nesting->earlier_rings;
	const DcCommunity *self = find_earlier_self(search, parent);
	const DcSpan fans = parent->sides[DC_FANS];
	DcEarlierRun inside = {0};
	DcSpan own;

	if (self == NULL)
		return inside;
	own = dc_group(&search->rings_by_block, (uint32) (self - blocks->communities->items));
	inside.communities = dc_communities_create(parent->graph->two_mode);
	inside.lost_fans = dc_new(uint32, own.count);
	for (uint32 i = 0; i < own.count; i++)
	{
		const DcCommunity *ring = &rings->communities->items[own.items[i]];
		const DcNodeList *sides = search->sides;

		number_in_parent(search, parent, DC_FANS,
						 dc_community_fans(rings->communities, ring));
		number_in_parent(search, parent, DC_CENTERS,
						 dc_community_centers(rings->communities, ring));
		if (sides[DC_FANS].count == 0 ||
			(parent->graph->two_mode && sides[DC_CENTERS].count == 0))
			continue;

		/* A ring that has lost centers needs as much work as one that has lost fans. */
		inside.lost_fans[inside.communities->count] =
			rings->lost_fans[own.items[i]] + ring->fan_count + ring->center_count -
			(uint32) (sides[DC_FANS].count + sides[DC_CENTERS].count);
		dc_communities_add(inside.communities, dc_list_span(&sides[DC_FANS]),
						   dc_list_span(&sides[DC_CENTERS]));
	}

	if (blocks->changed != NULL)
		inside.changed = dc_bitset_new(parent->graph->node_count);
	for (uint32 i = 0; i < fans.count && blocks->changed != NULL; i++)
		if (dc_bitset_has(blocks->changed, fans.items[i]) ||
			!dc_span_has(dc_community_fans(blocks->communities, self), fans.items[i]))
			dc_bitset_add(inside.changed, i);
	dc_poll(16 * (uint64) fans.count);
	return inside;
}

/* Keeps a ring that is significant both in its parent and in the whole graph. */
static void
rate_ring(Search *search, const Parent *parent, DcRater *inner, const DcSpan sides[2])
{
	const DcRating inside = dc_score_community(inner, sides[DC_FANS], sides[DC_CENTERS]);
	DcSpan nodes[2];
	DcRating outside;
	DcCommunity *ring;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		DcNodeList *list = &search->sides[side];

		dc_list_assign(list, sides[side]);
		for (Size i = 0; i < list->count; i++)
			list->items[i] =
				parent->sides[side].items[list->items[i] - first_node(parent, side)];
		nodes[side] = dc_list_span(list);
	}
	outside = dc_score_community(&search->outer, nodes[DC_FANS], nodes[DC_CENTERS]);
	if (Min(inside.surprise, outside.surprise) < search->nesting->min_surprise)
		return;
	ring = dc_add_rated(search->rings, nodes[DC_FANS], nodes[DC_CENTERS],
						inside.surprise < outside.surprise ? &inside : &outside);
	ring->parent = parent->place;
	ring->is_nested = true;
	dc_claim_last_edges(inner, sides[DC_FANS]);
	dc_claim_last_edges(&search->outer, nodes[DC_FANS]);
}

static void
search_parent(Search *search, const Parent *parent, double min_density)
{
	DcChance *chance =
		dc_chance_fit_evened(parent->graph, parent->graph->two_mode, DEGREE_SHARE);
	DcEarlierRun earlier = recall_parent(search, parent);
	DcPart part = {parent->graph, chance, dc_start_at_changes(&earlier, parent->graph)};
	DcCommunities *found = dc_search(&part, search->nesting->min_surprise, min_density);
	DcRater inner;

	dc_start_free(&part.start);
	dc_earlier_run_free(&earlier);
	dc_communities_rank(found, parent->graph);
	dc_order_by_density(found);
	inner = dc_rater(parent->graph, chance, true);
	for (Size i = 0; i < found->count; i++)
		rate_ring(search, parent, &inner,
				  (DcSpan[]){dc_community_fans(found, &found->items[i]),
							 dc_community_centers(found, &found->items[i])});
	dc_rater_free(&inner);
	dc_communities_free(found);
	dc_chance_free(chance);
}

static uint64 *
mark_fans_of_parents(const DcCommunities *blocks, uint32 node_count)
{
	uint64 *marks = dc_bitset_new(node_count);

	for (Size i = 0; i < blocks->count; i++)
	{
		const DcSpan fans = dc_community_fans(blocks, &blocks->items[i]);

		for (uint32 j = 0; j < fans.count && may_hide_rings(&blocks->items[i]); j++)
			dc_bitset_add(marks, fans.items[j]);
		dc_poll(fans.count);
	}
	return marks;
}

/* Only the edges of a parent's fans are ever asked for, and most fans are in none. */
static void
leave_out_edges(Search *search, const DcCommunity *tight)
{
	const DcCommunities *blocks = search->nesting->blocks;
	const DcSpan fans = dc_community_fans(blocks, tight);
	DcNodeList *shared = &search->sides[DC_FANS];

	shared->count = 0;
	for (uint32 i = 0; i < fans.count; i++)
		if (dc_bitset_has(search->in_parents, fans.items[i]))
			dc_list_push(shared, fans.items[i]);
	dc_poll(fans.count);
	if (shared->count > 0)
		dc_claim_edges(&search->outer, dc_list_span(shared),
					   dc_community_centers(blocks, tight));
}

DcCommunities *
dc_search_nested(const DcNesting *nesting)
{
	const DcCommunities *blocks = nesting->blocks;
	Search search = {.nesting = nesting,
					 .outer = dc_rater(nesting->graph, nesting->chance, true),
					 .rings = dc_communities_create(blocks->has_sides),
					 .in_parents =
						 mark_fans_of_parents(blocks, nesting->graph->node_count)};
	const DcCommunity *tight =
		blocks->items; /* those before it have claimed their edges */

	dc_phase("searching inside communities", blocks->count);
	if (nesting->earlier_blocks.communities != NULL)
		index_earlier_run(&search);
	for (Size i = 0; i < blocks->count; i++)
	{
		const DcCommunity *block = &blocks->items[i];
		Parent parent = {.place = (uint32) i + 1,
						 .sides = {dc_community_fans(blocks, block),
								   dc_community_centers(blocks, block)}};

		dc_advance(i);
		if (!may_hide_rings(block) || (nesting->in_parts && !fits_in_memory(block)))
			continue;
		for (; tight->density >= ring_density(block); tight++)
			leave_out_edges(&search, tight);
		parent.graph = graph_of_block(&search.outer, parent.sides[DC_FANS],
									  parent.sides[DC_CENTERS]);
		dc_hold_phase(true);
		search_parent(&search, &parent, ring_density(block));
		dc_hold_phase(false);
		dc_graph_free(parent.graph);
	}

	dc_rater_free(&search.outer);
	dc_free(search.in_parents);
	dc_list_free(&search.sides[DC_FANS]);
	dc_list_free(&search.sides[DC_CENTERS]);
	dc_fan_index_free(&search.earlier_parents);
	dc_groups_free(&search.rings_by_block);
	return search.rings;
}
