/*
 * id_filter.h
 *	  A Bloom filter of id hashes, small enough to send to the shards with a query.
 *
 * It is a string of bytes, read alike on all machines.  A hash sets four bits in one
 * group of eight bytes.  At four bytes an id, about one stranger in 2,000 passes.
 */
#ifndef DC_ID_FILTER_H
#define DC_ID_FILTER_H

#define DC_FILTER_GROUP 8

/* It travels in a query's text.  Past this size, more strangers pass instead. */
#define DC_MAX_FILTER_BYTES ((Size) 64 << 20)

static inline Size
dc_filter_bytes(uint64 id_count)
{
	return Min((id_count / 2 + 256) * DC_FILTER_GROUP, DC_MAX_FILTER_BYTES);
}

static inline Size
dc_filter_bit(Size bytes, uint64 hash, int which)
{
	return (((hash >> 32) * (bytes / DC_FILTER_GROUP)) >> 32) * 64 +
		   ((hash >> (6 * which)) & 63);
}

static inline void
dc_filter_add(uint8 *filter, Size bytes, uint64 hash)
{
	for (int which = 0; which < 4; which++)
	{
		Size bit = dc_filter_bit(bytes, hash, which);

		filter[bit / 8] |= 1 << (bit % 8);
	}
}

static inline bool
dc_filter_may_have(const uint8 *filter, Size bytes, uint64 hash)
{
	unsigned int all = 1;

	if (bytes < DC_FILTER_GROUP)
		return false;
	for (int which = 0; which < 4; which++)
	{
		Size bit = dc_filter_bit(bytes, hash, which);

		all &= filter[bit / 8] >> (bit % 8);
	}
	return all != 0;
}

#endif
