/*
 * dealer.h
 *	  Cuts a row of fans, or of blocks, into parcels that fit in memory.
 */
#ifndef DC_DEALER_H
#define DC_DEALER_H

#include "parts/parcel.h"
#include "parts/searchers.h"
#include "parts/shares.h"

/* About what the search of a part takes at its peak, finds included. */
#define DC_PART_EDGE_BYTES 16
#define DC_PART_NODE_BYTES 90

static inline double
dc_part_bytes(uint64 edges, uint64 nodes)
{
	return (double) edges * DC_PART_EDGE_BYTES + (double) nodes * DC_PART_NODE_BYTES;
}

/* A block goes into a part only if there is this many times the room that it needs. */
#define DC_ROOM_TO_GROW 2

typedef struct DcDeal
{
	const DcParcelTerms *terms;
	const DcShares *shares;
	const uint64 *seeds; /* a bit set by node, or NULL for all */

	/* With "blocks", the row is of those, and otherwise of fans. */
	const DcCommunities *blocks;
	const DcRework *rework;
	DcSpan row;
} DcDeal;

/* What the search of one block alone would take. */
extern double dc_block_bytes(const DcDeal *deal, uint32 block);

/*
 * Takes at least one item from the front of the row, and as many as can be searched in
 * so many bytes.
 */
extern DcDealtPart dc_deal_part(DcDeal *deal, double bytes);

#endif
