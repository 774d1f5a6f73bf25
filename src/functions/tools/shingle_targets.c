/*
 * shingle_targets.c
 *	  The aggregate densecomm.shingle_targets, and the filter that later passes use.
 *
 * The aggregate computes a source's first-level shingles where its edges are stored, so
 * that a shard sends a fixed number of words per source, however many targets it has.
 * Under each of shingle_count hash functions, a shingle stands for the shingle_size
 * smallest hashes of the targets (detect/shingle/minhash.h).  The method is from Gibson,
 * Kumar and Tomkins, "Discovering Large Dense Subgraphs in Massive Graphs" (2005).
 *
 * The result is NULL for a source with fewer than shingle_size distinct targets.
 */
#include "postgres.h"

#include "libpq/pqformat.h"

#include "call/arguments.h"
#include "detect/shingle/minhash.h"
#include "read/passes/id_filter.h"
#include "read/shards/packed_values.h"

/*
 * The targets' hashes wait in a batch of this size.  A list that fits in one batch never
 * keeps minima in its state, and a longer list updates them only once per batch.  A
 * larger batch would enlarge the state of every source.  The value was not tuned.
 */
#define BATCH_SIZE 16

typedef struct Shingler
{
	DcMinHash minhash;
	DcPackedForm form;
	uint32 pending_count;
	uint32 pending_hashes[BATCH_SIZE];

	/*
	 * For each block of hash functions, its salts and then its minhash.size minima.
	 * This is NULL until the first batch overflows.
	 */
	DcLanes *blocks;
} Shingler;

static uint32
checked_argument(FunctionCallInfo fcinfo, int position, const char *name, int32 max)
{
	if (PG_ARGISNULL(position) || PG_GETARG_INT32(position) < 1 ||
		PG_GETARG_INT32(position) > max)
		dc_arg_error(name, psprintf("between 1 and %d", max),
					 PG_ARGISNULL(position) ? "NULL"
											: psprintf("%d", PG_GETARG_INT32(position)));
	return PG_GETARG_INT32(position);
}

static Shingler *
create_shingler(FunctionCallInfo fcinfo, const DcIdType *type)
{
	Shingler *shingler =
		MemoryContextAllocZero(dc_aggregate_context(fcinfo), sizeof(Shingler));
	uint32 size = checked_argument(fcinfo, 2, "shingle_size", DC_MAX_SHINGLE_SIZE);
	uint32 count = checked_argument(fcinfo, 3, "shingle_count", DC_MAX_SHINGLE_COUNT);

	if (PG_ARGISNULL(4))
		dc_arg_error("seed", "an integer", "NULL");
	shingler->minhash = dc_minhash(size, count, PG_GETARG_INT64(4), 0);
	shingler->form = dc_packed_form(type, false);
	shingler->form.shingles = true;
	return shingler;
}

static Size
size_of_blocks(const DcMinHash *minhash)
{
	return (Size) dc_minhash_blocks(minhash) * (minhash->size + 1) * sizeof(DcLanes);
}

static DcLanes *
create_blocks(const DcMinHash *minhash, MemoryContext context)
{
	DcLanes *blocks = MemoryContextAlloc(context, size_of_blocks(minhash));

	for (uint32 block = 0; block < dc_minhash_blocks(minhash); block++)
	{
		DcLanes *salts = blocks + block * (minhash->size + 1);

		*salts = dc_minhash_salts(minhash, block);
		dc_minima_clear(salts + 1, minhash->size);
	}
	return blocks;
}

/* Adds the waiting hashes to the minima of every hash function. */
static void
add_pending(const Shingler *shingler, DcLanes *blocks)
{
	const uint32 size = shingler->minhash.size;

	for (uint32 block = 0; block < dc_minhash_blocks(&shingler->minhash); block++)
	{
		DcLanes *salts = blocks + block * (size + 1);

		dc_minima_add(salts + 1, size, salts, shingler->pending_hashes,
					  shingler->pending_count);
	}
}

/* The transition function: (state, target, shingle_size, shingle_count, seed). */
PG_FUNCTION_INFO_V1(densecomm_shingle_target);
Datum
densecomm_shingle_target(PG_FUNCTION_ARGS)
{
	const DcIdType *type = dc_argument_id_type(fcinfo, 1);
	Shingler *shingler = PG_ARGISNULL(0) ? create_shingler(fcinfo, type)
										 : (Shingler *) PG_GETARG_POINTER(0);

	if (PG_ARGISNULL(1))
		PG_RETURN_POINTER(shingler);
	if (shingler->pending_count == BATCH_SIZE)
	{
		if (shingler->blocks == NULL)
			shingler->blocks =
				create_blocks(&shingler->minhash, dc_aggregate_context(fcinfo));
		add_pending(shingler, shingler->blocks);
		shingler->pending_count = 0;
	}
	Assert(shingler->pending_count < BATCH_SIZE);
	shingler->pending_hashes[shingler->pending_count++] =
		(uint32) dc_id_hash(dc_id_of(type, PG_GETARG_DATUM(1)));
	PG_RETURN_POINTER(shingler);
}

PG_FUNCTION_INFO_V1(densecomm_pack_shingles);
Datum
densecomm_pack_shingles(PG_FUNCTION_ARGS)
{
	const Shingler *shingler = (const Shingler *) PG_GETARG_POINTER(0);
	const DcMinHash *minhash = &shingler->minhash;
	DcLanes *blocks = shingler->blocks;
	StringInfoData bytes;
	DcPacker packer;

	if (blocks == NULL && shingler->pending_count < minhash->size)
		PG_RETURN_NULL();
	if (blocks == NULL)
		blocks = create_blocks(minhash, CurrentMemoryContext);

	/*
	 * A final function must leave the state usable.  It stays so here, because adding
	 * the same hashes again later does not change the minima.
	 */
	add_pending(shingler, blocks);
	pq_begintypsend(&bytes);
	packer = dc_pack_begin(&bytes, shingler->form);
	for (uint32 block = 0; block < dc_minhash_blocks(minhash); block++)
	{
		uint64 shingles[DC_LANES];

		if (!dc_minima_shingles(blocks + block * (minhash->size + 1) + 1, minhash->size,
								block, shingles))
			PG_RETURN_NULL();
		for (uint32 lane = 0; lane < Min(DC_LANES, minhash->count - block * DC_LANES);
			 lane++)
			dc_pack_word(&packer, shingles[lane]);
	}
	PG_RETURN_BYTEA_P(pq_endtypsend(&bytes));
}

/* Tests an id against a Bloom filter (read/passes/id_filter.h). */
PG_FUNCTION_INFO_V1(densecomm_may_be_in);
Datum
densecomm_may_be_in(PG_FUNCTION_ARGS)
{
	DcId id = dc_id_of(dc_argument_id_type(fcinfo, 0), PG_GETARG_DATUM(0));
	DcBytes filter = dc_bytea_bytes(PG_GETARG_DATUM(1));

	PG_RETURN_BOOL(
		dc_filter_may_have((const uint8 *) filter.data, filter.length, dc_id_hash(id)));
}
