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

#define RADIX_SORT dc_sort_uint32
#define RADIX_ITEM uint32
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT dc_sort_uint64
#define RADIX_ITEM uint64
#define RADIX_KEY(item) (item)
#include "support/radix_template.h"

#define RADIX_SORT dc_sort_keyed
#define RADIX_ITEM DcKeyed
#define RADIX_KEY(item) ((item).key)
#include "support/radix_template.h"
