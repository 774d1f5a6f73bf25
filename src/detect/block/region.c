/*
 * region.c
 *	  Grows a region, one side at a time.
 *
 * A region is a generous guess at a community.  Starting from a few fans, we take as
 * centers all nodes that enough of these fans link to, then as fans all nodes that link
 * to enough of those centers, and so on.  Each such step is a "refill" (refill.c).  The
 * region is then copied into a block and cut down to a community (block.c,
 * block_split.c).
 *
 * Among hubs, a refill may see only a sample of the nodes that qualify.  That is enough
 * to tell whether there is a community, and most regions hold none.  Once there is one,
 * the hubs' lists are read in full for the members that it still lacks.  Only that work
 * can outgrow the graph, so it has a budget, and a WARNING says if that did not suffice.
 *
 * The constants in this file trade time against the chance of missing members.  They are
 * choices, not measured optima.
 */
#include "postgres.h"

#include <math.h>

#include "detect/block/region.h"
#include "detect/cut_short.h"
#include "support/progress.h"
#include "support/sort.h"

/*
 * The budget for completing communities, in list entries: a base that small graphs do not
 * reach, and some more per edge.
 */
#define BASE_EXACT_BUDGET 100000000
#define EXACT_WORK_PER_EDGE 64

/* A side with more members needs no help to get started, and must meet the rules. */
#define LARGE_SIDE 256

/*
 * A node joins a growing region if it has this share of the links that an average member
 * has.  The share is low so that an overlapping community comes in whole, and can then be
 * split off.
 */
#define JOINING_SHARE 0.33

/*
 * Growth stops once the region's fill drops below this share of min_density, because
 * trimming would only undo any further growth.
 */
#define MIN_DENSITY_SHARE 0.7

/* Growing and splitting end when nothing changes.  These limits only bound the time. */
#define MAX_ROUNDS 8
#define MAX_SPLITS 12

static double
fill_of(const DcRegion *region)
{
	return (double) region->edge_count / ((double) region->members[DC_FANS].count *
										  (double) region->members[DC_CENTERS].count);
}

/* A member is firm if it has so many links, and thus meets the rules as things stand. */
static double
firm_links(const DcRegion *region, int side, const DcBlockRules *rules)
{
	return Max(rules->min_links,
			   rules->min_density * (double) region->members[DC_OTHER_SIDE(side)].count);
}

/* Requiring fewer links than the rules do helps a small side to get started. */
static inline uint32
relaxed_links(const DcBlockRules *rules)
{
	return Max(Min(2, rules->min_links), rules->min_links - rules->min_links / 2);
}

/* Counts the firm ones among the fans that have just chosen the centers. */
static Size
count_firm_fans(DcRegion *region, const DcBlockRules *rules)
{
	DcResidual *residual = region->residual;
	const DcSpan fans = dc_region_side(region, DC_FANS);
	const DcSpan centers = dc_region_side(region, DC_CENTERS);
	const double needed = firm_links(region, DC_FANS, rules);
	Size firm = 0;

	dc_place(residual->sides[DC_CENTERS].tallies, centers);
	for (uint32 i = 0; i < fans.count; i++)
		firm +=
			dc_residual_links(residual, DC_FANS, fans.items[i], centers, NULL) >= needed;
	dc_unplace(residual->sides[DC_CENTERS].tallies, centers);
	return firm;
}

/* Refills a side generously, and returns false if too little is left of it. */
static bool
grow_side(DcRegion *region, int side, const DcBlockRules *rules, double fill, bool strict)
{
	const double usual = fill * (double) region->members[DC_OTHER_SIDE(side)].count;
	const double needed = firm_links(region, side, rules);
	const uint32 floor = strict || region->members[side].count > LARGE_SIDE
							 ? rules->min_links
							 : relaxed_links(rules);

	dc_region_refill(region, side, Max(floor, (uint32) ceil(JOINING_SHARE * usual)));
	region->firm[side] = 0;
	for (Size i = 0; i < region->link_counts.count; i++)
		region->firm[side] += region->link_counts.items[i] >= needed;
	region->gave_up = region->most_edges > 0 && region->edge_count > region->most_edges;
	return !region->gave_up && region->members[side].count >= relaxed_links(rules);
}

bool
dc_region_grow(DcRegion *region, const DcBlockRules *rules)
{
	double fill = rules->min_density;
	uint64 edges_before = 0;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		region->firm[side] = region->members[side].count;
	for (int round = 0; round < MAX_ROUNDS; round++)
	{
		const Size centers_before = region->members[DC_CENTERS].count;
		bool among_hubs;

		if (!grow_side(region, DC_CENTERS, rules, fill, false))
			return false;
		if (region->edge_count == edges_before &&
			region->members[DC_CENTERS].count == centers_before &&
			!region->sampled[DC_FANS])
			return true;

		/*
		 * Hubs supply any number of weak fans, which only lead to other hubs.  So among
		 * hubs a fan must meet the rules, and the search goes on only if some do.
		 */
		among_hubs = dc_region_has_hubs(region, DC_CENTERS);
		if (among_hubs && round == 0)
			region->firm[DC_FANS] = count_firm_fans(region, rules);
		if (among_hubs &&
			region->firm[DC_FANS] < (round < 2 ? relaxed_links(rules) : rules->min_links))
			return false;
		if (!grow_side(region, DC_FANS, rules, Max(fill_of(region), rules->min_density),
					   among_hubs))
			return false;

		fill = Max(fill_of(region), rules->min_density);
		if (region->edge_count == edges_before ||
			fill_of(region) < MIN_DENSITY_SHARE * rules->min_density)
			return true;
		edges_before = region->edge_count;
	}
	return true;
}

bool
dc_region_may_be_exact(const DcRegion *region)
{
	return region->exact_work <
		   BASE_EXACT_BUDGET + EXACT_WORK_PER_EDGE * region->residual->edge_count;
}

/* Cuts the seed's community out of the region.  The block is empty if there is none. */
static DcBlock
shape_block(DcRegion *region, DcNode seed, const DcBlockRules *rules)
{
	DcBlock block = dc_block_create(region->residual, dc_region_side(region, DC_FANS),
									dc_region_side(region, DC_CENTERS));

	for (int splits = 0; splits < MAX_SPLITS && dc_block_peel(&block, rules->min_links) &&
						 dc_block_split(&block, seed);
		 splits++)
		;
	if (!dc_block_trim(&block, rules))
		block.edge_count = 0;
	return block;
}

/*
 * Makes a side the block's, with the nodes that would suit the block but were never in
 * the region.  Returns whether there are any.  "seen" is that side of the grown region.
 */
static bool
add_unseen_members(DcRegion *region, const DcBlock *block, int side, DcSpan seen,
				   const DcBlockRules *rules)
{
	const DcSpan present = dc_block_side(block, side);
	DcNodeList *members = &region->members[side];
	const uint64 work_before = region->work;
	Size kept = 0;

	region->exact = true;
	dc_region_refill(
		region, side,
		Max(rules->min_links, (uint32) (block->edge_count / present.count / 2)));
	region->exact = false;
	region->exact_work += region->work - work_before;

	for (Size i = 0; i < members->count; i++)
		if (!dc_span_has(seen, members->items[i]))
			members->items[kept++] = members->items[i];
	members->count = kept;
	dc_list_append(members, present);
	dc_sort_uint32(members->items, members->count);
	return kept > 0;
}

/* Gives a community the members that its region's samples missed. */
static void
complete_block(DcRegion *region, DcBlock *block, DcNode seed, const DcBlockRules *rules)
{
	DcNodeList grown[2];
	bool sampled[2];
	bool added = false;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		grown[side] = region->members[side];
		sampled[side] = region->sampled[side];
		region->members[side] = (DcNodeList){0};
		dc_list_assign(&region->members[side], dc_block_side(block, side));
	}
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		if (sampled[side])
			added |= add_unseen_members(region, block, side, dc_list_span(&grown[side]),
										rules);
		dc_list_free(&grown[side]);
	}
	if (added)
	{
		DcBlock completed = shape_block(region, seed, rules);
		const bool is_larger = completed.edge_count > block->edge_count;

		dc_block_free(is_larger ? block : &completed);
		if (is_larger)
			*block = completed;
	}
}

bool
dc_region_shape(DcRegion *region, DcNode seed, const DcBlockRules *rules)
{
	DcBlock block;
	bool succeeded;

	if (Min(region->members[DC_FANS].count, region->members[DC_CENTERS].count) <
		rules->min_links)
		return false;
	block = shape_block(region, seed, rules);
	succeeded = block.edge_count > 0;
	if (succeeded && (region->sampled[DC_FANS] || region->sampled[DC_CENTERS]))
	{
		if (dc_region_may_be_exact(region))
			complete_block(region, &block, seed, rules);
		else
			region->cut_count++;
	}
	if (succeeded)
	{
		for (int side = DC_FANS; side <= DC_CENTERS; side++)
			dc_list_assign(&region->members[side], dc_block_side(&block, side));
		region->edge_count = block.edge_count;
	}
	dc_block_free(&block);
	return succeeded;
}

void
dc_region_warn_if_cut(const DcRegion *region, const char *hint)
{
	if (region->cut_count > 0)
		dc_warn_cut_short(
			psprintf("It reached the bound on its work around " UINT64_FORMAT
					 " of its starting points, "
					 "so communities may be missing, split or incomplete.",
					 region->cut_count),
			hint);
}

void
dc_region_free(DcRegion *region)
{
	dc_list_free(&region->members[DC_FANS]);
	dc_list_free(&region->members[DC_CENTERS]);
	dc_list_free(&region->touched);
	dc_list_free(&region->hubs);
	dc_list_free(&region->link_counts);
	dc_free(region->keys);
	dc_hub_index_free(region->hub_index);
}
