/*
 * cpu.h
 *	  Choosing vector instructions at run time.
 *
 * A vector kernel is compiled under DC_HAVE_AVX2, marked DC_TARGET_AVX2, and called only
 * if dc_use_avx2().  It sits beside a portable kernel that gives the same result.
 */
#ifndef DC_CPU_H
#define DC_CPU_H

/* Clearing this selects the portable kernels, so that tests can compare the two. */
extern bool dc_enable_simd;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* Every such processor has SSE2, so its use needs no check. */
#define DC_HAVE_SSE2 1

#define DC_HAVE_AVX2 1
#define DC_TARGET_AVX2 __attribute__((target("avx2,popcnt")))

static inline bool
dc_use_avx2(void)
{
	return dc_enable_simd && __builtin_cpu_supports("avx2");
}
#endif

#endif
