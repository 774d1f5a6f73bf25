/*
 * id_filter.h
 *	  A Bloom filter of id hashes, small enough to send to the shards with a query.
 *
 * A later pass over the edges needs only those of certain nodes.  The filter lets a
 * shard drop nearly all other edges before sending them.  It never rejects an id that
 * was added, but it passes a few that were not.
 *
 * The filter is a string of bytes, so it means the same on machines of any byte order.
 * The high half of a hash chooses one group of eight bytes, and the low half chooses
 * four bits in that group.  A test therefore reads only one place in memory.  At four
 * bytes per id, about one in 1,150 of the ids that were not added passes.
 */
#ifndef DC_ID_FILTER_H
#define DC_ID_FILTER_H

#define DC_FILTER_GROUP_BYTES 8
#define DC_FILTER_BITS_PER_ID 4

/*
 * The filter travels in the text of a query, as two hexadecimal digits per byte, so its
 * size is capped.  Beyond about 16 million ids it stops growing, and passes more of the
 * ids that were not added.  The exact value was not tuned.
 */
#define DC_MAX_FILTER_BYTES ((Size) 64 << 20)

/*
 * Allows one group per two ids.  The 256 extra groups cost only 2 kB, and make a small
 * filter much more selective.
 */
static inline Size
dc_filter_bytes(uint64 id_count)
{
	return Min((id_count / 2 + 256) * DC_FILTER_GROUP_BYTES, DC_MAX_FILTER_BYTES);
}

/*
 * Returns the position of one of a hash's bits.  The multiplication scales the high half
 * of the hash to the number of groups without a division.
 */
static inline Size
dc_filter_bit(Size bytes, uint64 hash, int which)
{
	Assert(bytes >= DC_FILTER_GROUP_BYTES);
	return (((hash >> 32) * (bytes / DC_FILTER_GROUP_BYTES)) >> 32) * 64 +
		   ((hash >> (6 * which)) & 63);
}

static inline void
dc_filter_add(uint8 *filter, Size bytes, uint64 hash)
{
	for (int which = 0; which < DC_FILTER_BITS_PER_ID; which++)
	{
		Size bit = dc_filter_bit(bytes, hash, which);

		filter[bit / 8] |= 1 << (bit % 8);
	}
}

static inline bool
dc_filter_may_have(const uint8 *filter, Size bytes, uint64 hash)
{
	unsigned int all_set = 1;

	/* The filter is an SQL argument, so it may be too short to hold a group. */
	if (bytes < DC_FILTER_GROUP_BYTES)
		return false;
	for (int which = 0; which < DC_FILTER_BITS_PER_ID; which++)
	{
		Size bit = dc_filter_bit(bytes, hash, which);

		all_set &= filter[bit / 8] >> (bit % 8);
	}
	return all_set != 0;
}

#endif
