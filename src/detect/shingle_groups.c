/*
 * shingle_groups.c
 *	  Brings together the lists that share a shingle.
 *
 * Most shingles occur once, and sorting them all would take longer than everything else.
 *So a first round keeps only 32 bits of each, and counts those in a table of bytes.  Only
 *where a count is high enough are the shingles computed again, kept whole and sorted.
 *
 * Shingles of different functions never meet, so members of a team take a block each.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "detect/shingle.h"
#include "support/progress.h"
#include "support/sort.h"
#include "support/team.h"

#define LOOKAHEAD 32

typedef struct Job
{
	DcMinHash minhash;
	uint32 least_group;
	uint32 count;
	DcAdjacency lists; /* with hashes; or else table */
	uint32 *hashes;
	uint64 *table;
	DcLists groups; /* the result */
} Job;

typedef struct Block
{
	const Job *job;
	uint32 number;
	uint32 lanes;
	DcLanes salts;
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

static bool
get_shingles(const Block *block, uint32 item, uint64 shingles[DC_LANES])
{
	const Job *job = block->job;
	const uint32 size = job->minhash.size;
	DcLanes minima[DC_MAX_SHINGLE_SIZE];
	DcSpan list;

	if (job->table != NULL)
	{
		Size row = (Size) item * dc_minhash_blocks(&job->minhash) + block->number;

		memcpy(shingles, job->table + row * DC_LANES, DC_LANES * sizeof(uint64));
		dc_poll(DC_LANES);
		return true;
	}

	list = dc_neighbors(&job->lists, item);
	dc_poll((uint64) list.count * size + 1);
	if (list.count < size)
		return false;
	dc_minima_clear(minima, size);
	dc_minima_add(minima, size, &block->salts, job->hashes, list.items, list.count);
	return dc_minima_shingles(minima, size, block->number, shingles);
}

/* Fetches the hashes that the lists after this one will need. */
static inline void
prefetch_hashes(const Job *job, uint32 item)
{
	uint64 end;

	if (job->table != NULL)
		return;
	end = Min(job->lists.offsets[item + 1] + LOOKAHEAD, job->lists.offsets[job->count]);
	for (uint64 edge =
			 Max(job->lists.offsets[item] + LOOKAHEAD, job->lists.offsets[item + 1]);
		 edge < end; edge++)
		dc_prefetch(&job->hashes[job->lists.neighbors[edge]]);
}

/* Sets a lane's bit for the items whose hint occurs often enough, give or take
 * collisions. */
static void
mark_popular(const uint32 *hints, const uint32 *items, uint32 count, uint32 least,
			 uint32 lane, uint8 *masks)
{
	const int shift = Max(0, 30 - pg_leftmost_one_pos32(count | 1));
	uint8 *counters = dc_new_zero(uint8, ((Size) PG_UINT32_MAX >> shift) + 1);

	for (uint32 i = 0; i < count; i++)
	{
		counters[hints[i] >> shift] += counters[hints[i] >> shift] < least;
		dc_poll_index(i);
	}
	for (uint32 i = 0; i < count; i++)
	{
		masks[items[i]] |= (counters[hints[i] >> shift] >= least) << lane;
		dc_poll_index(i);
	}
	dc_free(counters);
}

/* For each item, the lanes in which it may be in a group. */
static uint8 *
find_candidates(const Block *block)
{
	const Job *job = block->job;
	uint32 *hints = dc_new(uint32, (Size) job->count * block->lanes);
	uint32 *items = dc_new(uint32, job->count);
	uint8 *masks = dc_new_zero(uint8, job->count);
	uint32 count = 0;

	for (uint32 item = 0; item < job->count; item++)
	{
		uint64 shingles[DC_LANES];

		prefetch_hashes(job, item);
		if (!get_shingles(block, item, shingles))
			continue;
		for (uint32 lane = 0; lane < block->lanes; lane++)
			hints[(Size) lane * job->count + count] = (uint32) (shingles[lane] >> 32);
		items[count++] = item;
	}
	for (uint32 lane = 0; lane < block->lanes; lane++)
		mark_popular(hints + (Size) lane * job->count, items, count, job->least_group,
					 lane, masks);
	dc_free(hints);
	dc_free(items);
	return masks;
}

static void
add_runs(DcLists *groups, DcKeyed *pairs, Size count, uint32 least)
{
	DcNodeList run = {0};

	dc_sort_keyed(pairs, count);
	for (Size i = 0; i < count; i++)
	{
		dc_list_push(&run, (DcNode) pairs[i].value);
		dc_poll_index(i);
		if (i + 1 < count && pairs[i + 1].key == pairs[i].key)
			continue;
		if (run.count >= least)
			dc_lists_add(groups, pairs[i].key, dc_list_span(&run));
		run.count = 0;
	}
	dc_list_free(&run);
}

static void
group_block(const Job *job, uint32 number, DcLists *groups)
{
	const Block block = {job, number,
						 Min(DC_LANES, job->minhash.count - number * DC_LANES),
						 dc_minhash_salts(&job->minhash, number)};
	uint8 *masks = find_candidates(&block);
	DcKeyed *pairs[DC_LANES] = {0};
	Size counts[DC_LANES] = {0};
	Size capacities[DC_LANES] = {0};

	for (uint32 item = 0; item < job->count; item++)
	{
		uint64 shingles[DC_LANES];

		if (masks[item] == 0 || !get_shingles(&block, item, shingles))
			continue;
		for (uint32 lanes = masks[item]; lanes != 0; lanes &= lanes - 1)
		{
			int lane = pg_rightmost_one_pos32(lanes);

			dc_reserve(pairs[lane], capacities[lane], counts[lane] + 1);
			pairs[lane][counts[lane]++] = (DcKeyed){shingles[lane], item};
		}
	}
	dc_free(masks);
	for (uint32 lane = 0; lane < block.lanes; lane++)
	{
		add_runs(groups, pairs[lane], counts[lane], job->least_group);
		dc_free(pairs[lane]);
	}
}

/* A worker's groups, on their way to the leader.  Offsets and members follow the keys. */
typedef struct Parcel
{
	uint64 count;
	uint64 keys[FLEXIBLE_ARRAY_MEMBER];
} Parcel;

static DcAdjacency
members_of(Parcel *parcel)
{
	uint64 *offsets = parcel->keys + parcel->count;

	return (DcAdjacency){.offsets = offsets,
						 .neighbors = (DcNode *) (offsets + parcel->count + 1)};
}

static void
gather_groups(DcTeam *team, DcLists *groups)
{
	const Size count = dc_team_rank(team) == 0 ? 0 : groups->count;
	const Size member_bytes =
		count == 0 ? 0 : groups->members.offsets[count] * sizeof(DcNode);
	void **parcels = dc_team_blocks(
		team, sizeof(Parcel) + (2 * count + 1) * sizeof(uint64) + member_bytes);
	Parcel *own = parcels[dc_team_rank(team)];

	own->count = count;
	if (count > 0)
	{
		dc_copy(own->keys, groups->keys, count * sizeof(uint64));
		dc_copy(members_of(own).offsets, groups->members.offsets,
				(count + 1) * sizeof(uint64));
		dc_copy(members_of(own).neighbors, groups->members.neighbors, member_bytes);
		dc_lists_free(groups);
	}
	dc_team_wait(team);

	for (int member = 1; member < dc_team_size(team) && dc_team_rank(team) == 0; member++)
	{
		Parcel *parcel = parcels[member];
		DcAdjacency members = members_of(parcel);

		for (uint32 i = 0; i < parcel->count; i++)
			dc_lists_add(groups, parcel->keys[i], dc_neighbors(&members, i));
	}
	dc_team_release(team, parcels);
}

DC_KERNEL(dc_shingle_kernel)
{
	Job *job = argument;
	uint64 block;
	uint64 end;

	while (dc_team_claim(team, dc_minhash_blocks(&job->minhash), 1, &block, &end))
	{
		dc_advance(block);
		group_block(job, (uint32) block, &job->groups);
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
	dc_team_reads(team, &job->lists.offsets);
	dc_team_reads(team, &job->lists.neighbors);
	dc_team_reads(team, &job->hashes);
	dc_team_reads(team, &job->table);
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

DcLists
dc_group_table(uint64 *table, uint32 count, const DcShingleParams *params)
{
	Job job = {.count = count, .table = table};

	/* Copying the table for a team would take as long as grouping it. */
	return run_job(&job, 0, params, 0);
}
