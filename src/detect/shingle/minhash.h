/*
 * minhash.h
 *	  The (s, c) shingles of a set: its s smallest values under each of c hash functions.
 *
 * Two sets have the same shingle under a function if the s smallest values of their
 * union are in both.  That is likely for similar sets and very unlikely for others, so
 * equal shingles find similar sets without comparing all pairs (Gibson, Kumar and
 * Tomkins, 2005).
 *
 * The functions are computed eight at a time, because eight 32-bit values fill an AVX2
 * vector.  Such a group of functions is a "block", and each function in it is a "lane".
 */
#ifndef DC_MINHASH_H
#define DC_MINHASH_H

#define DC_LANES 8
#define DC_MAX_SHINGLE_SIZE 64
#define DC_MAX_SHINGLE_COUNT 1024

typedef struct DcMinHash
{
	uint32 size;
	uint32 count;
	uint64 seed;
} DcMinHash;

/* One block's salts, or its k-th smallest values. */
typedef struct DcLanes
{
	uint32 lane[DC_LANES];
} DcLanes;

/* Levels count from 0, and each has functions of its own. */
extern DcMinHash dc_minhash(uint32 size, uint32 count, int64 seed, int level);
extern DcLanes dc_minhash_salts(const DcMinHash *minhash, uint32 block);

/* "minima" has "size" entries.  Adding a value twice changes nothing. */
extern void dc_minima_clear(DcLanes *minima, uint32 size);
extern void dc_minima_add(DcLanes *minima, uint32 size, const DcLanes *salts,
						  const uint32 *values, uint32 count);

/* Returns false if too few values were added. */
extern bool dc_minima_shingles(const DcLanes *minima, uint32 size, uint32 block,
							   uint64 shingles[DC_LANES]);

static inline uint32
dc_minhash_blocks(const DcMinHash *minhash)
{
	return (minhash->count + DC_LANES - 1) / DC_LANES;
}

/* A shingle carries the number of its function. */
static inline uint32
dc_shingle_function(uint64 shingle)
{
	return shingle % DC_MAX_SHINGLE_COUNT;
}

/*
 * For each salt, dc_permute is a permutation of the 32-bit numbers.  The multipliers are
 * odd, so every step can be undone.
 */
#define DC_PERMUTE_FIRST 0x9E3779B1U
#define DC_PERMUTE_SECOND 0x85EBCA6BU

static inline uint32
dc_permute(uint32 value, uint32 salt)
{
	value = (value ^ salt) * DC_PERMUTE_FIRST;
	return (value ^ (value >> 15)) * DC_PERMUTE_SECOND;
}

#endif
