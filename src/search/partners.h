/*
 * partners.h
 *	  Counts the open edges that lead from some fans to the centers of each community.
 */
#ifndef DC_PARTNERS_H
#define DC_PARTNERS_H

#include "search/search_graph.h"

typedef struct DcPartners
{
	DcAdjacency by_center; /* the communities that it is in */
	uint64 *edges;		   /* by community; the caller clears what it has read */
	DcNodeList party;	   /* the communities that have a count */
} DcPartners;

extern DcPartners dc_partners(const DcSearchGraph *graph, const DcCandidates *found);
extern void dc_partners_free(DcPartners *partners);

/* Counts the open edges in a fan's list, and adds their communities to the party. */
extern void dc_count_open_edges(DcPartners *partners, DcSpan list);

#endif
