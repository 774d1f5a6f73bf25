/*
 * accounts.h
 *	  A graph in which some nodes are accounts.
 */
#ifndef DC_TIES_ACCOUNTS_H
#define DC_TIES_ACCOUNTS_H

#include "graph/graph.h"
#include "support/bitset.h"

typedef struct DcAccounts
{
	const DcGraph *graph;
	const DcAdjacency
		*links;			  /* its view "undirected", or "in" if only centers are asked */
	DcNode end;			  /* only the nodes before this one can be accounts */
	const uint64 *chosen; /* a bit set; NULL if all of those are */
	uint32 count;
} DcAccounts;

static inline bool
dc_is_account(const DcAccounts *accounts, DcNode node)
{
	return node < accounts->end &&
		   (accounts->chosen == NULL || dc_bitset_has(accounts->chosen, node));
}

#endif
