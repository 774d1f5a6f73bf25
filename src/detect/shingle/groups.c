/*
 * groups.c
 *	  Brings together the lists that share a shingle.
 *
 * Most shingles occur only once, and sorting them all would take longer than everything
 * else.  So each block of hash functions is handled in two rounds:
 *
 * 1. Compute all shingles, keep only the first 32 bits of each, and count these prefixes
 *	  in a table of bytes.  Collisions can only make a count too high, so no group is
 *	  lost.  This needs no keys, which makes it much smaller than a real hash table.
 * 2. Where a count is high enough, compute the shingle again and keep it whole.  Chain
 *	  equal ones through a hash table, and make a group of each chain that is long enough.
 *
 * Shingles of different functions are never equal, so parallel workers can each take
 * whole blocks, and their groups only need to be concatenated.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "detect/shingle/groups.h"
#include "parallel/exchange.h"
#include "support/progress.h"
#include "support/union_find.h"

/*
 * Hashes are looked up this many at a time, so that their cache misses overlap.  A batch
 * takes 8 kB, which stays in the processor's cache.  The exact size is not critical.
 */
#define HASH_BATCH 2048

/*
 * Round 2 holds at most this many whole shingles per item, which is the room that round 1
 * took.  Where most shingles repeat, it therefore takes a few lanes at a time.
 */
#define SHINGLES_PER_ITEM 3

/* Among the links of chains: the end of a chain, and a shingle that is in a group. */
#define NO_SHINGLE PG_UINT32_MAX
#define GROUPED (PG_UINT32_MAX - 1)

typedef struct Job
{
	DcMinHash minhash;
	uint32 least_group;
	uint32 count;
	DcAdjacency lists; /* the input is either lists and hashes, or table */
	uint32 *hashes;
	uint64 *table;

	/* The result: the groups, unless their members are to be joined in these sets. */
	DcLists groups;
	uint32 *sets;
} Job;

typedef struct Block
{
	const Job *job;
	uint32 number;
	uint32 lanes;
	DcLanes salts;
	bool in_order;	   /* will the lists after this one be wanted too? */
	uint8 *lane_masks; /* by item: the lanes in which it may be in a group */
	uint32 candidate_counts[DC_LANES];

	/* The hashes of the list entries from cache_start up to, but excluding, cache_end. */
	uint64 cache_start;
	uint64 cache_end;
	uint32 cached_hashes[HASH_BATCH];
} Block;

void
dc_lists_add(DcLists *groups, uint64 key, DcSpan members)
{
	const uint64 start = groups->count > 0 ? groups->members.offsets[groups->count] : 0;

	dc_check_node_count((uint64) groups->count + 1);
	dc_reserve(groups->members.offsets, groups->offset_capacity,
			   (Size) groups->count + 2);
	dc_reserve(groups->members.neighbors, groups->member_capacity, start + members.count);
	dc_reserve(groups->keys, groups->key_capacity, (Size) groups->count + 1);
	dc_copy(groups->members.neighbors + start, members.items,
			members.count * sizeof(DcNode));
	groups->keys[groups->count] = key;
	groups->members.offsets[groups->count] = start;
	groups->members.offsets[++groups->count] = start + members.count;
}

void
dc_lists_free(DcLists *groups)
{
	dc_adjacency_free(&groups->members);
	dc_free(groups->keys);
	*groups = (DcLists){0};
}

static void
fill_hash_cache(Block *block, uint64 first, uint64 list_end)
{
	const Job *job = block->job;
	const DcNode *members = job->lists.neighbors + first;
	const uint32 count = (uint32) Min(
		HASH_BATCH,
		(block->in_order ? job->lists.offsets[job->count] : list_end) - first);

	for (uint32 i = 0; i < count; i++)
		block->cached_hashes[i] = job->hashes[members[i]];
	block->cache_start = first;
	block->cache_end = first + count;
	dc_poll((uint64) count * job->minhash.size);
}

/* Gets an item's shingles for this block.  Returns false if its list is too short. */
static bool
get_shingles(Block *block, uint32 item, uint64 shingles[DC_LANES])
{
	const Job *job = block->job;
	const uint32 size = job->minhash.size;
	DcLanes minima[DC_MAX_SHINGLE_SIZE];

	dc_poll(DC_LANES);
	if (job->table != NULL)
	{
		Size row = (Size) item * dc_minhash_blocks(&job->minhash) + block->number;

		memcpy(shingles, job->table + row * DC_LANES, DC_LANES * sizeof(uint64));
		return true;
	}

	if (dc_degree(&job->lists, item) < size)
		return false;
	dc_minima_clear(minima, size);
	for (uint64 next = job->lists.offsets[item], end = job->lists.offsets[item + 1];
		 next < end; next = block->cache_end)
	{
		if (next < block->cache_start || next >= block->cache_end)
			fill_hash_cache(block, next, end);
		Assert(next >= block->cache_start && next < block->cache_end);
		dc_minima_add(minima, size, &block->salts,
					  block->cached_hashes + (next - block->cache_start),
					  (uint32) (Min(end, block->cache_end) - next));
	}
	return dc_minima_shingles(minima, size, block->number, shingles);
}

/*
 * Sets a lane's bit in the mask of each item whose prefix occurs at least "least" times,
 * or seems to because of collisions, and counts those items.  The table has two to four
 * counters per item.
 */
static uint32
mark_frequent(const uint32 *prefixes, const uint32 *items, uint32 count, uint32 least,
			  uint32 lane, uint8 *lane_masks)
{
	const int shift = Max(0, 30 - pg_leftmost_one_pos32(count | 1));
	uint8 *counters = dc_new_zero(uint8, ((Size) PG_UINT32_MAX >> shift) + 1);
	uint32 marked = 0;

	Assert(least <= PG_UINT8_MAX && lane < DC_LANES);
	for (uint32 i = 0; i < count; i++)
	{
		counters[prefixes[i] >> shift] += counters[prefixes[i] >> shift] < least;
		dc_poll_index(i);
	}
	for (uint32 i = 0; i < count; i++)
	{
		const bool frequent = counters[prefixes[i] >> shift] >= least;

		lane_masks[items[i]] |= frequent << lane;
		marked += frequent;
		dc_poll_index(i);
	}
	dc_free(counters);
	return marked;
}

/* Round 1.  Fills the block's masks and counts of candidates. */
static void
find_candidates(Block *block)
{
	const Job *job = block->job;
	uint32 *prefixes = dc_new(uint32, (Size) job->count * block->lanes);
	uint32 *items = dc_new(uint32, job->count);
	uint32 count = 0;

	block->lane_masks = dc_new_zero(uint8, job->count);
	for (uint32 item = 0; item < job->count; item++)
	{
		uint64 shingles[DC_LANES];

		if (!get_shingles(block, item, shingles))
			continue;
		for (uint32 lane = 0; lane < block->lanes; lane++)
			prefixes[(Size) lane * job->count + count] = (uint32) (shingles[lane] >> 32);
		items[count++] = item;
	}
	for (uint32 lane = 0; lane < block->lanes; lane++)
		block->candidate_counts[lane] =
			mark_frequent(prefixes + (Size) lane * job->count, items, count,
						  job->least_group, lane, block->lane_masks);
	dc_free(prefixes);
	dc_free(items);
}

/* Returns, for each shingle, the position of the next one that is equal to it. */
static uint32 *
chain_equal_shingles(const uint64 *shingles, uint32 count)
{
	const uint64 slot_count = (uint64) count + count / 2 + 1;
	uint32 *slots = dc_new(uint32, slot_count);
	uint32 *next = dc_new(uint32, count);

	dc_fill(slots, 0xFF, slot_count * sizeof(uint32));
	for (uint32 i = count; i-- > 0;)
	{
		uint64 slot = (shingles[i] >> 32) * slot_count >> 32;

		while (slots[slot] != NO_SHINGLE && shingles[slots[slot]] != shingles[i])
			slot = slot + 1 < slot_count ? slot + 1 : 0;
		next[i] = slots[slot];
		slots[slot] = i;
		dc_poll_index(i);
	}
	dc_free(slots);
	return next;
}

static void
add_group(Job *job, uint64 shingle, DcSpan members)
{
	if (job->sets == NULL)
		dc_lists_add(&job->groups, shingle, members);
	else
		for (uint32 i = 1; i < members.count; i++)
			dc_union_find_join(job->sets, members.items[0], members.items[i]);
}

/* "shingles" are those of the lane's candidates, in the order of the items. */
static void
group_lane(Job *job, const Block *block, uint32 lane, const uint64 *shingles)
{
	const uint32 count = block->candidate_counts[lane];
	uint32 *next = chain_equal_shingles(shingles, count);
	uint32 *items = dc_new(uint32, count);
	DcNodeList group = {0};

	for (uint32 item = 0, i = 0; i < count; item++)
	{
		items[i] = item;
		i += (block->lane_masks[item] >> lane) & 1;
		dc_poll_index(item);
	}
	for (uint32 first = 0; first < count; first++)
	{
		group.count = 0;
		for (uint32 i = first, following; i != NO_SHINGLE && next[i] != GROUPED;
			 i = following)
		{
			dc_list_push(&group, items[i]);
			following = next[i];
			next[i] = GROUPED;
		}
		if (group.count >= job->least_group)
			add_group(job, shingles[first], dc_list_span(&group));
		dc_poll(group.count + 1);
	}
	dc_list_free(&group);
	dc_free(items);
	dc_free(next);
}

/* Round 2, for the lanes from "first" up to but excluding "end". */
static void
group_lanes(Job *job, Block *block, uint32 first, uint32 end)
{
	const uint32 wanted = (1U << end) - (1U << first);
	uint64 *kept[DC_LANES] = {0};
	uint32 counts[DC_LANES] = {0};

	for (uint32 lane = first; lane < end; lane++)
		kept[lane] = dc_new(uint64, block->candidate_counts[lane]);
	block->in_order = block->candidate_counts[first] > job->count / 2;
	for (uint32 item = 0; item < job->count; item++)
	{
		const uint32 mask = block->lane_masks[item] & wanted;
		uint64 shingles[DC_LANES];

		if (mask == 0 || !get_shingles(block, item, shingles))
			continue;
		for (uint32 lane = first; lane < end; lane++)
			if ((mask >> lane) & 1)
				kept[lane][counts[lane]++] = shingles[lane];
	}
	for (uint32 lane = first; lane < end; lane++)
	{
		Assert(counts[lane] == block->candidate_counts[lane]);
		group_lane(job, block, lane, kept[lane]);
		dc_free(kept[lane]);
	}
}

static void
group_block(Job *job, uint32 number)
{
	Block block = {.job = job,
				   .number = number,
				   .lanes = Min(DC_LANES, job->minhash.count - number * DC_LANES),
				   .salts = dc_minhash_salts(&job->minhash, number),
				   .in_order = true};

	find_candidates(&block);
	for (uint32 first = 0, end = 0; first < block.lanes; first = end)
	{
		for (uint64 held = 0;
			 end < block.lanes && held + block.candidate_counts[end] <=
									  (uint64) SHINGLES_PER_ITEM * job->count;)
			held += block.candidate_counts[end++];
		group_lanes(job, &block, first, end);
	}
	dc_free(block.lane_masks);
}

/* Adds the workers' groups to the leader's. */
static void
gather_groups(DcTeam *team, DcLists *groups)
{
	const Size count = groups->count;
	const uint64 member_count = count > 0 ? groups->members.offsets[count] : 0;
	DcParcel keys[DC_MAX_TEAM] = {{0}};
	DcParcel offsets[DC_MAX_TEAM] = {{0}};
	DcParcel members[DC_MAX_TEAM] = {{0}};

	dc_gather(team, (DcParcel){groups->keys, count * sizeof(uint64)}, keys);
	dc_gather(team,
			  (DcParcel){groups->members.offsets, (count + (count > 0)) * sizeof(uint64)},
			  offsets);
	dc_gather(team, (DcParcel){groups->members.neighbors, member_count * sizeof(DcNode)},
			  members);
	if (dc_team_rank(team) != 0)
	{
		dc_lists_free(groups);
		return;
	}

	for (int worker = 1; worker < dc_team_size(team); worker++)
	{
		DcLists theirs = {.count = keys[worker].bytes / sizeof(uint64),
						  .members = {.offsets = offsets[worker].data,
									  .neighbors = members[worker].data},
						  .keys = keys[worker].data};

		for (uint32 i = 0; i < theirs.count; i++)
			dc_lists_add(groups, theirs.keys[i], dc_neighbors(&theirs.members, i));
		dc_lists_free(&theirs);
	}
}

static void *
broadcast_block(DcTeam *team, void *block)
{
	return dc_broadcast(
		team, block, dc_team_rank(team) == 0 && block != NULL ? dc_block_size(block) : 0);
}

DC_KERNEL(dc_shingle_kernel)
{
	Job *job = argument;
	uint64 block;
	uint64 end;

	job->lists.offsets = broadcast_block(team, job->lists.offsets);
	job->lists.neighbors = broadcast_block(team, job->lists.neighbors);
	job->hashes = broadcast_block(team, job->hashes);
	while (dc_team_claim(team, dc_minhash_blocks(&job->minhash), 1, &block, &end))
	{
		dc_advance(block);
		group_block(job, (uint32) block);
	}
	if (dc_team_rank(team) != 0)
	{
		dc_adjacency_free(&job->lists);
		dc_free(job->hashes);
	}
	gather_groups(team, &job->groups);
}

static DcLists
run_job(Job *job, uint64 work_bytes, const DcShingleParams *params, int level)
{
	DcTeam *team = dc_team_create(job, sizeof(*job), work_bytes);

	job->minhash = params->levels[level];
	job->least_group = dc_least_group(params, level);
	dc_phase("shingling", dc_minhash_blocks(&job->minhash));
	dc_team_limit_workers(team, (int) dc_minhash_blocks(&job->minhash) - 1);
	dc_team_run(team, dc_shingle_kernel);
	return job->groups;
}

DcLists
dc_group_lists(const DcAdjacency *lists, uint32 count, uint32 *hashes,
			   const DcShingleParams *params, int level)
{
	Job job = {.count = count, .lists = *lists, .hashes = hashes};

	return run_job(&job, count > 0 ? lists->offsets[count] * sizeof(DcNode) : 0, params,
				   level);
}

void
dc_join_lists(const DcAdjacency *lists, uint32 count, uint32 *hashes,
			  const DcShingleParams *params, uint32 *sets)
{
	Job job = {.count = count, .lists = *lists, .hashes = hashes, .sets = sets};

	/* These lists can be far larger than the graph, so no worker gets a copy of them. */
	run_job(&job, 0, params, params->level_count - 1);
}

DcLists
dc_group_table(uint64 *table, uint32 count, const DcShingleParams *params)
{
	Job job = {.count = count, .table = table};

	/* Use no workers, since handing them the table would take as long as grouping it. */
	return run_job(&job, 0, params, 0);
}
