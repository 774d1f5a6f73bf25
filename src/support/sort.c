/*
 * sort.c
 *	  Cancellable radix sorts.
 */
#include "postgres.h"

#include "support/memory.h"
#include "support/progress.h"
#include "support/sort.h"

/* Below this, a radix pass spends more on its 256 counters than on the items. */
#define INSERTION_SORT_LIMIT 48

#define RADIX_SORT sort_uint32
#define RADIX_ITEM uint32
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT sort_uint64
#define RADIX_ITEM uint64
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT sort_keyed
#define RADIX_ITEM DcKeyed
#define RADIX_KEY(item) ((item).key)
#include "support/radix_template.h"

void
dc_sort_uint32(uint32 *items, Size count)
{
	sort_uint32(items, count, NULL);
}

void
dc_sort_uint64(uint64 *items, Size count)
{
	sort_uint64(items, count, NULL);
}

void
dc_sort_keyed(DcKeyed *items, Size count)
{
	sort_keyed(items, count, NULL);
}

void
dc_sort_uint64_in(uint64 *items, Size count, uint64 *room)
{
	sort_uint64(items, count, room);
}
