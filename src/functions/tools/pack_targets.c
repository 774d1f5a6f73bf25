/*
 * pack_targets.c
 *	  The aggregates densecomm.pack_targets and densecomm.count_targets, which share their
 *	  state, and densecomm.unpack_targets.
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

#define FIRST_CAPACITY 8

/* Words in a row: the id, or for text the address of a copy; then the weight, if any. */
typedef struct Targets
{
	uint64 *words;
	Size count;
	Size capacity;
	Size bytes;
	uint64 null_count;
	DcPackedForm form;
	bool sorted;
} Targets;

static inline Size
width_of(const Targets *targets)
{
	return targets->form.weighted ? 2 : 1;
}

static inline DcId
id_in(const Targets *targets, const uint64 *row)
{
	const text *copy = (const text *) (uintptr_t) row[0];

	if (!targets->form.text)
		return (DcId){.integer = (int64) row[0]};
	return (DcId){.bytes = {VARDATA(copy), VARSIZE(copy) - VARHDRSZ}};
}

static inline int
compare_ids(const Targets *targets, const uint64 *a, const uint64 *b)
{
	if (targets->form.text)
		return dc_compare_bytes(id_in(targets, a).bytes, id_in(targets, b).bytes);
	return (a[0] > b[0]) - (a[0] < b[0]);
}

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

		dc_sort_uint64_in(targets->words, targets->count, room);
		pfree(room);
	}
	else
		qsort_interruptible(targets->words, targets->count,
							width_of(targets) * sizeof(uint64), compare_rows, targets);
	targets->sorted = true;
}

/* An aggregate runs outside any call, so each list is held to the limit by itself. */
static void
account(Targets *targets, Size bytes)
{
	targets->bytes += bytes;
	if (unlikely(targets->bytes > (Size) dc_memory_limit_kb * 1024))
		dc_report_memory_limit(targets->bytes, (uint64) dc_memory_limit_kb * 1024);
}

static uint64 *
add_row(Targets *targets, MemoryContext context)
{
	const Size row_bytes = width_of(targets) * sizeof(uint64);

	if (unlikely(targets->count == targets->capacity))
	{
		Size more = Max(FIRST_CAPACITY, targets->capacity);

		account(targets, 2 * more * row_bytes); /* with the room to sort them */
		targets->capacity += more;
		targets->words =
			targets->words == NULL
				? MemoryContextAlloc(context, targets->capacity * row_bytes)
				: repalloc_huge(targets->words, targets->capacity * row_bytes);
	}
	targets->sorted = false;
	return targets->words + targets->count++ * width_of(targets);
}

static uint64
keep_text(Targets *targets, MemoryContext context, DcBytes bytes)
{
	text *copy;

	/* The context may round the request up to twice its size. */
	account(targets, 2 * ((Size) bytes.length + VARHDRSZ) + 16);
	copy = MemoryContextAlloc(context, bytes.length + VARHDRSZ);
	SET_VARSIZE(copy, bytes.length + VARHDRSZ);
	memcpy(VARDATA(copy), bytes.data, bytes.length);
	return (uintptr_t) copy;
}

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
	word = id.bytes.data != NULL ? keep_text(targets, context, id.bytes)
								 : (uint64) id.integer;
	row = add_row(targets, context);
	row[0] = word;
	if (targets->form.weighted)
	{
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
		const uint64 *row = targets->words + i * width_of(targets);
		double weight = 0;

		if (targets->form.weighted)
			memcpy(&weight, &row[1], sizeof(weight));
		dc_pack_target(&packer, id_in(targets, row), weight);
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
