/*
 * changes.c
 *	  Starts a search from an earlier run, and confines it to what has changed since.
 *
 * The earlier search has tried every fan.  So a community that it could not have found
 * has a fan whose links have changed, and only such fans need to be seeds.  Likewise, an
 * earlier community is kept as it is if none of its fans has changed.
 *
 * A large community has some changed fans in nearly every run.  To adjust it to them is
 * cheap, but to reconsider its shape costs about as much as finding it did.  So that is
 * certain only when a good share of its fans change at once.  Small changes add up too,
 * though, and a community may fall apart by one fan a night.  Since no run knows of those
 * before the last, a smaller share of changed fans gets a smaller probability.
 *
 * For example, if 2 of 400 fans change each night, their community is reconsidered on one
 * night in 25.  The work thus follows the amount of change, however often runs are made.
 * The draws are hashes, so that the same runs on the same edges give the same rows.
 */
#include "postgres.h"

#include "parts/changes.h"
#include "support/hash.h"
#include "support/progress.h"

/* A community is reconsidered about once while this share of its fans change. */
#define TURNOVER 0.125

static DcRework
choose_rework(const DcEarlierRun *earlier, Size index, uint64 salt)
{
	const DcCommunities *set = earlier->communities;
	const DcSpan fans = dc_community_fans(set, &set->items[index]);
	const uint32 lost = earlier->lost_fans[index];
	const uint64 draw = dc_hash_combine(salt, index);
	uint32 changed = lost;

	if (earlier->changed == NULL)
		return DC_RECONSIDER;
	for (uint32 i = 0; i < fans.count; i++)
		changed += dc_bitset_has(earlier->changed, fans.items[i]);
	dc_poll(fans.count + 1);
	if (changed == 0)
		return DC_KEEP;
	return changed > (double) (draw >> 11) * 0x1p-53 * TURNOVER *
						 ((double) fans.count + lost)
			   ? DC_RECONSIDER
			   : DC_ADJUST;
}

DcStart
dc_start_at_changes(const DcEarlierRun *earlier, const DcGraph *graph)
{
	const DcCommunities *set = earlier->communities;
	DcStart start = {.earlier = set};
	uint64 salt = dc_hash_combine(graph->node_count, graph->edge_count);

	if (set == NULL)
		return start;
	if (earlier->changed != NULL)
	{
		start.seeds = dc_bitset_new(graph->node_count);
		for (Size i = 0; i < dc_bitset_words(graph->node_count); i++)
		{
			start.seeds[i] = earlier->changed[i];
			salt = dc_hash_combine(salt, earlier->changed[i]);
			dc_poll_index(i);
		}
	}

	start.rework = dc_new(DcRework, set->count);
	for (Size i = 0; i < set->count; i++)
	{
		const DcSpan fans = dc_community_fans(set, &set->items[i]);

		start.rework[i] = choose_rework(earlier, i, salt);
		if (start.rework[i] != DC_RECONSIDER || start.seeds == NULL)
			continue;

		/* What it gives up may hold other communities. */
		for (uint32 j = 0; j < fans.count; j++)
			dc_bitset_add(start.seeds, fans.items[j]);
	}
	return start;
}

void
dc_start_free(DcStart *start)
{
	dc_free(start->seeds);
	dc_free(start->rework);
}

void
dc_earlier_run_free(DcEarlierRun *earlier)
{
	if (earlier->communities != NULL)
		dc_communities_free(earlier->communities);
	dc_free(earlier->lost_fans);
	dc_free(earlier->changed);
	*earlier = (DcEarlierRun){0};
}
