/*
 * radix_template.h
 *	  A template for a stable radix sort.
 *
 * Before including this file, define:
 *
 *     RADIX_SORT              the name of the function
 *     RADIX_ITEM              the type of the items
 *     RADIX_KEY(item)         an item's key, an unsigned integer of up to 64 bits
 *     INSERTION_SORT_LIMIT    the most items that are sorted by insertion instead
 *
 * The function sorts by one byte of the key at a time, from the lowest, and skips the
 * bytes in which all keys agree.  "room" is scratch space for "count" items.  If it is
 * NULL, the function allocates its own.
 */
static inline void
RADIX_SORT(RADIX_ITEM *items, Size count, RADIX_ITEM *room)
{
	RADIX_ITEM *from = items;
	RADIX_ITEM *to;
	RADIX_ITEM *scratch;
	uint64 varying = 0;
	bool sorted = true;

	dc_poll(count);
	if (count <= INSERTION_SORT_LIMIT)
	{
		for (Size i = 1; i < count; i++)
		{
			RADIX_ITEM item = items[i];
			Size hole = i;

			for (; hole > 0 && RADIX_KEY(items[hole - 1]) > RADIX_KEY(item); hole--)
				items[hole] = items[hole - 1];
			items[hole] = item;
		}
		return;
	}

	/* Find the bits in which keys differ, and whether there is anything to do. */
	for (Size i = 1; i < count; i++)
	{
		varying |= RADIX_KEY(items[i]) ^ RADIX_KEY(items[0]);
		sorted &= RADIX_KEY(items[i - 1]) <= RADIX_KEY(items[i]);
	}
	if (sorted)
		return;

	to = scratch = room != NULL ? room : dc_new(RADIX_ITEM, count);
	for (int shift = 0; shift < 64; shift += 8)
	{
		Size next[256];
		Size start = 0;
		RADIX_ITEM *swap = from;

		if (((varying >> shift) & 0xFF) == 0)
			continue;
		memset(next, 0, sizeof(next));
		for (Size i = 0; i < count; i++)
			next[((uint64) RADIX_KEY(from[i]) >> shift) & 0xFF]++;
		for (int digit = 0; digit < 256; digit++)
		{
			start += next[digit];
			next[digit] = start - next[digit];
		}
		for (Size i = 0; i < count; i++)
		{
			dc_poll_index(i);
			to[next[((uint64) RADIX_KEY(from[i]) >> shift) & 0xFF]++] = from[i];
		}
		from = to;
		to = swap;
	}
	if (from != items)
		dc_copy(items, from, count * sizeof(RADIX_ITEM));
	if (room == NULL)
		dc_free(scratch);
}

#undef RADIX_SORT
#undef RADIX_ITEM
#undef RADIX_KEY
