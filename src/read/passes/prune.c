/*
 * prune.c
 *	  Loads only the edges that may be in a community.
 *
 * In a community with a threshold of t, every fan and center has t links.  So an edge can
 * go if either end has fewer, and that may take other nodes below t in turn.  This
 * peeling needs no graph in memory, only repeated passes over the edges.
 *
 * A pass counts the remaining edges of each source and target in a table of fixed size,
 * whose slots the ids share by their hashes.  Sharing and repeated rows only make counts
 * too high, so an id whose count is too low is surely out.  The slots that reached t
 * become a sieve, of one bit each, for later passes.  Each pass hashes afresh, and an
 * edge must pass the last few sieves, so that an id does not survive for long on the
 * count of another in its slot.
 */
#include "postgres.h"

#include "read/edge_sink.h"
#include "read/passes/one_reading.h"
#include "read/passes/prune.h"
#include "read/shards/by_source.h"
#include "read/sql/scan.h"
#include "support/bitset.h"
#include "support/progress.h"

/*
 * More sieves catch more shared slots, but leave less memory for the counts.  Not tuned.
 */
#define SIEVES 3

/* slot_of multiplies the count of slots by 32 bits of a hash, which must not overflow. */
#define MAX_SLOTS (UINT64CONST(1) << 30)

/*
 * A generous figure for what loading and searching take per remaining edge, with its
 * share of the nodes.
 */
#define BYTES_PER_EDGE 32

/* Passes go on while each drops at least this share of the edges.  Not tuned. */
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
	uint64 digest; /* of the edges that this pass has read, in any order */
	DcEdgeSink sink;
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

/* Counts an edge that survives.  The last pass has no counts, and loads it instead. */
static void
sift_edge(void *argument, const DcId *source, const DcId *target, double weight)
{
	Pruner *pruner = argument;
	uint64 hashes[2];

	if (source == NULL || target == NULL)
		return;
	hashes[DC_SOURCE] = dc_id_hash(*source);
	hashes[DC_TARGET] = dc_id_hash(*target);
	pruner->digest += (hashes[DC_SOURCE] + DC_GOLDEN_RATIO) * hashes[DC_TARGET];
	if (!survives(pruner, hashes))
		return;
	if (pruner->counts[DC_SOURCE] == NULL)
	{
		dc_sink_ids(&pruner->sink, source, target, weight);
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
	const uint64 last_digest = pruner->digest;

	pruner->digest = 0;
	if (pruner->source->reader == DC_READER_SHARDS)
		dc_each_packed_edge(pruner->source, &grouping, sift_edge, pruner);
	else
		dc_scan_relation(pruner->source->relation, pruner->source->query, sift_row,
						 pruner);
	if (pruner->pass > 0 && pruner->digest != last_digest)
		dc_report_changed_edges();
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
	 * Each slot takes two bytes of counts and six bits of sieves, so all take under three
	 * quarters of the budget.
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
	pruner.sink = dc_edge_sink(source);
	sift_all(&pruner);
	for (int i = 0; i < SIEVES; i++)
	{
		dc_free(pruner.sieves[i][DC_SOURCE]);
		dc_free(pruner.sieves[i][DC_TARGET]);
	}
	return dc_sink_finish(&pruner.sink, DC_OUT);
}
