/*
 * sort.h
 *	  Cancellable radix sorts.  For other orders, use qsort_interruptible.
 */
#ifndef DC_SORT_H
#define DC_SORT_H

typedef struct DcKeyed
{
	uint64 key;
	uint64 value;
} DcKeyed;

/* All sorts are ascending, and temporarily need as much memory again as the array. */
extern void dc_sort_uint32(uint32 *items, Size count);
extern void dc_sort_uint64(uint64 *items, Size count);
extern void dc_sort_int64(int64 *items, Size count);

/*
 * Writes the items to "sorted" in order and without repeats, and returns how many are
 * left.  The items must be less than 2^31 - 1, and may be reordered.  "sorted" needs room
 * for all of them, and may overlap "items" as long as it does not start later.
 */
extern Size dc_sort_distinct(uint32 *items, Size count, uint32 *sorted);

/*
 * For use outside a call, where there is no memory budget to allocate from.  "room" is
 * scratch space for "count" items.
 */
extern void dc_sort_uint64_with_scratch(uint64 *items, Size count, uint64 *room);

/* Stable: items with equal keys keep their order. */
extern void dc_sort_keyed(DcKeyed *items, Size count);

/* Keys that sort as the numbers do.  Invert their bits to sort descending. */
static inline uint64
dc_int64_key(int64 value)
{
	return (uint64) value ^ (UINT64CONST(1) << 63);
}

static inline int64
dc_int64_of_key(uint64 key)
{
	return (int64) (key ^ (UINT64CONST(1) << 63));
}

static inline uint64
dc_double_key(double value)
{
	const uint64 sign = UINT64CONST(1) << 63;
	uint64 bits;

	value += 0.0; /* -0 becomes 0 */
	memcpy(&bits, &value, sizeof(bits));
	return (bits & sign) ? ~bits : bits | sign;
}

#endif
