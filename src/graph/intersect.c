/*
 * intersect.c
 *	  Intersections of sorted node lists.
 *
 * Lists of similar length are merged, eight nodes at a time where the processor has
 * AVX2.  If one list is much longer, as that of a hub is, we search it for each node of
 * the other.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "graph/intersect.h"
#include "support/cpu.h"
#include "support/progress.h"

/*
 * When one list is this many times longer, we search it instead of walking it.  A search
 * takes about log2 of its length in steps, but they cost more than the steps of a merge.
 * The exact value is not critical.
 */
#define SEARCH_RATIO 32

static inline DcSpan
drop_first(DcSpan span, uint32 count)
{
	return (DcSpan){span.items + count, span.count - count};
}

static uint32
intersect_by_search(DcSpan few, DcSpan many, DcNode *common)
{
	uint32 found = 0;

	for (uint32 i = 0; i < few.count && many.count > 0; i++)
	{
		many = drop_first(many, dc_span_position(many, few.items[i]));
		if (many.count > 0 && many.items[0] == few.items[i])
		{
			if (common != NULL)
				common[found] = few.items[i];
			found++;
		}
	}
	return found;
}

static uint32
intersect_by_merge(DcSpan a, DcSpan b, DcNode *common)
{
	uint32 found = 0;

	for (uint32 i = 0, j = 0; i < a.count && j < b.count;)
	{
		DcNode x = a.items[i];
		DcNode y = b.items[j];

		if (common != NULL && x == y)
			common[found] = x;
		found += x == y;
		i += x <= y;
		j += y <= x;
	}
	return found;
}

#ifdef DC_HAVE_AVX2
/*
 * Compares eight nodes of one list with eight of the other at once, then moves on in the
 * list whose eight end lower.  The plain merge finishes the tails.
 */
DC_TARGET_AVX2 static uint32
intersect_by_blocks(DcSpan a, DcSpan b, DcNode *common)
{
	uint32 found = 0;

	while (a.count >= 8 && b.count >= 8)
	{
		__m256i block = _mm256_loadu_si256((const __m256i *) a.items);
		__m256i equal = _mm256_setzero_si256();
		DcNode a_last = a.items[7];
		DcNode b_last = b.items[7];
		uint32 matches;

		for (int lane = 0; lane < 8; lane++)
			equal = _mm256_or_si256(
				equal, _mm256_cmpeq_epi32(block, _mm256_set1_epi32((int) b.items[lane])));
		matches = _mm256_movemask_ps(_mm256_castsi256_ps(equal));

		if (common == NULL)
			found += __builtin_popcount(matches);
		else
			for (; matches != 0; matches &= matches - 1)
				common[found++] = a.items[pg_rightmost_one_pos32(matches)];
		a = drop_first(a, a_last <= b_last ? 8 : 0);
		b = drop_first(b, b_last <= a_last ? 8 : 0);
	}
	return found + intersect_by_merge(a, b, common != NULL ? common + found : NULL);
}
#endif

uint32
dc_intersect(DcSpan a, DcSpan b, DcNode *common)
{
	DcSpan few = a.count <= b.count ? a : b;
	DcSpan many = a.count <= b.count ? b : a;

	/* The longer list is checked only where it is walked anyway. */
	Assert(dc_span_is_ascending(few));
	if (many.count / SEARCH_RATIO >= few.count)
	{
		dc_poll((uint64) few.count * 8 + 1);
		return intersect_by_search(few, many, common);
	}
	Assert(dc_span_is_ascending(many));
	dc_poll((uint64) few.count + many.count);
#ifdef DC_HAVE_AVX2
	if (dc_use_avx2())
		return intersect_by_blocks(few, many, common);
#endif
	return intersect_by_merge(few, many, common);
}
