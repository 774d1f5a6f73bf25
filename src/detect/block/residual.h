/*
 * residual.h
 *	  The edges that no community has taken yet, kept peeled.
 *
 * Fans and centers are two sides with numbers of their own, in the order of the graph's
 * nodes.  A node that falls below its side's minimum degree leaves, with all its edges.
 */
#ifndef DC_RESIDUAL_H
#define DC_RESIDUAL_H

#include "graph/graph.h"

#define DC_OTHER_SIDE(side) (1 - (side))

/* Set in a list's entry when the edge is gone; the other bits keep the list in order. */
#define DC_REMOVED 0x80000000U

typedef struct DcSide
{
	uint32 count;
	uint32 min_degree;
	DcNode *nodes; /* their numbers in the graph */
	DcAdjacency lists;
	uint32 *lengths; /* entries in use, with those not yet cleared away */
	uint32 *degrees; /* 0 once the node has left */
	uint32 *tallies; /* scratch, all zeros between uses */
} DcSide;

typedef struct DcResidual
{
	DcSide sides[2];
	uint64 edge_count; /* when it was created */
	DcNodeList leaving;
} DcResidual;

/*
 * Copies the part of the view "out" in which all nodes have these degrees, at least 1.
 * Unless the bit set "fans" is NULL, only its nodes are fans.
 */
extern DcResidual *dc_residual_create(const DcGraph *graph, const uint64 *fans,
									  uint32 min_fan_degree, uint32 min_center_degree);
extern void dc_residual_free(DcResidual *residual);

/* A node's list, in which up to a quarter of the entries fail dc_residual_is_live. */
extern DcSpan dc_residual_list(DcResidual *residual, int side, DcNode node);

/* A node's list with none but live entries; this may cost its whole length. */
extern DcSpan dc_residual_clean_list(DcResidual *residual, int side, DcNode node);

/* The part of a list, of at most "width" entries, that lies around "anchor". */
extern DcSpan dc_residual_window(DcSpan list, uint32 width, DcNode anchor);

/*
 * Counts a node's edges to "others", which are sorted, and whose tallies are their
 * positions plus one.  Writes those positions to "found" unless it is NULL.  The cost
 * follows the shorter of the two lists.
 */
extern uint32 dc_residual_links(DcResidual *residual, int side, DcNode node,
								DcSpan others, uint32 *found);

/* Sets those tallies, and clears them. */
extern void dc_side_mark(DcSide *side, DcSpan nodes);
extern void dc_side_unmark(DcSide *side, DcSpan nodes);

/* Both take sorted nodes, and peel afterwards. */
extern void dc_residual_remove_edges(DcResidual *residual, DcSpan fans, DcSpan centers);
extern void dc_residual_remove_nodes(DcResidual *residual, int side, DcSpan nodes);

/* "side" is that of the entry's node. */
static inline bool
dc_residual_is_live(const DcResidual *residual, int side, DcNode entry)
{
	return !(entry & DC_REMOVED) && residual->sides[side].degrees[entry] > 0;
}

#endif
