/*
 * prune.c
 *	  Loads only the edges that may be in a community.
 *
 * A pass counts the remaining edges of each source and target, in a fixed number of bytes
 * that ids share by their hashes.  Sharing and repeated rows only make counts too high,
 * so an id whose count is too low is surely out.  Each pass hashes afresh, and an edge
 * must pass the sieves of the last few, so that an id does not survive for long on a
 * neighbour's count.
 */
#include "postgres.h"

#include "read/load.h"
#include "read/passes/prune.h"
#include "read/sql/scan.h"
#include "support/bitset.h"
#include "support/progress.h"

#define SIEVES 3
#define MAX_SLOTS (UINT64CONST(1) << 30)

/*
 * What loading and searching take for an edge that is left, with its share of the nodes.
 */
#define BYTES_PER_EDGE 32

/* Passes go on while each drops at least this share of the edges. */
#define MIN_GAIN 0.01

typedef struct Pruner
{
	DcEdgeSource *source;
	uint32 threshold;
	uint64 slots;
	int pass; /* the number of passes done */
	uint64 *sieves[SIEVES][2];
	uint8 *counts[2];
	uint64 edge_count;
	DcEdgeReader reader;
} Pruner;

static DcGrouping
strong_sources(const DcEdgeSource *source, uint32 threshold)
{
	DcGrouping grouping = dc_pack_all(source);

	grouping.where = dc_is_edge_condition(source);
	grouping.having = psprintf("densecomm.count_targets(%s) OPERATOR(pg_catalog.>=) %u",
							   dc_end_column(source, DC_TARGET), threshold);
	return grouping;
}

DcGraph *
dc_load_pruned_on_shards(DcEdgeSource *source, uint32 threshold)
{
	DcGrouping grouping = strong_sources(source, threshold);

	return dc_load_grouped(source, &grouping, DC_OUT);
}

static inline uint64
slot_of(const Pruner *pruner, uint64 hash, int pass)
{
	return ((dc_hash_uint64(hash + pass) >> 32) * pruner->slots) >> 32;
}

static bool
survives(const Pruner *pruner, const uint64 hashes[2])
{
	for (int pass = pruner->pass - 1; pass >= Max(0, pruner->pass - SIEVES); pass--)
		for (int end = DC_SOURCE; end <= DC_TARGET; end++)
			if (!dc_bitset_has(pruner->sieves[pass % SIEVES][end],
							   slot_of(pruner, hashes[end], pass)))
				return false;
	return true;
}

/*
 * Counts the edge if it survives; or in the last pass, when there are no counts, loads
 * it.
 */
static void
sift_edge(void *argument, const DcId *source, const DcId *target, double weight)
{
	Pruner *pruner = argument;
	uint64 hashes[2];

	if (source == NULL || target == NULL)
		return;
	hashes[DC_SOURCE] = dc_id_hash(*source);
	hashes[DC_TARGET] = dc_id_hash(*target);
	if (!survives(pruner, hashes))
		return;
	if (pruner->counts[DC_SOURCE] == NULL)
	{
		dc_read_ids(&pruner->reader, source, target, weight);
		return;
	}
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		uint8 *count = &pruner->counts[end][slot_of(pruner, hashes[end], pruner->pass)];

		*count += *count < PG_UINT8_MAX;
	}
	pruner->edge_count++;
}

static void
sift_row(const Datum *values, const bool *nulls, void *argument)
{
	const DcIdType *types = ((Pruner *) argument)->source->types;
	DcId source;
	DcId target;

	if (nulls[DC_SOURCE] || nulls[DC_TARGET])
		return;
	source = dc_id_of(&types[DC_SOURCE], values[DC_SOURCE]);
	target = dc_id_of(&types[DC_TARGET], values[DC_TARGET]);
	sift_edge(argument, &source, &target, 0);
}

static void
sift_all(Pruner *pruner)
{
	DcGrouping grouping = strong_sources(pruner->source, pruner->threshold);

	if (pruner->source->shards == DC_SHARDS_IN_USE)
		dc_each_packed_edge(pruner->source, &grouping, sift_edge, pruner);
	else
		dc_scan(pruner->source->query, sift_row, pruner);
}

/* Returns a bound on the edges that are left. */
static uint64
run_pass(Pruner *pruner)
{
	const uint32 least = Min(pruner->threshold, PG_UINT8_MAX);
	uint64 dropped = 0;

	dc_phase("pruning edges", 0);
	pruner->edge_count = 0;
	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
		pruner->counts[end] = dc_new_zero(uint8, pruner->slots);
	sift_all(pruner);

	for (int end = DC_SOURCE; end <= DC_TARGET; end++)
	{
		uint64 **sieve = &pruner->sieves[pruner->pass % SIEVES][end];
		uint64 weak = 0;

		dc_free(*sieve);
		*sieve = dc_bitset_new(pruner->slots);
		for (uint64 slot = 0; slot < pruner->slots; slot++)
		{
			if (pruner->counts[end][slot] >= least)
				dc_bitset_add(*sieve, slot);
			else
				weak += pruner->counts[end][slot];
			dc_poll_index(slot);
		}
		dropped = Max(dropped, weak);
		dc_free(pruner->counts[end]);
		pruner->counts[end] = NULL;
	}
	pruner->pass++;
	return pruner->edge_count - dropped;
}

DcGraph *
dc_load_pruned_in_passes(DcEdgeSource *source, uint32 threshold)
{
	/*
	 * Two bytes of counts and six bits of sieves a slot: under three quarters of the
	 * budget.
	 */
	Pruner pruner = {.source = source,
					 .threshold = threshold,
					 .slots = Max(64, Min(MAX_SLOTS, dc_memory_available() / 4))};
	uint64 left = PG_UINT64_MAX;
	uint64 before;

	do
	{
		before = left;
		left = run_pass(&pruner);
	} while (left > dc_memory_available() / BYTES_PER_EDGE &&
			 (double) left < (1 - MIN_GAIN) * (double) before);

	dc_phase("reading edges", 0);
	pruner.reader = dc_edge_reader(source);
	sift_all(&pruner);
	for (int i = 0; i < SIEVES; i++)
	{
		dc_free(pruner.sieves[i][DC_SOURCE]);
		dc_free(pruner.sieves[i][DC_TARGET]);
	}
	return dc_finish_reading(&pruner.reader, DC_OUT);
}
