/*
 * typed_ids.c
 *	  Numbers ids of any hashable type, such as numeric or inet.
 *
 * While the rows are read, each distinct value gets a provisional number in order of
 * arrival, and the edges are stored with those numbers.  Afterwards the values are
 * sorted, and a value's rank becomes its node number.  For example, the values 2.5, 1.00
 * and 1.0 get the provisional numbers 0, 1 and 1, and then the node numbers 1, 0 and 0.
 *
 * Equal values may print differently, as 1.0 and 1.00 do.  The node takes the printed
 * form that sorts first bytewise, so that its name does not depend on row order.
 *
 * The hash table uses linear probing and is kept at most half full.  It does not use
 * lib/simplehash.h, which would need a status field beside each four-byte slot, hold the
 * old and the new table at once while growing, and not check for interrupts meanwhile.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "read/sql/typed_ids.h"
#include "support/hash.h"
#include "support/progress.h"

/* This must be a power of two.  The table doubles as needed, so it was not tuned. */
#define INITIAL_SLOT_COUNT 256

typedef struct Entry
{
	Datum value;
	char *printed;
	uint32 hash;
} Entry;

struct DcTypedIds
{
	TypeCacheEntry *type;
	Oid collation;
	FmgrInfo output_function;
	Entry *entries; /* indexed by provisional number */
	Size count;
	Size capacity;
	uint32 *slots;	/* a provisional number plus one, or 0 if empty */
	Size slot_mask; /* the number of slots, less one */
	uint32 *ranks;	/* node number by provisional number; NULL until finished */
};

DcTypedIds *
dc_typed_ids_create(const DcIdType *type)
{
	DcTypedIds *ids = dc_new_zero(DcTypedIds, 1);
	Oid output;
	bool varlena;

	ids->type =
		lookup_type_cache(type->type, TYPECACHE_HASH_PROC_FINFO | TYPECACHE_EQ_OPR_FINFO |
										  TYPECACHE_CMP_PROC_FINFO);
	ids->collation = type->collation;
	getTypeOutputInfo(type->type, &output, &varlena);
	fmgr_info_cxt(output, &ids->output_function, dc_memory.context);
	ids->slots = dc_new_zero(uint32, INITIAL_SLOT_COUNT);
	ids->slot_mask = INITIAL_SLOT_COUNT - 1;
	return ids;
}

static uint32
hash_of(DcTypedIds *ids, Datum value)
{
	return DatumGetUInt32(
		FunctionCall1Coll(&ids->type->hash_proc_finfo, ids->collation, value));
}

/* Returns the slot that holds the value, or else the empty slot where it belongs. */
static uint32 *
find_slot(DcTypedIds *ids, Datum value, uint32 hash)
{
	Assert(ids->count <= ids->slot_mask / 2);
	for (uint64 index = dc_hash_uint64(hash);; index++)
	{
		uint32 *slot = &ids->slots[index & ids->slot_mask];

		dc_poll(1);
		if (*slot == 0 ||
			(ids->entries[*slot - 1].hash == hash &&
			 DatumGetBool(FunctionCall2Coll(&ids->type->eq_opr_finfo, ids->collation,
											ids->entries[*slot - 1].value, value))))
			return slot;
	}
}

/* The entries remember their hashes, so the old table can be freed first. */
static void
double_slots(DcTypedIds *ids)
{
	dc_free(ids->slots);
	ids->slot_mask = ids->slot_mask * 2 + 1;
	ids->slots = dc_new_zero(uint32, ids->slot_mask + 1);
	for (uint32 i = 0; i < ids->count; i++)
	{
		uint64 index = dc_hash_uint64(ids->entries[i].hash);

		while (ids->slots[index & ids->slot_mask] != 0)
			index++;
		ids->slots[index & ids->slot_mask] = i + 1;
		dc_poll(1);
	}
}

static void *
keep_copy(const void *bytes, Size size)
{
	return memcpy(dc_alloc(size, 1), bytes, size);
}

/*
 * Stores the value in the entry, unless the entry already has an equal value whose
 * printed form sorts no later.
 */
static void
keep_if_prints_first(DcTypedIds *ids, Entry *entry, Datum value)
{
	char *printed = OutputFunctionCall(&ids->output_function, value);

	if (entry->printed != NULL && strcmp(entry->printed, printed) <= 0)
		return;
	dc_free(entry->printed);
	entry->printed = keep_copy(printed, strlen(printed) + 1);
	if (!ids->type->typbyval)
	{
		dc_free(DatumGetPointer(entry->value));
		value = PointerGetDatum(keep_copy(DatumGetPointer(value),
										  datumGetSize(value, false, ids->type->typlen)));
	}
	entry->value = value;
}

uint32
dc_typed_ids_add(DcTypedIds *ids, Datum value)
{
	uint32 hash;
	uint32 *slot;
	Entry *entry;

	Assert(ids->ranks == NULL);
	if (ids->type->typlen == -1)
		value = PointerGetDatum(PG_DETOAST_DATUM(value));
	hash = hash_of(ids, value);
	slot = find_slot(ids, value, hash);
	if (*slot != 0)
	{
		entry = &ids->entries[*slot - 1];

		/* A value with the very same bytes prints the same, and need not be printed. */
		if (!datumIsEqual(entry->value, value, ids->type->typbyval, ids->type->typlen))
			keep_if_prints_first(ids, entry, value);
		return *slot - 1;
	}

	dc_check_node_count(ids->count + 1);
	dc_reserve(ids->entries, ids->capacity, ids->count + 1);
	entry = &ids->entries[ids->count++];
	*entry = (Entry){.hash = hash};
	keep_if_prints_first(ids, entry, value);
	*slot = (uint32) ids->count;
	if (ids->count > ids->slot_mask / 2)
		double_slots(ids);
	return (uint32) ids->count - 1;
}

static int
compare_entries(const void *left, const void *right, void *argument)
{
	DcTypedIds *ids = argument;
	const Entry *a = &ids->entries[*(const uint32 *) left];
	const Entry *b = &ids->entries[*(const uint32 *) right];
	int order = 0;

	/*
	 * Collations differ between machines, so a collatable type is ordered by the bytes
	 * of its printed form.
	 */
	if (OidIsValid(ids->type->cmp_proc) && !OidIsValid(ids->collation))
		order =
			DatumGetInt32(FunctionCall2(&ids->type->cmp_proc_finfo, a->value, b->value));

	/* A comparison may allocate.  dc_typed_ids_finish gave us a context to reset. */
	MemoryContextReset(CurrentMemoryContext);
	return order != 0 ? order : strcmp(a->printed, b->printed);
}

const uint32 *
dc_typed_ids_finish(DcTypedIds *ids, DcIds *printed)
{
	MemoryContext scratch = AllocSetContextCreate(
		CurrentMemoryContext, "densecomm compare", ALLOCSET_SMALL_SIZES);
	MemoryContext caller_context = MemoryContextSwitchTo(scratch);
	uint32 *order = dc_new(uint32, ids->count);
	Size capacity = 0;

	Assert(ids->ranks == NULL);
	for (uint32 i = 0; i < ids->count; i++)
		order[i] = i;
	qsort_interruptible(order, ids->count, sizeof(uint32), compare_entries, ids);
	MemoryContextSwitchTo(caller_context);
	MemoryContextDelete(scratch);

	ids->ranks = dc_new(uint32, ids->count);
	*printed =
		(DcIds){.count = ids->count, .offsets = dc_new_zero(uint64, ids->count + 1)};
	for (uint32 rank = 0; rank < ids->count; rank++)
	{
		Entry *entry = &ids->entries[order[rank]];
		Size length = strlen(entry->printed);

		printed->offsets[rank + 1] = printed->offsets[rank] + length;
		dc_reserve(printed->text, capacity, printed->offsets[rank + 1]);
		memcpy(printed->text + printed->offsets[rank], entry->printed, length);
		dc_free(entry->printed);
		ids->ranks[order[rank]] = rank;
		dc_poll(length + 1);
	}
	dc_free(order);
	return ids->ranks;
}

DcNode
dc_typed_ids_find(DcTypedIds *ids, Datum value)
{
	uint32 slot = *find_slot(ids, value, hash_of(ids, value));

	return slot == 0 ? DC_NO_NODE : ids->ranks[slot - 1];
}
