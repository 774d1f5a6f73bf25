/*
 * key_order.h
 *	  Puts the keys of an arena in order.
 */
#ifndef DC_KEY_ORDER_H
#define DC_KEY_ORDER_H

#include "graph/build/arena.h"

/*
 * Copies the keys to *sorted in bytewise order.  Returns an array that maps each number
 * to the position of its key there.  No two keys may differ only in trailing zero bytes.
 */
extern uint32 *dc_order_keys(const DcArena *arena, DcIds *sorted);

#endif
