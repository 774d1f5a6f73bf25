/*
 * bitset.h
 *	  Bit sets of a fixed size, within the memory budget.
 */
#ifndef DC_BITSET_H
#define DC_BITSET_H

#include "support/memory.h"

static inline Size
dc_bitset_words(uint64 bits)
{
	return (bits + 63) / 64;
}

static inline uint64 *
dc_bitset_new(uint64 bits)
{
	return dc_new_zero(uint64, dc_bitset_words(bits));
}

static inline bool
dc_bitset_has(const uint64 *set, uint64 bit)
{
	return (set[bit / 64] >> (bit % 64)) & 1;
}

static inline void
dc_bitset_add(uint64 *set, uint64 bit)
{
	set[bit / 64] |= UINT64CONST(1) << (bit % 64);
}

static inline void
dc_bitset_remove(uint64 *set, uint64 bit)
{
	set[bit / 64] &= ~(UINT64CONST(1) << (bit % 64));
}

/* Counts the set bits.  pg_popcount64 would cost a call through a pointer each time. */
static inline uint32
dc_count_bits(uint64 word)
{
	word -= (word >> 1) & UINT64CONST(0x5555555555555555);
	word = (word & UINT64CONST(0x3333333333333333)) +
		   ((word >> 2) & UINT64CONST(0x3333333333333333));
	word = (word + (word >> 4)) & UINT64CONST(0x0F0F0F0F0F0F0F0F);
	return (uint32) ((word * UINT64CONST(0x0101010101010101)) >> 56);
}

#endif
