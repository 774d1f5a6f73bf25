/*
 * looseness.h
 *	  Says how little it means that accounts meet at a node.
 */
#ifndef DC_LOOSENESS_H
#define DC_LOOSENESS_H

#include <math.h>

#include "detect/ties/accounts.h"

/* A looseness is at least 1.  It is kept as a level, on a logarithmic scale. */
#define DC_LEVELS_PER_DOUBLING 8

/* The level of a node that ties nobody. */
#define DC_NO_LEVEL PG_UINT8_MAX

static inline double
dc_looseness_at(int level)
{
	return exp2((double) level / DC_LEVELS_PER_DOUBLING);
}

static inline uint8
dc_level_of(double looseness)
{
	return (uint8) Min(rint(DC_LEVELS_PER_DOUBLING * log2(Max(looseness, 1))),
					   DC_NO_LEVEL - 1);
}

/* Returns each node's level. */
extern uint8 *dc_find_levels(const DcAccounts *accounts);

#endif
