/*
 * pack_targets.c
 *	  densecomm.pack_targets, count_targets and unpack_targets
 *
 * The two aggregates run on a shard, grouped by source.  Both collect the source's
 * targets in an array and sort it at the end.  pack_targets then writes the array in the
 * format of read/shards/packed.h, and count_targets counts its distinct ids.  They have
 * the same transition function, so a query that calls both collects the targets once.
 */
#include "postgres.h"

#include <math.h>

#include "libpq/pqformat.h"
#include "miscadmin.h"

#include "call/arguments.h"
#include "call/rows.h"
#include "call/settings.h"
#include "read/shards/packed_values.h"
#include "support/sort.h"

/*
 * A hash aggregate keeps many lists at once, and most are short, so a list starts small
 * and doubles.  The exact value is not critical.
 */
#define INITIAL_CAPACITY 8

/*
 * The aggregates' state.  Each target is a row of one or two words.  The first is an
 * integer id, or the address of a copy of a text id.  The second, if the list is
 * weighted, holds the bits of the weight.
 */
typedef struct Targets
{
	uint64 *words;
	Size count; /* in rows, as is the capacity */
	Size capacity;
	Size charged_bytes; /* counted against the memory limit */
	uint64 null_count;
	DcPackedForm form;
	bool sorted;
} Targets;

static inline Size
words_per_row(const Targets *targets)
{
	return targets->form.weighted ? 2 : 1;
}

static inline DcId
id_of_row(const Targets *targets, const uint64 *row)
{
	const text *copy = (const text *) (uintptr_t) row[0];

	if (!targets->form.text)
		return (DcId){.integer = (int64) row[0]};
	return (DcId){.bytes = {VARDATA(copy), VARSIZE(copy) - VARHDRSZ}};
}

/*
 * Integers are compared as unsigned, as dc_sort_uint64_with_scratch does.  Negative ids
 * then come last, which is harmless because packed differences wrap around.
 */
static inline int
compare_ids(const Targets *targets, const uint64 *a, const uint64 *b)
{
	if (targets->form.text)
		return dc_compare_bytes(id_of_row(targets, a).bytes, id_of_row(targets, b).bytes);
	return (a[0] > b[0]) - (a[0] < b[0]);
}

/* Ties are broken by weight, so that the bytes do not depend on the order of the rows. */
static int
compare_rows(const void *left, const void *right, void *argument)
{
	const Targets *targets = argument;
	const uint64 *a = left;
	const uint64 *b = right;
	int order = compare_ids(targets, a, b);

	return order != 0 || !targets->form.weighted ? order : (a[1] > b[1]) - (a[1] < b[1]);
}

static void
sort_targets(Targets *targets)
{
	if (targets->sorted)
		return;
	if (!targets->form.text && !targets->form.weighted)
	{
		uint64 *room =
			MemoryContextAllocHuge(CurrentMemoryContext, targets->count * sizeof(uint64));

		dc_sort_uint64_with_scratch(targets->words, targets->count, room);
		pfree(room);
	}
	else
		qsort_interruptible(targets->words, targets->count,
							words_per_row(targets) * sizeof(uint64), compare_rows,
							targets);
	targets->sorted = true;
}

/*
 * An aggregate runs outside the driver and has no shared budget, so each list is held to
 * densecomm.memory_limit on its own.
 */
static void
charge_memory(Targets *targets, Size bytes)
{
	targets->charged_bytes += bytes;
	if (unlikely(targets->charged_bytes > (Size) dc_memory_limit_kb * 1024))
		dc_report_memory_limit(targets->charged_bytes,
							   (uint64) dc_memory_limit_kb * 1024);
}

static uint64 *
add_row(Targets *targets, MemoryContext context)
{
	const Size row_bytes = words_per_row(targets) * sizeof(uint64);

	if (unlikely(targets->count == targets->capacity))
	{
		Size more = Max(INITIAL_CAPACITY, targets->capacity);

		/* Charge twice the size, to cover the scratch space for sorting. */
		charge_memory(targets, 2 * more * row_bytes);
		targets->capacity += more;
		targets->words =
			targets->words == NULL
				? MemoryContextAlloc(context, targets->capacity * row_bytes)
				: repalloc_huge(targets->words, targets->capacity * row_bytes);
	}
	Assert(targets->count < targets->capacity);
	targets->sorted = false;
	return targets->words + targets->count++ * words_per_row(targets);
}

static uint64
keep_text(Targets *targets, MemoryContext context, DcBytes bytes)
{
	text *copy;

	/* The context may round the request up to twice its size, and adds a header. */
	charge_memory(targets, 2 * ((Size) bytes.length + VARHDRSZ) + 16);
	copy = MemoryContextAlloc(context, bytes.length + VARHDRSZ);
	SET_VARSIZE(copy, bytes.length + VARHDRSZ);
	memcpy(VARDATA(copy), bytes.data, bytes.length);
	return (uintptr_t) copy;
}

/* The transition function, with the arguments (state, target) and perhaps a weight. */
PG_FUNCTION_INFO_V1(densecomm_collect_target);
Datum
densecomm_collect_target(PG_FUNCTION_ARGS)
{
	const DcIdType *type = dc_argument_id_type(fcinfo, 1);
	Targets *targets = PG_ARGISNULL(0) ? NULL : (Targets *) PG_GETARG_POINTER(0);
	MemoryContext context = dc_aggregate_context(fcinfo);
	uint64 word;
	uint64 *row;
	DcId id;

	if (targets == NULL)
	{
		targets = MemoryContextAllocZero(context, sizeof(Targets));
		targets->form = dc_packed_form(type, PG_NARGS() > 2);
	}
	if (PG_ARGISNULL(1))
	{
		targets->null_count++;
		PG_RETURN_POINTER(targets);
	}

	id = dc_id_of(type, PG_GETARG_DATUM(1));
	Assert(targets->form.text == (id.bytes.data != NULL));
	word = id.bytes.data != NULL ? keep_text(targets, context, id.bytes)
								 : (uint64) id.integer;
	row = add_row(targets, context);
	row[0] = word;
	if (targets->form.weighted)
	{
		/* A NULL weight travels as NaN, which the loader refuses. */
		double weight = PG_ARGISNULL(2) ? NAN : PG_GETARG_FLOAT8(2);

		memcpy(&row[1], &weight, sizeof(weight));
	}
	PG_RETURN_POINTER(targets);
}

PG_FUNCTION_INFO_V1(densecomm_pack_targets);
Datum
densecomm_pack_targets(PG_FUNCTION_ARGS)
{
	Targets *targets = (Targets *) PG_GETARG_POINTER(0);
	StringInfoData bytes;
	DcPacker packer;

	sort_targets(targets);
	pq_begintypsend(&bytes);
	packer = dc_pack_begin(&bytes, targets->form);
	dc_pack_counts(&packer, targets->null_count, targets->count);
	for (Size i = 0; i < targets->count; i++)
	{
		const uint64 *row = targets->words + i * words_per_row(targets);
		double weight = 0;

		if (targets->form.weighted)
			memcpy(&weight, &row[1], sizeof(weight));
		dc_pack_target(&packer, id_of_row(targets, row), weight);
		CHECK_FOR_INTERRUPTS();
	}
	PG_RETURN_BYTEA_P(pq_endtypsend(&bytes));
}

PG_FUNCTION_INFO_V1(densecomm_count_targets);
Datum
densecomm_count_targets(PG_FUNCTION_ARGS)
{
	Targets *targets = (Targets *) PG_GETARG_POINTER(0);
	int64 count = 0;

	if (PG_ARGISNULL(0))
		PG_RETURN_INT64(0);
	Assert(words_per_row(targets) == 1);
	sort_targets(targets);
	for (Size i = 0; i < targets->count; i++)
		count += i == 0 ||
				 compare_ids(targets, &targets->words[i - 1], &targets->words[i]) != 0;
	PG_RETURN_INT64(count);
}

DC_FUNCTION(unpack_targets)
{
	DcUnpacker unpacker = {0};

	if (!dc_arg_given(call, "packed"))
		return;
	dc_unpack_open(&unpacker,
				   dc_bytea_bytes(dc_arg_datum(call, "packed", "a packed list")));
	dc_check_packed_encoding(&unpacker);
	while (dc_unpack_checked_target(&unpacker))
	{
		char digits[MAXINT8LEN + 1];

		dc_put_bytes(call,
					 unpacker.form.text
						 ? unpacker.target.bytes
						 : (DcBytes){digits, pg_lltoa(unpacker.target.integer, digits)});
		if (unpacker.form.weighted)
			dc_put_float(call, unpacker.weight);
		else
			dc_put_null(call);
		if (unpacker.form.text)
			dc_put_null(call);
		else
			dc_put_bigint(call, unpacker.target.integer);
		dc_end_row(call);
	}
}
