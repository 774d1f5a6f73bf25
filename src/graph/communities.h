/*
 * communities.h
 *	  What a detector returns.
 */
#ifndef DC_COMMUNITIES_H
#define DC_COMMUNITIES_H

#include "graph/graph.h"

typedef struct DcCommunity
{
	Size start;		  /* in the set's nodes: fans, then centers, each in order */
	uint32 fan_count; /* without sides, the members */
	uint32 center_count;
	uint64 edge_count; /* set by dc_communities_rank */
	double density;
	double surprise; /* if the set is rated */
} DcCommunity;

typedef struct DcCommunities
{
	bool has_sides;
	DcCommunity *items;
	Size count;
	Size capacity;
	DcNodeList nodes;
	uint32 *links; /* beside the nodes; set by dc_communities_rank */

	/* Beside the nodes too; NULL unless the set is rated. */
	double *evidence;
	double *shares;
} DcCommunities;

extern DcCommunities *dc_communities_create(bool has_sides);
extern void dc_communities_free(DcCommunities *set);

/* The nodes are copied.  They come in any order, but without repeats on one side. */
extern void dc_communities_add(DcCommunities *set, DcSpan fans, DcSpan centers);
extern void dc_communities_add_members(DcCommunities *set, DcSpan members);

/*
 * Counts links, edges and density in the graph, and orders the communities from the most
 * edges to the fewest.  Uses the view "out" for sides, and "undirected" for members.
 */
extern void dc_communities_rank(DcCommunities *set, DcGraph *graph);

/* Only the ordering, by whatever edge_count holds. */
extern void dc_communities_sort(DcCommunities *set);

/* Adds the centers of all communities to a bit set. */
extern void dc_mark_centers(const DcCommunities *set, uint64 *bits);

/* The pairs of a fan and another node as center.  Both lists are sorted. */
extern uint64 dc_possible_pairs(DcSpan fans, DcSpan centers);

static inline DcSpan
dc_community_fans(const DcCommunities *set, const DcCommunity *community)
{
	return (DcSpan){set->nodes.items + community->start, community->fan_count};
}

static inline DcSpan
dc_community_centers(const DcCommunities *set, const DcCommunity *community)
{
	return (DcSpan){set->nodes.items + community->start + community->fan_count,
					community->center_count};
}

#endif
