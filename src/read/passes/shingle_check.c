/*
 * shingle_check.c
 *	  Checks that later passes see the links that the first one shingled.
 *
 * Those passes read only some of the sources, so the edges cannot be compared as a whole.
 * But all that the first pass takes from a source is which groups it is in, and each
 * group has a shingle as its key.  So we keep the keys, and for each source a digest of
 * those that it has.  Its links in a later pass must give the same digest.
 */
#include "postgres.h"

#include "read/passes/one_reading.h"
#include "read/passes/shingle_check.h"
#include "support/progress.h"
#include "support/sort.h"

struct DcShingleCheck
{
	DcMinHash minhash;
	uint64 *keys; /* sorted */
	uint32 key_count;
	uint32 *digests; /* by item */
	uint32 item_count;
};

/*
 * A digest is the sum of these.  They are odd, so that one key alone always changes it.
 */
static uint32
digest_of_key(uint64 key)
{
	return (uint32) dc_hash_uint64(key) | 1;
}

DcShingleCheck *
dc_shingle_check_create(const DcLists *groups, uint32 item_count,
						const DcMinHash *minhash)
{
	DcShingleCheck *check = dc_new(DcShingleCheck, 1);

	*check = (DcShingleCheck){*minhash, dc_new(uint64, groups->count), groups->count,
							  dc_new_zero(uint32, item_count), item_count};
	for (uint32 group = 0; group < groups->count; group++)
	{
		const DcSpan items = dc_neighbors(&groups->members, group);

		check->keys[group] = groups->keys[group];
		for (uint32 i = 0; i < items.count; i++)
			check->digests[items.items[i]] += digest_of_key(groups->keys[group]);
		dc_poll(items.count);
	}
	dc_sort_uint64(check->keys, check->key_count);
	return check;
}

void
dc_shingle_check_free(DcShingleCheck *check)
{
	dc_free(check->keys);
	dc_free(check->digests);
	dc_free(check);
}

static bool
is_key(const DcShingleCheck *check, uint64 shingle)
{
	uint32 low = 0;
	uint32 high = check->key_count;

	while (low < high)
	{
		const uint32 middle = low + (high - low) / 2;

		if (check->keys[middle] < shingle)
			low = middle + 1;
		else
			high = middle;
	}
	return low < check->key_count && check->keys[low] == shingle;
}

static uint32
digest_of_hashes(const DcShingleCheck *check, DcSpan hashes)
{
	const DcMinHash *minhash = &check->minhash;
	uint32 digest = 0;

	for (uint32 block = 0; block < dc_minhash_blocks(minhash); block++)
	{
		const DcLanes salts = dc_minhash_salts(minhash, block);
		DcLanes minima[DC_MAX_SHINGLE_SIZE];
		uint64 shingles[DC_LANES];

		dc_minima_clear(minima, minhash->size);
		dc_minima_add(minima, minhash->size, &salts, hashes.items, hashes.count);
		dc_poll((uint64) hashes.count * minhash->size + 256);
		if (!dc_minima_shingles(minima, minhash->size, block, shingles))
			return 0;

		/* A shingle carries its function's number, so a spare lane matches no key. */
		for (uint32 lane = 0; lane < DC_LANES; lane++)
			if (is_key(check, shingles[lane]))
				digest += digest_of_key(shingles[lane]);
	}
	return digest;
}

static bool
has_links(const DcGraph *graph, DcNode node)
{
	return node != DC_NO_NODE && dc_degree(&graph->out, node) > 0;
}

static void
hash_targets(const DcGraph *graph, DcNode node, DcNodeList *hashes)
{
	const DcSpan targets = dc_neighbors(&graph->out, node);

	hashes->count = 0;
	for (uint32 i = 0; i < targets.count; i++)
	{
		DcNode index = targets.items[i];
		const DcIds *ids = dc_graph_ids(graph, &index);

		dc_list_push(hashes, (uint32) dc_id_hash(dc_ids_get(ids, index)));
		dc_poll(4);
	}
}

void
dc_check_shingles(const DcShingleCheck *check, const DcGraph *graph, const DcNode *nodes,
				  const DcLists *required)
{
	DcNodeList hashes = {0};

	for (uint64 i = 0; i < required->members.offsets[required->count]; i++)
	{
		if (!has_links(graph, nodes[required->members.neighbors[i]]))
			dc_report_changed_edges();
		dc_poll_index(i);
	}
	for (uint32 item = 0; item < check->item_count; item++)
	{
		dc_poll_index(item);
		if (!has_links(graph, nodes[item]))
			continue;
		hash_targets(graph, nodes[item], &hashes);
		if (digest_of_hashes(check, dc_list_span(&hashes)) != check->digests[item])
			dc_report_changed_edges();
	}
	dc_list_free(&hashes);
}
