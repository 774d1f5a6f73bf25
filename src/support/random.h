/*
 * random.h
 *	  Seeded random numbers (SplitMix64).  PostgreSQL's own generator is free to change
 *	  between versions, and a seed must give the same rows on all of them.
 */
#ifndef DC_RANDOM_H
#define DC_RANDOM_H

#include "support/hash.h"
#include "support/progress.h"

typedef struct DcRandom
{
	uint64 state;
} DcRandom;

static inline DcRandom
dc_random_seeded(int64 seed)
{
	return (DcRandom){dc_hash_uint64((uint64) seed)};
}

static inline uint64
dc_random_next(DcRandom *random)
{
	random->state += DC_GOLDEN_RATIO;
	return dc_hash_uint64(random->state);
}

/* Uniform in [0, 1), from the 53 bits that a double can hold. */
static inline double
dc_random_fraction(DcRandom *random)
{
	return (double) (dc_random_next(random) >> 11) * 0x1p-53;
}

/* Uniform in [0, bound). */
static inline uint32
dc_random_below(DcRandom *random, uint32 bound)
{
	return (uint32) (dc_random_fraction(random) * bound);
}

static inline void
dc_random_shuffle(DcRandom *random, uint32 *items, uint32 count)
{
	for (uint32 left = count; left > 1; left--)
	{
		uint32 pick = dc_random_below(random, left);
		uint32 item = items[pick];

		items[pick] = items[left - 1];
		items[left - 1] = item;
		dc_poll_index(left);
	}
}

#endif
