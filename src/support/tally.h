/*
 * tally.h
 *	  Adds up positive weights by label.
 *
 * A tally has a sum for every possible label, and also lists the labels that are in use.
 * Reading and clearing it thus take time only for those, so that one tally can be reused
 * for many small jobs.  A sum of zero means that the label is not in use.
 */
#ifndef DC_TALLY_H
#define DC_TALLY_H

#include "support/memory.h"
#include "support/sort.h"

/* The labels are the numbers below the size that the tally was created with. */
typedef struct DcTally
{
	double *weights; /* the sums, by label */
	uint32 *labels;	 /* those in use; has a spare place for appending without a branch */
	uint32 count;
} DcTally;

static inline DcTally
dc_tally_create(uint32 size)
{
	return (DcTally){dc_new_zero(double, size), dc_new(uint32, size + 1), 0};
}

static inline void
dc_tally_add(DcTally *tally, uint32 label, double weight)
{
	if (tally->weights[label] == 0)
		tally->labels[tally->count++] = label;
	tally->weights[label] += weight;
}

/* Orders the labels from the largest sum down, and equal ones by label. */
static inline void
dc_tally_rank(DcTally *tally)
{
	DcKeyed *items = dc_new(DcKeyed, tally->count);

	dc_sort_uint32(tally->labels, tally->count);
	for (uint32 i = 0; i < tally->count; i++)
		items[i] =
			(DcKeyed){~dc_double_key(tally->weights[tally->labels[i]]), tally->labels[i]};
	dc_sort_keyed(items, tally->count);
	for (uint32 i = 0; i < tally->count; i++)
		tally->labels[i] = (uint32) items[i].value;
	dc_free(items);
}

static inline void
dc_tally_clear(DcTally *tally)
{
	for (uint32 i = 0; i < tally->count; i++)
		tally->weights[tally->labels[i]] = 0;
	tally->count = 0;
}

static inline void
dc_tally_free(DcTally *tally)
{
	dc_free(tally->weights);
	dc_free(tally->labels);
}

#endif
