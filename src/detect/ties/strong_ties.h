/*
 * strong_ties.h
 *	  Finds the ties that far more rows, or far more weight, have passed than is usual.
 */
#ifndef DC_STRONG_TIES_H
#define DC_STRONG_TIES_H

#include "detect/ties/accounts.h"

typedef struct DcStrongTie
{
	DcNode ends[2]; /* two accounts, or twice the node at which accounts meet */
	uint8 level;
	float extra; /* it counts as so many more accounts */
} DcStrongTie;

typedef struct DcStrongTies
{
	DcStrongTie *items;
	Size count;
	Size capacity;
} DcStrongTies;

/* "levels" has the nodes' levels.  Returns the ties by level. */
extern DcStrongTies dc_find_strong_ties(const DcAccounts *accounts, const uint8 *levels);

#endif
