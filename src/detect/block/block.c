/*
 * block.c
 *	  Cuts a candidate down to a community.
 *
 * A block is a private copy of the edges between some fans and centers, so members can be
 * dropped from it without touching the residual graph.  dc_block_trim applies the first
 * of these steps that has anything to do, and starts over until none has:
 *
 * 1. Peel the members that have fewer than min_links links.
 * 2. Keep only the connected component with the most edges.
 * 3. If the rules ask for it, drop outliers, which have far fewer links than the rest.
 * 4. If the density is too low, drop the weakest members of one side.
 *
 * Every step drops members by setting their degrees to 0 and calling dc_block_compact.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "detect/block/block.h"
#include "support/progress.h"
#include "support/union_find.h"

/*
 * A block that is too sparse loses the members whose degrees lie within this share of the
 * way from the lowest degree to the mean.  A larger step takes fewer rounds, but may drop
 * members that could have stayed.  The exact value is not critical.
 */
#define THINNING_STEP 0.3

DcBlock
dc_block_create(DcResidual *residual, DcSpan fans, DcSpan centers)
{
	DcBlock block = {
		.residual = residual,
		.degrees = {dc_new(uint32, fans.count), dc_new_zero(uint32, centers.count)}};
	uint64 room = 0;

	dc_list_append(&block.members[DC_FANS], fans);
	dc_list_append(&block.members[DC_CENTERS], centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		Assert(i == 0 || fans.items[i - 1] < fans.items[i]);
		room += Min(residual->sides[DC_FANS].degrees[fans.items[i]], centers.count);
	}
	block.links = dc_new(uint32, room);

	dc_place(residual->sides[DC_CENTERS].tallies, centers);
	for (uint32 i = 0; i < fans.count; i++)
	{
		dc_look_ahead(&residual->sides[DC_FANS].lists, fans, i);
		block.degrees[DC_FANS][i] = dc_residual_links(
			residual, DC_FANS, fans.items[i], centers, block.links + block.edge_count);
		block.edge_count += block.degrees[DC_FANS][i];
	}
	dc_unplace(residual->sides[DC_CENTERS].tallies, centers);
	Assert(block.edge_count <= room);

	block.offsets = dc_new(uint64, (Size) fans.count + 1);
	block.offsets[0] = 0;
	for (uint32 i = 0; i < fans.count; i++)
		block.offsets[i + 1] = block.offsets[i] + block.degrees[DC_FANS][i];
	for (uint64 edge = 0; edge < block.edge_count; edge++)
		block.degrees[DC_CENTERS][block.links[edge]]++;
	return block;
}

void
dc_block_free(DcBlock *block)
{
	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		dc_list_free(&block->members[side]);
		dc_free(block->degrees[side]);
	}
	dc_free(block->offsets);
	dc_free(block->links);
}

void
dc_block_compact(DcBlock *block)
{
	DcNodeList *fans = &block->members[DC_FANS];
	DcNodeList *centers = &block->members[DC_CENTERS];
	uint32 *center_degrees = block->degrees[DC_CENTERS];
	uint32 *positions = dc_new(uint32, centers->count);
	uint32 *links = block->links;
	uint64 written = 0;
	uint64 start = 0;
	uint32 kept = 0;

	for (uint32 i = 0; i < centers->count; i++)
	{
		positions[i] = center_degrees[i] > 0 ? kept : DC_NO_NODE;
		if (center_degrees[i] > 0)
			centers->items[kept++] = centers->items[i];
	}
	centers->count = kept;

	kept = 0;
	for (uint32 i = 0; i < fans->count; i++)
	{
		const uint64 end = block->offsets[i + 1];

		if (block->degrees[DC_FANS][i] > 0)
		{
			for (uint64 edge = start; edge < end; edge++)
			{
				uint32 position = positions[links[edge]];

				links[written] = position;
				written += position != DC_NO_NODE;
			}
			block->degrees[DC_FANS][kept] = (uint32) (written - block->offsets[kept]);
			fans->items[kept++] = fans->items[i];
			block->offsets[kept] = written;
		}
		dc_poll(end - start + 1);
		start = end;
	}
	fans->count = kept;
	block->edge_count = written;

	memset(center_degrees, 0, centers->count * sizeof(uint32));
	for (uint64 edge = 0; edge < written; edge++)
		center_degrees[links[edge]]++;
	dc_free(positions);
}

/* Drops the members below their side's minimum degree, and returns whether any were. */
static bool
drop_below(DcBlock *block, const double min_degrees[2])
{
	bool dropped = false;

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
		for (uint32 i = 0; i < block->members[side].count; i++)
			if (block->degrees[side][i] < min_degrees[side])
			{
				block->degrees[side][i] = 0;
				dropped = true;
			}
	if (dropped)
		dc_block_compact(block);
	return dropped;
}

bool
dc_block_peel(DcBlock *block, uint32 min_links)
{
	const double min_degrees[2] = {min_links, min_links};

	while (block->edge_count > 0 && drop_below(block, min_degrees))
		;
	return block->edge_count > 0;
}

/*
 * Drops the outliers, and returns whether there were any.  An outlier has less than half
 * the mean degree, and also fewer links than chance would give the weakest member of an
 * evenly filled block.  Without the second condition, a large, thin block would shed its
 * weaker members, and they would come back as fragments.
 */
static bool
drop_outliers(DcBlock *block)
{
	const double fill = dc_block_fill(block);
	double min_degrees[2];

	for (int side = DC_FANS; side <= DC_CENTERS; side++)
	{
		double usual = fill * (double) block->members[DC_OTHER_SIDE(side)].count;
		double bits = pg_leftmost_one_pos64(block->members[side].count) + 2;

		/*
		 * The lowest of n samples is about sqrt(2 ln n) deviations under the mean.  Here
		 * 1.4 * bits stands in for 2 ln n, since "bits" is a generous log2(n).
		 */
		min_degrees[side] = Min(usual / 2, usual - sqrt(1.4 * bits * usual * (1 - fill)));
	}
	return drop_below(block, min_degrees);
}

/*
 * Returns the density as the results report it.  A node that is both a fan and a center
 * does not count as a pair with itself.
 */
static double
density_of(const DcBlock *block)
{
	const DcSpan fans = dc_block_side(block, DC_FANS);
	const DcSpan centers = dc_block_side(block, DC_CENTERS);
	uint64 pairs = (uint64) fans.count * centers.count;

	for (uint32 i = 0, j = 0; i < fans.count && j < centers.count;)
	{
		DcNode fan = block->residual->sides[DC_FANS].nodes[fans.items[i]];
		DcNode center = block->residual->sides[DC_CENTERS].nodes[centers.items[j]];

		pairs -= fan == center;
		i += fan <= center;
		j += center <= fan;
	}
	return (double) block->edge_count / (double) pairs;
}

/* Drops the least linked members of one side, but no more than a third of it. */
static void
thin_out(DcBlock *block)
{
	double shares[2];
	double weakest;
	double cut;
	uint32 allowed;
	int side;

	for (side = DC_FANS; side <= DC_CENTERS; side++)
	{
		uint32 fewest = PG_UINT32_MAX;

		for (uint32 i = 0; i < block->members[side].count; i++)
			fewest = Min(fewest, block->degrees[side][i]);
		shares[side] = fewest / (double) block->members[DC_OTHER_SIDE(side)].count;
	}
	side = shares[DC_FANS] <= shares[DC_CENTERS] ? DC_FANS : DC_CENTERS;
	weakest = shares[side];

	/* The 0.01 keeps rounding from sparing the weakest member, so some member goes. */
	cut = (weakest + THINNING_STEP * (dc_block_fill(block) - weakest)) *
			  (double) block->members[DC_OTHER_SIDE(side)].count +
		  0.01;

	allowed = (uint32) block->members[side].count / 3 + 1;
	for (uint32 i = 0; i < block->members[side].count && allowed > 0; i++)
		if (block->degrees[side][i] <= cut)
		{
			block->degrees[side][i] = 0;
			allowed--;
		}
	Assert(allowed <= block->members[side].count / 3);
	dc_block_compact(block);
}

/* Keeps the component with the most edges.  Returns whether there were others. */
static bool
keep_largest_component(DcBlock *block)
{
	const uint32 center_count = (uint32) block->members[DC_CENTERS].count;
	uint32 *center_degrees = block->degrees[DC_CENTERS];
	uint32 *sets;
	uint64 *sizes;
	uint32 largest = 0;
	bool several;

	/* A center that every fan links to connects the whole block. */
	for (uint32 i = 0; i < center_count; i++)
		if (center_degrees[i] == block->members[DC_FANS].count)
			return false;

	sets = dc_union_find_new(center_count);
	sizes = dc_new_zero(uint64, center_count);
	for (uint32 fan = 0; fan < block->members[DC_FANS].count; fan++)
	{
		DcSpan row = dc_block_row(block, fan);

		for (uint32 i = 1; i < row.count; i++)
			if (sets[row.items[i]] != sets[row.items[0]])
				dc_union_find_join(sets, row.items[0], row.items[i]);
		dc_poll(row.count);
	}
	for (uint32 i = 0; i < center_count; i++)
	{
		uint32 root = dc_union_find_find(sets, i);

		sizes[root] += center_degrees[i];
		if (sizes[root] > sizes[largest])
			largest = root;
	}

	several = sizes[largest] < block->edge_count;
	for (uint32 i = 0; i < center_count; i++)
		if (dc_union_find_find(sets, i) != largest)
			center_degrees[i] = 0;
	if (several)
		dc_block_compact(block);
	dc_free(sets);
	dc_free(sizes);
	return several;
}

bool
dc_block_trim(DcBlock *block, const DcBlockRules *rules)
{
	while (dc_block_peel(block, rules->min_links) &&
		   block->members[DC_FANS].count >= rules->min_fans)
	{
		if (keep_largest_component(block) ||
			(rules->drop_outliers && drop_outliers(block)))
			continue;
		if (density_of(block) >= rules->min_density)
			return true;
		thin_out(block);
	}
	return false;
}

void
dc_report_members(DcCommunities *set, const DcResidual *residual, DcSpan fans,
				  DcSpan centers)
{
	DcNode *added;

	dc_communities_add(set, fans, centers);
	added = set->nodes.items + set->items[set->count - 1].start;
	for (Size i = 0; i < (Size) fans.count + centers.count; i++)
		added[i] = residual->sides[i < fans.count ? DC_FANS : DC_CENTERS].nodes[added[i]];
}
