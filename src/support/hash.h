/*
 * hash.h
 *	  Hashes that are the same on every machine and PostgreSQL version, unlike the
 *	  server's own, so that results may depend on them.
 */
#ifndef DC_HASH_H
#define DC_HASH_H

#include "port/pg_bswap.h"

/* 2^64 divided by the golden ratio.  It is odd, so multiplying by it loses no bits. */
#define DC_GOLDEN_RATIO UINT64CONST(0x9E3779B97F4A7C15)

/*
 * Mixes a word so that every input bit affects every output bit, and different inputs
 * give different outputs.  The constants are those of SplitMix64.
 */
static inline uint64
dc_hash_uint64(uint64 value)
{
	value = (value ^ (value >> 30)) * UINT64CONST(0xBF58476D1CE4E5B9);
	value = (value ^ (value >> 27)) * UINT64CONST(0x94D049BB133111EB);
	return value ^ (value >> 31);
}

/* Folds one more word into a hash; the order of the words matters. */
static inline uint64
dc_hash_combine(uint64 hash, uint64 word)
{
	return dc_hash_uint64(hash + DC_GOLDEN_RATIO + dc_hash_uint64(word));
}

/* Returns the first eight bytes, padded with zeros, as a number that sorts as they do. */
static inline uint64
dc_load_prefix(const char *bytes, Size length)
{
	uint64 word = 0;

	if (length >= sizeof(word))
	{
		memcpy(&word, bytes, sizeof(word));
		return pg_ntoh64(word);
	}
	for (Size i = 0; i < length; i++)
		word |= (uint64) (uint8) bytes[i] << (56 - 8 * i);
	return word;
}

static inline uint64
dc_hash_bytes(const char *bytes, Size length)
{
	uint64 hash = length * DC_GOLDEN_RATIO;

	if (length < 8)
		return dc_hash_uint64(hash ^ dc_load_prefix(bytes, length));
	for (Size at = 0; at + 8 < length; at += 8)
	{
		hash ^= dc_load_prefix(bytes + at, 8);
		hash = (hash ^ (hash >> 32)) * DC_GOLDEN_RATIO;
		hash ^= hash >> 29;
	}

	/* The last word overlaps the one before, which spares a loop over single bytes. */
	return dc_hash_uint64(hash ^ dc_load_prefix(bytes + length - 8, 8));
}

#endif
