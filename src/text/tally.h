/*
 * tally.h
 *	  Sums positive amounts by index, for work in which few indexes are touched at a time.
 */
#ifndef DC_TALLY_H
#define DC_TALLY_H

#include "graph/node.h"
#include "support/progress.h"
#include "support/sort.h"

typedef struct DcTally
{
	double *sums;
	uint32 *touched;
	uint32 count; /* of touched indexes */
} DcTally;

static inline DcTally
dc_tally_create(uint32 size)
{
	return (DcTally){dc_new_zero(double, size), dc_new(uint32, size), 0};
}

static inline void
dc_tally_add(DcTally *tally, uint32 index, double amount)
{
	if (tally->sums[index] == 0)
		tally->touched[tally->count++] = index;
	tally->sums[index] += amount;
}

static inline void
dc_tally_clear(DcTally *tally)
{
	dc_poll(tally->count + 1);
	while (tally->count > 0)
		tally->sums[tally->touched[--tally->count]] = 0;
}

/* Orders "touched" from the largest sum down, and equal ones by index. */
static inline void
dc_tally_rank(DcTally *tally)
{
	DcKeyed *items = dc_new(DcKeyed, tally->count);

	dc_sort_uint32(tally->touched, tally->count);
	for (uint32 i = 0; i < tally->count; i++)
		items[i] =
			(DcKeyed){~dc_double_key(tally->sums[tally->touched[i]]), tally->touched[i]};
	dc_sort_keyed(items, tally->count);
	for (uint32 i = 0; i < tally->count; i++)
		tally->touched[i] = (uint32) items[i].value;
	dc_free(items);
}

static inline void
dc_tally_free(DcTally *tally)
{
	dc_free(tally->sums);
	dc_free(tally->touched);
}

#endif
