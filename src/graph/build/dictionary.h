/*
 * dictionary.h
 *	  Numbers distinct byte strings in the order in which they first appear.
 */
#ifndef DC_DICTIONARY_H
#define DC_DICTIONARY_H

#include "graph/build/arena.h"

typedef struct DcDictionary DcDictionary;

extern DcDictionary *dc_dictionary_create(void);
extern void dc_dictionary_free(DcDictionary *dictionary);

/* Returns the key's number, adding the key if it is new. */
extern uint32 dc_dictionary_add(DcDictionary *dictionary, DcBytes key);

/* Returns the key's number, or DC_NO_NODE. */
extern uint32 dc_dictionary_find(DcDictionary *dictionary, DcBytes key);

/*
 * Works like dc_dictionary_add, but is much faster on large dictionaries.  The key is
 * copied, and its number is stored in *number no later than the next call of
 * dc_dictionary_flush.  Until then, "number" must remain a valid address.
 */
extern void dc_dictionary_add_later(DcDictionary *dictionary, DcBytes key,
									uint32 *number);
extern void dc_dictionary_flush(DcDictionary *dictionary);

extern uint32 dc_dictionary_count(const DcDictionary *dictionary);

/*
 * Frees the dictionary, which must have been flushed, and leaves its keys in *keys in
 * bytewise order.  Returns an array that maps each number to the position of its key
 * there.  No two keys may differ only in trailing zero bytes.
 */
extern uint32 *dc_dictionary_finish(DcDictionary *dictionary, DcIds *keys);

/* Frees the dictionary but for its keys, which no longer can be looked up. */
extern DcArena dc_dictionary_take_keys(DcDictionary *dictionary);

#endif
