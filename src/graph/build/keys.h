/*
 * keys.h
 *	  Hashes, compares and copies the keys of a dictionary.
 *
 * Calling memcmp or memcpy takes longer than the work on a short key does.  Pieces of a
 * fixed size need no call.  The last piece may overlap the one before.
 */
#ifndef DC_KEYS_H
#define DC_KEYS_H

#include "graph/ids.h"

#define DC_KEY_PIECE ((Size) 16)

/* Folds the words at two places into a hash, if possible with one multiplication. */
static inline uint64
dc_mix_words(uint64 hash, const char *first, const char *second)
{
	uint64 words[2];

	memcpy(&words[0], first, sizeof(uint64));
	memcpy(&words[1], second, sizeof(uint64));
#ifdef HAVE_INT128
	{
		const uint128 product =
			(uint128) (words[0] ^ DC_GOLDEN_RATIO) * (words[1] ^ hash);

		return (uint64) product ^ (uint64) (product >> 64);
	}
#else
	return dc_hash_combine(dc_hash_combine(hash, words[0]), words[1]);
#endif
}

/*
 * No result depends on this hash, so unlike dc_hash_bytes it may differ between machines.
 * The last two words may overlap earlier ones, which spares a loop over single bytes.
 */
static pg_attribute_always_inline uint64
dc_hash_key(DcBytes key)
{
	const Size word = sizeof(uint64);
	const char *end = key.data + key.length;
	uint64 hash = ~(key.length * DC_GOLDEN_RATIO);

	if (key.length < word)
		return dc_hash_bytes(key.data, key.length);
	for (Size at = 0; at + 2 * word < key.length; at += 2 * word)
		hash = dc_mix_words(hash, key.data + at, key.data + at + word);
	return dc_mix_words(hash, end - Min(key.length, 2 * word), end - word);
}

/* The last piece goes first, because similar URLs differ there. */
static inline bool
dc_same_key(DcBytes a, DcBytes b)
{
	const Size last = b.length - DC_KEY_PIECE;

	if (a.length != b.length)
		return false;
	if (b.length < DC_KEY_PIECE)
		return memcmp(a.data, b.data, b.length) == 0;
	if (memcmp(a.data + last, b.data + last, DC_KEY_PIECE) != 0)
		return false;
	for (Size at = 0; at < last; at += DC_KEY_PIECE)
		if (memcmp(a.data + at, b.data + at, DC_KEY_PIECE) != 0)
			return false;
	return true;
}

static inline void
dc_copy_key(char *copy, DcBytes key)
{
	const Size last = key.length - DC_KEY_PIECE;

	if (key.length < DC_KEY_PIECE)
	{
		memcpy(copy, key.data, key.length);
		return;
	}
	for (Size at = 0; at < last; at += DC_KEY_PIECE)
		memcpy(copy + at, key.data + at, DC_KEY_PIECE);
	memcpy(copy + last, key.data + last, DC_KEY_PIECE);
}

#endif
