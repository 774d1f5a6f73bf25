/*
 * minhash.c
 *	  Shingles.  Shards and the coordinator must agree on them, so any change to what is
 *	  computed here needs a new DC_PACKED_VERSION.
 */
#include "postgres.h"

#include "detect/shingle/minhash.h"
#include "support/cpu.h"
#include "support/hash.h"

#define EMPTY PG_UINT32_MAX

DcMinHash
dc_minhash(uint32 size, uint32 count, int64 seed, int level)
{
	Assert(size >= 1 && size <= DC_MAX_SHINGLE_SIZE);
	Assert(count >= 1 && count <= DC_MAX_SHINGLE_COUNT);

	return (DcMinHash){size, count,
					   dc_hash_combine(dc_hash_uint64((uint64) seed), level)};
}

DcLanes
dc_minhash_salts(const DcMinHash *minhash, uint32 block)
{
	DcLanes salts;

	for (uint32 lane = 0; lane < DC_LANES; lane++)
		salts.lane[lane] =
			(uint32) dc_hash_combine(minhash->seed, block * DC_LANES + lane);
	return salts;
}

void
dc_minima_clear(DcLanes *minima, uint32 size)
{
	memset(minima, 0xFF, size * sizeof(DcLanes));
}

/*
 * Inserts each value into the sorted minima of every lane, which pushes out the
 * largest.  A value that is there already is replaced by EMPTY from that point on, and
 * changes nothing.
 */
static void
add_portably(DcLanes *minima, uint32 size, const DcLanes *salts, const uint32 *values,
			 uint32 count)
{
	for (uint32 i = 0; i < count; i++)
	{
		DcLanes carried;

		for (int lane = 0; lane < DC_LANES; lane++)
			carried.lane[lane] = dc_permute(values[i], salts->lane[lane]);
		for (uint32 k = 0; k < size; k++)
			for (int lane = 0; lane < DC_LANES; lane++)
			{
				uint32 held = minima[k].lane[lane];
				uint32 offered = carried.lane[lane];

				minima[k].lane[lane] = Min(held, offered);
				carried.lane[lane] = held == offered ? EMPTY : Max(held, offered);
			}
	}
}

#ifdef DC_HAVE_AVX2
/*
 * The same as add_portably, with one lane per vector element.  If "size" is a constant,
 * the minima stay in registers.
 */
DC_TARGET_AVX2 static pg_attribute_always_inline void
add_in_vectors(DcLanes *minima, uint32 size, const DcLanes *salts, const uint32 *values,
			   uint32 count)
{
	const __m256i salt = _mm256_loadu_si256((const __m256i *) salts);
	__m256i held[DC_MAX_SHINGLE_SIZE];

#pragma GCC unroll 4
	for (uint32 k = 0; k < size; k++)
		held[k] = _mm256_loadu_si256((const __m256i *) &minima[k]);
	for (uint32 i = 0; i < count; i++)
	{
		__m256i carried = _mm256_xor_si256(_mm256_set1_epi32((int) values[i]), salt);

		carried = _mm256_mullo_epi32(carried, _mm256_set1_epi32((int) DC_PERMUTE_FIRST));
		carried = _mm256_xor_si256(carried, _mm256_srli_epi32(carried, 15));
		carried = _mm256_mullo_epi32(carried, _mm256_set1_epi32((int) DC_PERMUTE_SECOND));
#pragma GCC unroll 4
		for (uint32 k = 0; k < size; k++)
		{
			__m256i larger = _mm256_or_si256(_mm256_max_epu32(held[k], carried),
											 _mm256_cmpeq_epi32(held[k], carried));

			held[k] = _mm256_min_epu32(held[k], carried);
			carried = larger;
		}
	}
#pragma GCC unroll 4
	for (uint32 k = 0; k < size; k++)
		_mm256_storeu_si256((__m256i *) &minima[k], held[k]);
}

DC_TARGET_AVX2 static void
add_with_avx2(DcLanes *minima, uint32 size, const DcLanes *salts, const uint32 *values,
			  uint32 count)
{
	if (size == 4)
		add_in_vectors(minima, 4, salts, values, count);
	else
		add_in_vectors(minima, size, salts, values, count);
}
#endif

void
dc_minima_add(DcLanes *minima, uint32 size, const DcLanes *salts, const uint32 *values,
			  uint32 count)
{
#ifdef DC_HAVE_AVX2
	if (dc_use_avx2())
	{
		add_with_avx2(minima, size, salts, values, count);
		return;
	}
#endif
	add_portably(minima, size, salts, values, count);
}

bool
dc_minima_shingles(const DcLanes *minima, uint32 size, uint32 block,
				   uint64 shingles[DC_LANES])
{
	/* A value may permute to EMPTY in one lane, but not in two with different salts. */
	if (minima[size - 1].lane[0] == EMPTY && minima[size - 1].lane[1] == EMPTY)
		return false;

	for (uint32 lane = 0; lane < DC_LANES; lane++)
	{
		uint64 hash = 0;

		for (uint32 k = 0; k < size; k++)
			hash = ((hash ^ (hash >> 32)) + minima[k].lane[lane]) * DC_GOLDEN_RATIO;
		shingles[lane] = hash - hash % DC_MAX_SHINGLE_COUNT + block * DC_LANES + lane;
	}
	return true;
}
